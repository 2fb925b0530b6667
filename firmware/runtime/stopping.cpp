// The ways in which compiled code ends the program.
#include "core/interpreter.h"
#include "core/natives.h"
#include "runtime/runtime.h"

using namespace earl;
using namespace earl::runtime;

extern "C" void earl_fault_stack_overflow() { fault(Fault::STACK_OVERFLOW); }
void earl_fault_wrong_type() { fault(Fault::WRONG_TYPE); }
void earl_fault_division_by_zero() { fault(Fault::DIVISION_BY_ZERO); }
void earl_fault_bad_pointer() { fault(Fault::BAD_POINTER); }

// One for each type, so that widening the index takes no code at each check.
void earl_bad_index_u8(u8 index) { fault(Fault::BAD_INDEX, index); }
void earl_bad_index_i8(i8 index) { fault(Fault::BAD_INDEX, index); }
void earl_bad_index_u16(u16 index) { fault(Fault::BAD_INDEX, index); }
void earl_bad_index_i16(i16 index) { fault(Fault::BAD_INDEX, index); }
void earl_bad_index_u32(u32 index) { fault(Fault::BAD_INDEX, index); }
void earl_bad_index_i32(i32 index) { fault(Fault::BAD_INDEX, index); }

void earl_fail(u32 detail, u32 text, u8 tags) {
  Pair inputs(detail, text, tags);
  native::fail(inputs.cells);
}

void earl_halt(u8 status) {
  running.base = nullptr;
  machine.detail = status;
  stop(Status::HALTED);
}
