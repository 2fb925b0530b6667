#pragma once

#include "core/memory.h"

namespace earl {

// Print any value. The cell is used up.
EARL_EXPORT void print(Cell* value);
EARL_EXPORT void print_integer(Cell* value);

// A byte of a fault's name, or 0 past its end.
uint8_t letter_of_name(uint16_t code, uint8_t place);

}  // namespace earl
