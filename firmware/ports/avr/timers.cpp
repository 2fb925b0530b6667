// Tones and servos. Interrupts make their waveforms, so either can use any pin.
#include "ports/avr/interrupts.h"
#include "ports/avr/wiring.h"

namespace earl {
namespace port {
namespace {

// A tone's clock goes straight into TCCR2B, whose prescalers divide by these powers of two.
constexpr bool are_prescalers(int a, int b, int c, int d, int e, int f, int g) {
  return a == 0 && b == 3 && c == 5 && d == 6 && e == 7 && f == 8 && g == 10;
}
static_assert(EARL_TONE_HZ == F_CPU && are_prescalers(EARL_TONE_SHIFTS), "translate the clock");

// 0 while no tone plays.
uint8_t tone_pin;

// Each servo has a slot of 2.5 ms in the 20 ms frame. The timer ticks twice a microsecond.
static_assert(F_CPU == 16000000, "the ticks are counted for 16 MHz");
constexpr uint8_t SERVO_SLOTS = 8;
constexpr uint16_t SLOT_TICKS = 5000, FIRST_WAIT_TICKS = 100;

struct Servo {
  uint8_t pin;
  uint16_t micros;  // 0 for no pulse.
};
Servo servos[SERVO_SLOTS];
uint8_t servo_turn, pulsing_pin;

EARL_OUTLINE Servo* servo_in(uint8_t slot) { return &servos[uint8_t(slot % SERVO_SLOTS)]; }

}  // namespace

void tone(int32_t pin, int32_t wanted_clock, int32_t ticks) {
  const uint8_t clock = wanted_clock & 7, number = take_over(pin), playing = tone_pin;
  if (!clock) {
    if (number == playing) TIMSK2 = TCCR2A = tone_pin = 0;
    return set_pin_bit(number, LATCH, LOW);
  }
  if (playing && number != playing) fault_at(Fault::TIMER_CLASH, number);
  claim_tone_timer();
  tone_pin = number;
  TCCR2A = _BV(WGM21);
  TCCR2B = clock;
  OCR2A = ticks - 1;
  TIMSK2 = _BV(OCIE2A);
}

// Writing to a PIN register toggles the latch.
void toggle_tone() { port_of(tone_pin)[-LEVEL] = mask_of(tone_pin); }

void servo(int32_t slot, int32_t pin, int32_t micros) {
  const uint8_t number = take_over(pin);
  claim_servo_timer();
  Servo* servo = servo_in(slot);
  cli();
  *servo = {number, uint16_t(micros)};
  sei();
  if (SERVO_INTERRUPTS) return;
  // PWM may have left the timer running, with a match pending that would cut the first pulse.
  end_servos();
  SERVO_TOP = FIRST_WAIT_TICKS;
  SERVO_FLAGS = _BV(OCF1A);
  SERVO_INTERRUPTS = _BV(OCIE1A);
  SERVO_CONTROL_B = _BV(WGM12) | _BV(CS11);
}

EARL_OUTLINE void end_servos() {
  SERVO_CONTROL_A = SERVO_CONTROL_B = SERVO_INTERRUPTS = servo_turn = 0;
  // Or PWM would have to wait for the counter to wrap.
  SERVO_COUNTER = 0;
}

// Runs at the start of each slot, and at the end of its pulse.
void step_servos() {
  uint8_t pin = pulsing_pin;
  uint16_t ticks = SLOT_TICKS;
  if (pin) {
    ticks -= SERVO_TOP + 1;
    pulsing_pin = 0;
  } else {
    const Servo* servo = servo_in(servo_turn++);
    if (servo->micros) {
      ticks = 2 * servo->micros;
      pulsing_pin = pin = servo->pin;
    }
  }
  SERVO_TOP = ticks - 1;
  if (pin) set_pin_bit(pin, LATCH, pulsing_pin);
}

}  // namespace port
}  // namespace earl
