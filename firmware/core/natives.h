// The natives that work on the machine itself. Each is given its first input, where results go too.
#pragma once

#include "core/memory.h"

namespace earl {
namespace native {

void halt(Cell* status);
EARL_EXPORT void fail(Cell* inputs);
void key_ready(Cell* result);
void roll(Cell* distance);
void float_bits(Cell* number);
void bits_float(Cell* bits);
EARL_EXPORT void digits(Cell* number);

}  // namespace native
}  // namespace earl
