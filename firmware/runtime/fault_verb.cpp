// A file of its own, so that only a program with a fault verb links the means to start one.
#include "core/console.h"
#include "core/recovery.h"
#include "ports/avr/handlers.h"
#include "runtime/runtime.h"

using namespace earl;
using namespace earl::runtime;

void earl_on_fault(u32 bits, u8 tag) {
  Cell verb = cell(bits, tag);
  native::on_fault(&verb);
}

// For a program with no interpreter, at the end of its report.
void earl_recover() {
  if (!has_fault_verb()) return;
  console::put(EARL_GOES_ON);
  console::put('\n');
  port::begin();
  start_fault_verb();
  port::on_fresh_stack(earl_run_tasks);
}
