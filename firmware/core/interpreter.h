// How the parts of the inner interpreter call one another.
#pragma once

#include "core/memory.h"

namespace earl {

// Make `run` return.
[[noreturn]] void stop(Status status);

// Let the other tasks run, and then run the present instruction again.
void wait_and_retry();

// Run an instruction that is not fused. Its effect has been applied, and gave `inputs`.
void execute(Op op, Cell* inputs, const int32_t* operands);

// Go on with a `delay` whose hidden cell is on top of the stack.
void continue_delay();

void run_native(uint8_t number);

}  // namespace earl
