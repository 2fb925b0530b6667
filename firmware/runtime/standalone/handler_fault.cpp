// A fault in a handler, with no interpreter. The report needs more stack than handlers have.
#include "core/recovery.h"
#include "ports/avr/handlers.h"
#include "runtime/runtime.h"

using namespace earl;
using namespace earl::runtime;

static void fault_again() { fault(machine.fault, machine.detail); }

void earl_leave_handler(Fault code, int32_t detail) {
  if (!port::is_in_handler()) return;
  port::release();
  EARL_HANDLER_FLAGS = 0;
  running.handler = nullptr;
  machine.fault = code;
  machine.detail = detail;
  port::on_fresh_stack(fault_again);
}
