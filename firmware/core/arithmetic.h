// Computing with cells. Each function leaves its result in the cell that it is given, and one that
// takes a pair finds the second operand in the cell after that.
#pragma once

#include "core/memory.h"

namespace earl {

// Whatever computes with a float, or prints one, begins here.
inline void require_floats() {
#ifndef EARL_FLOATS
  fault(Fault::BAD_CODE);
#endif
}

// Make a number a float, and give its value.
float to_float(Cell* number);

EARL_EXPORT void to_integer(Cell* number);
void negate(Cell* number);
void add_bits(Cell* cell, uint32_t amount);
bool is_zero(const Cell* value);
inline bool is_negative(const Cell* number) { return number->bytes[3] & 0x80; }

// These two take a float.
bool is_nan(const Cell* number);
inline bool is_finite(const Cell* number) { return (number->half.high & 0x7F80) != 0x7F80; }

// Add, subtract, multiply, divide, take a remainder, or combine or shift bits.
EARL_EXPORT void calculate(Cell* pair, Op op);

// The outcomes of a comparison are bits, so that each test is a mask.
enum Order : uint8_t { LESS = 1, EQUAL = 2, GREATER = 4 };

// Compare the bits as signed integers, whatever the tags.
uint8_t integer_order(const Cell* pair);

// The outcome, if it is in the mask. An integer beside a float becomes a float. Only numbers and
// kindred pointers have an order, but anything can be tested with EQUAL alone.
EARL_EXPORT uint8_t test(Cell* pair, uint8_t mask);

}  // namespace earl
