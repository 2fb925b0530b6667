// How the parts of the inner interpreter call one another.
#pragma once

#include "core/memory.h"

namespace earl {

// The operands of the instruction that is running.
union Operand {
  uint32_t whole;
  uint16_t low;
  uint8_t bytes[4];
};
extern Operand operands[2];

// An instruction without operands can borrow their room. A local cell would cost a stack frame.
inline Cell* scratch_cell() { return reinterpret_cast<Cell*>(operands); }

// Make `run` return; or with RUNNING, deal with `machine.fault`.
[[noreturn]] EARL_EXPORT void stop(Status status);

// Let the other tasks run, and then run the present instruction again.
void wait_and_retry();

// Run an instruction that is not fused. Its effect has been applied, and gave `inputs`.
void execute(Op op, Cell* inputs);

// Go on with a `delay` whose hidden cell is on top of the stack.
void continue_delay();

void run_native(uint8_t number);

// In modules/debugging.cpp. Whether a host wants the program to stop before `machine.ip`.
bool is_at_stop();

// True, with the status set, if a debugger is to see the fault verb before it runs.
bool stops_for_fault_verb();

}  // namespace earl
