// Which timers and interrupts serve which pins, from the board's description.
// As with Arduino's own libraries, tones take timer 2 and servos take a 16-bit timer.
#pragma once

#include "ports/avr/pins.h"

// Two steps, so that the number is expanded before it is joined.
#define JOINED(before, number, after) before##number##after
#define TIMER_NAME(before, number, after) JOINED(before, number, after)
#define SERVO_TIMER(before, after) TIMER_NAME(before, EARL_SERVO_TIMER, after)
#define SERVO_CONTROL_A SERVO_TIMER(TCCR, A)
#define SERVO_CONTROL_B SERVO_TIMER(TCCR, B)
#define SERVO_COUNTER SERVO_TIMER(TCNT, )
#define SERVO_TOP SERVO_TIMER(OCR, A)
#define SERVO_INTERRUPTS SERVO_TIMER(TIMSK, )
#define SERVO_FLAGS SERVO_TIMER(TIFR, )
#define SERVO_VECTOR SERVO_TIMER(TIMER, _COMPA_vect)
// `attachTimer` takes the same timer, with its other interrupt.
#define TICK_MATCH SERVO_TIMER(OCR, B)
#define TICK_VECTOR SERVO_TIMER(TIMER, _COMPB_vect)

namespace earl {
namespace port {

EARL_OUTLINE inline void require_no_pwm(uint8_t pin) {
  if (!earl_quick_pins[pin]) fault_at(Fault::TIMER_CLASH, pin);
}

inline void claim_tone_timer() { EARL_EACH_TONE_TIMER_PIN(require_no_pwm) }
inline bool is_ticking() { return bit_is_set(SERVO_INTERRUPTS, OCIE1B); }

inline void claim_servo_timer() {
  EARL_EACH_SERVO_TIMER_PIN(require_no_pwm)
#ifdef EARL_HANDLERS
  if (is_ticking()) fault(Fault::TIMER_CLASH);
#endif
}

// The register in which the pin's own bit enables an interrupt on each change.
inline Register* change_interrupts(uint8_t pin) {
#ifdef PORTK
  // On such a chip, ports B and K have these. Six pins of D and E have one each, in the same bit.
  if (port_of(pin) == &PORTB) return &PCMSK0;
  if (port_of(pin) == &PORTK) return &PCMSK2;
  if (digitalPinToInterrupt(pin) == NOT_AN_INTERRUPT) fault_at(Fault::NO_SUCH_PIN, pin);
  EICRA = EICRB = 0x55;  // On either edge.
  return &EIMSK;
#else
  // The pin has been checked. Saying so saves the variant's own check.
  if (pin >= EARL_DIGITAL_PINS) __builtin_unreachable();
  return digitalPinToPCMSK(pin);
#endif
}

}  // namespace port
}  // namespace earl
