// `try` in compiled code. This must equal core/catching.cpp.
#include <string.h>

#include "core/recovery.h"
#include "runtime/runtime.h"

using namespace earl;
using namespace earl::runtime;

void earl_begin_try(earl_try* frame, u8 room) {
  frame->outer = running.handler;
  frame->depth = stack_bytes();
  frame->copied = frame->depth < room ? frame->depth : room;
  memcpy(frame + 1, &machine.ram[machine.sp - frame->copied], frame->copied);
  running.handler = frame;
}

void earl_end_try() { running.handler = running.handler->outer; }

void earl_catch(Fault code, int32_t detail) {
  earl_try* const frame = running.handler;
  running.handler = frame->outer;
  restore_stack(frame->depth, frame + 1, frame->copied);
  find_floor();
  note_fault(code, detail);
  EARL_FLAGS &= ~_BV(EARL_DELAYING_BIT);
  longjmp(frame->way_back, 1);
}
