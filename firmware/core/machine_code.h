// Where the interpreter hands over to a program's machine code. runtime/ is the other side.
#pragma once

#include "core/memory.h"

namespace earl {

enum class Handover : uint8_t {
  // `ip` is just past a native verb's first instruction, or is EARL_IN_NATIVE to go on with one.
  RUN,
  // A function that machine code called has faulted. This does not return.
  FAULT,
  // The cells are the inputs of `task_room`, which native verbs may have to enlarge.
  TASK_ROOM,
  // The cell is a verb pointer. Its address becomes that of the handler's machine code, or 0.
  HANDLER,
  // A handler has faulted. Its backtrace takes the place of the main task's stacks.
  HANDLER_FAULT,
};

namespace port {

// Gives false, having done nothing, if the image came without machine code.
#ifdef EARL_MACHINE_CODE
bool machine_code(Handover reason, Cell* cells);
#else
inline bool machine_code(Handover, Cell*) { return false; }
#endif

}  // namespace port
}  // namespace earl
