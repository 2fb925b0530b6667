// Computing with cells. Each function leaves its result in its first cell.
#pragma once

#include "core/memory.h"

namespace earl {

// Make a number a float, and give its value.
float to_float(Cell* number);

void to_integer(Cell* number);
void negate(Cell* number);
bool is_zero(const Cell* value);

// Add, subtract, multiply, divide, take a remainder, or combine or shift bits.
void calculate(Op op, Cell* a, Cell* b);

// The outcomes of a comparison are bits, so that each test is a mask.
enum Order : uint8_t { LESS = 1, EQUAL = 2, GREATER = 4, UNORDERED = 8 };

// Compare numbers or kindred pointers. An integer beside a float becomes a float.
uint8_t order_of(Cell* a, Cell* b);

bool are_equal(Cell* a, Cell* b);

}  // namespace earl
