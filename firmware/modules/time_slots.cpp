// A 1-Wire time slot. `noInterrupts` lets the clock, the serial line and servos go on, and any of
// those can take longer than the 15 microseconds in which a bit must be sent or read.
#include <util/delay_basic.h>

#include "ports/avr/pins.h"

namespace earl {
namespace port {
namespace {

// Two of these are less than the serial unit can wait.
constexpr uint32_t LONGEST_MICROS = 70;
// `_delay_loop_2` takes four cycles for each.
constexpr uint8_t PASSES_PER_MICROSECOND = F_CPU / 4000000;

}  // namespace

int32_t time_slot(int32_t pin, int32_t low, int32_t wait) {
  const uint8_t number = checked_pin(pin), mask = mask_of(number);
  if (uint32_t(low) - 1 >= LONGEST_MICROS) fault(Fault::OUT_OF_RANGE, low);
  if (uint32_t(wait) > LONGEST_MICROS) fault(Fault::OUT_OF_RANGE, wait);
  end_pwm(number);
  Register* const latch = port_of(number);
  const uint16_t low_passes = uint8_t(low) * PASSES_PER_MICROSECOND;
  const uint16_t wait_passes = uint8_t(wait) * PASSES_PER_MICROSECOND;
  const uint8_t status = SREG;
  cli();
  *latch &= ~mask;
  latch[-DIRECTION] |= mask;
  _delay_loop_2(low_passes);
  if (wait_passes) latch[-DIRECTION] &= ~mask;
  *latch |= mask;
  if (wait_passes) _delay_loop_2(wait_passes);
  const uint8_t levels = latch[-LEVEL];
  SREG = status;
  return !wait_passes || levels & mask;
}

}  // namespace port
}  // namespace earl
