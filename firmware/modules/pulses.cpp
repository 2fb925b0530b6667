// Timing a pulse that is too short for EARL to time.
#include "ports/avr/pins.h"

namespace earl {
namespace port {
namespace {

// Wait for a level, and give the microseconds that are left. Timing by `micros` keeps interrupts
// from making a pulse seem shorter.
EARL_OUTLINE int32_t await(uint8_t pin, uint8_t level, uint32_t deadline) {
  for (;;) {
    const int32_t left = deadline - ::micros();
    if (left < 0 || level_of(pin) == level) return left;
  }
}

}  // namespace

int32_t pulse_in(int32_t pin, int32_t level, int32_t timeout) {
  uint8_t wanted = level != 0;
  const uint8_t number = checked_pin(pin);
  const uint32_t deadline = ::micros() + timeout;
  // Wait out any pulse under way, then for the next one's start, and for its end.
  int32_t began = 0, ended = 0;
  for (uint8_t left = 3; left; left--) {
    began = ended;
    ended = await(number, wanted ^= 1, deadline);
  }
  return ended < 0 ? 0 : began - ended;
}

}  // namespace port
}  // namespace earl
