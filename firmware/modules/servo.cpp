// Servos. An interrupt makes the waveforms, so they can use any pin.
#include "ports/avr/waves.h"
#include "ports/avr/wiring.h"

namespace earl {
namespace port {
namespace {

// Each servo has a slot of 2.5 ms in the 20 ms frame, which a longer pulse stretches. The timer
// ticks twice a microsecond.
static_assert(F_CPU == 16000000, "the ticks are counted for 16 MHz");
constexpr uint8_t SERVO_SLOTS = 8;
constexpr uint16_t SLOT_TICKS = 5000, LEAST_WAIT_TICKS = 100;

struct Servo {
  uint8_t pin;
  uint16_t micros;  // 0 for no pulse.
};
Servo servos[SERVO_SLOTS];
uint8_t servo_turn, pulsing_pin;

EARL_OUTLINE Servo* servo_in(uint8_t slot) { return &servos[uint8_t(slot % SERVO_SLOTS)]; }

}  // namespace

void servo(int32_t slot, int32_t pin, int32_t micros) {
  const uint8_t number = take_over(pin);
  claim_servo_timer();
  // A fault may have stopped the timer under them.
  if (!SERVO_INTERRUPTS) pulsing_pin = 0, memset(servos, 0, sizeof servos);
#ifdef EARL_SERVO_RANGES
  if (within_servo_range) micros = within_servo_range(number, micros, micros >> 16);
#endif
  Servo* servo = servo_in(slot);
  cli();
  *servo = {number, uint16_t(micros)};
  sei();
  if (SERVO_INTERRUPTS) return;
  // PWM may have left the timer running, with a match pending that would cut the first pulse.
  end_servos();
  SERVO_TOP = LEAST_WAIT_TICKS;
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
ISR(SERVO_VECTOR) {
  uint8_t pin = pulsing_pin;
  uint16_t ticks = SLOT_TICKS;
  if (pin) {
    ticks -= SERVO_TOP + 1;
#ifdef EARL_SERVO_RANGES
    if (int16_t(ticks) < int16_t(LEAST_WAIT_TICKS)) ticks = LEAST_WAIT_TICKS;
#endif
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
