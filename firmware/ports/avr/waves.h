// What the modules for PWM, tones and servos know of one another.
#pragma once

#include "ports/avr/pins.h"

namespace earl {
namespace port {

// Only a tone counts up to a compare value.
EARL_ALWAYS_INLINE bool is_tone_playing() { return bit_is_set(TCCR2A, WGM21); }

// While a tone plays.
extern uint8_t tone_pin;

EARL_ALWAYS_INLINE void end_tone() {
  TIMSK2 = 0;
  TCCR2A = 0;
}

// The pulse for this pin, given the two widths that the servo library passes. It is weak so that a
// program which is compiled whole, and sets no range, links none of it.
__attribute__((weak)) uint16_t within_servo_range(uint8_t pin, uint16_t usual, uint16_t asked);

}  // namespace port
}  // namespace earl
