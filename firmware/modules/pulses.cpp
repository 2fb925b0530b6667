// Timing a pulse that is too short for EARL to time.
#include "ports/avr/pins.h"

namespace earl {
namespace port {
namespace {

// Each look at the clock hides the pin for 4 microseconds, so most looks are at the pin.
constexpr uint8_t LOOKS = 50;

}  // namespace

// It calls nothing but `micros`, since the next pulse may be near. Timing by that keeps interrupts
// from making a pulse seem shorter.
int32_t pulse_in(int32_t pin, int32_t level, int32_t timeout) {
  const uint8_t number = free_pin(pin), mask = find_mask(number);
  Register* const levels = find_port(number) - LEVEL;
  uint8_t unwanted = level ? mask : 0;
  const uint32_t deadline = ::micros() + timeout;
  // Wait out any pulse under way, then for the next one's start, and for its end.
  int32_t began = 0;
  for (uint8_t step = 0;;) {
    uint8_t looks = LOOKS;
    while ((*levels & mask) == unwanted && --looks) continue;
    if (looks) unwanted ^= mask, step++;
    if (looks && step == 1) continue;
    const int32_t left = deadline - ::micros();
    if (left < 0) return 0;
    if (step == 3) return began - left;
    if (looks) began = left;
  }
}

}  // namespace port
}  // namespace earl
