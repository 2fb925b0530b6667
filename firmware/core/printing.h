#pragma once

#include "core/memory.h"

namespace earl {

// Print any value. The cell is used up.
void print(Cell* value);

}  // namespace earl
