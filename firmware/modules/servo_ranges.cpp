// Servos whose pulses have another range than the usual one. The ranges are kept here, so that a
// program which sets none gives up none of its RAM for them.
#include "ports/avr/waves.h"

namespace earl {
namespace port {
namespace {

constexpr uint16_t USUAL_SHORTEST = 544, USUAL_LONGEST = 2400;

struct Range {
  uint32_t pin : 8;  // 0 for a free one.
  uint32_t shortest : 12, longest : 12;
};
Range ranges[8];

EARL_OUTLINE Range* range_of(uint8_t pin) {
  for (Range& range : ranges) {
    if (range.pin == pin) return &range;
  }
  return nullptr;
}

}  // namespace

int32_t servo_range(int32_t pin, int32_t shortest, int32_t longest) {
  const uint8_t number = checked_pin(pin);
  Range* range = range_of(number);
  if (!range) range = range_of(0);
  if (range) *range = {number, uint16_t(shortest), uint16_t(longest)};
  return range != nullptr;
}

uint16_t within_servo_range(uint8_t pin, uint16_t usual, uint16_t asked) {
  const Range* const range = range_of(pin);
  if (!range || !usual) return usual;
  const uint16_t shortest = range->shortest, longest = range->longest;
  if (asked) return constrain(asked, shortest, longest);
  return shortest +
         uint32_t(usual - USUAL_SHORTEST) * (longest - shortest) / (USUAL_LONGEST - USUAL_SHORTEST);
}

}  // namespace port
}  // namespace earl
