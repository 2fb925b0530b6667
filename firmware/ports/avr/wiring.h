// Which timers and interrupts serve which pins. simulator/earl_sim/spec/wiring.py must agree.
// As with Arduino's own libraries, tones take timer 2 and servos take timer 1, or 5 on a Mega.
#pragma once

#include "ports/avr/pins.h"

#if EARL_DIGITAL_PINS == 70
#define SERVO_TIMER(before, after) before##5##after
#else
#define SERVO_TIMER(before, after) before##1##after
#endif
#define SERVO_CONTROL_A SERVO_TIMER(TCCR, A)
#define SERVO_CONTROL_B SERVO_TIMER(TCCR, B)
#define SERVO_COUNTER SERVO_TIMER(TCNT, )
#define SERVO_TOP SERVO_TIMER(OCR, A)
#define SERVO_INTERRUPTS SERVO_TIMER(TIMSK, )
#define SERVO_FLAGS SERVO_TIMER(TIFR, )
#define SERVO_VECTOR SERVO_TIMER(TIMER, _COMPA_vect)

namespace earl {
namespace port {

EARL_OUTLINE inline void require_no_pwm(uint8_t pin) {
  if (!earl_quick_pins[pin]) fault_at(Fault::TIMER_CLASH, pin);
}

#if EARL_DIGITAL_PINS == 70

inline void claim_tone_timer() { require_no_pwm(9), require_no_pwm(10); }
inline void claim_servo_timer() { require_no_pwm(44), require_no_pwm(45), require_no_pwm(46); }

// Ports B and K have pin-change interrupts. Six pins of D and E have one each, in the same bit.
inline Register* change_interrupts(uint8_t pin) {
  if (port_of(pin) == &PORTB) return &PCMSK0;
  if (port_of(pin) == &PORTK) return &PCMSK2;
  if (digitalPinToInterrupt(pin) == NOT_AN_INTERRUPT) fault_at(Fault::NO_SUCH_PIN, pin);
  EICRA = EICRB = 0x55;  // On either edge.
  return &EIMSK;
}

#else

inline void claim_tone_timer() { require_no_pwm(3), require_no_pwm(11); }
inline void claim_servo_timer() { require_no_pwm(9), require_no_pwm(10); }

// The register in which the pin's own bit enables an interrupt on each change.
inline Register* change_interrupts(uint8_t pin) {
  return pin < 8 ? &PCMSK2 : pin < 14 ? &PCMSK0 : &PCMSK1;
}

#endif

}  // namespace port
}  // namespace earl
