#pragma once

#include "core/memory.h"

namespace earl {

// Print any value. The cell is used up.
EARL_EXPORT void print(Cell* value);
EARL_EXPORT void print_integer(Cell* value);

}  // namespace earl
