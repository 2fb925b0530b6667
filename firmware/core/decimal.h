// The exact decimal digits of a float, for printing and for `floatDigits`.
#pragma once

#include "core/memory.h"

namespace earl {

constexpr uint8_t MOST_DIGITS = 9;

// Divide an unsigned number of this many bytes, least significant first. Gives the remainder.
uint8_t divide_by_ten(void* number, uint8_t size);

bool any_set(const void* bytes, uint8_t count);

// Replace a finite float by its first `count` digits as an integer, without its sign, rounded to
// nearest with ties to even. Gives the power of ten of the first digit. Zero stays 0, with power 0.
int8_t round_to_digits(Cell* number, uint8_t count);

}  // namespace earl
