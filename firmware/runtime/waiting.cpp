// Tasks, and the verbs that let others have a turn. These must equal core/instructions.cpp.
#include "core/console.h"
#include "core/tasks.h"
#include "runtime/runtime.h"

using namespace earl;
using namespace earl::runtime;

static void stand_aside(Exit reason) {
  set_aside(reason);
  raise_pending_fault();
}

extern "C" void earl_pause() { stand_aside(Exit::PAUSED); }

void earl_yield_turn() {
  if (machine.task_size) return stand_aside(Exit::YIELDED);
  if (bit_is_set(EARL_FLAGS, EARL_ATTENTION_BIT)) stand_aside(Exit::PAUSED);
}

i16 earl_key() {
  while (!console::ready()) {
    note_waiting(true);
    earl_yield_turn();
  }
  return console::get();
}

void earl_delay(i32 milliseconds) {
  uint32_t since = port::micros();
  do {
    EARL_FLAGS |= _BV(EARL_DELAYING_BIT);
    earl_yield_turn();
    for (; milliseconds > 0 && port::micros() - since >= 1000; milliseconds--) since += 1000;
    note_waiting(milliseconds > 2);
  } while (milliseconds > 0);
  EARL_FLAGS &= ~_BV(EARL_DELAYING_BIT);
}

void earl_task_room(u32 count, u32 size, u8 tags) {
  Pair inputs(count, size, tags);
  native::task_room(inputs.cells);
}

void earl_spawn(u32 bits, u8 tag) {
  Cell verb = cell(bits, tag);
  native::spawn(&verb);
}

void earl_stop_task(u32 bits, u8 tag) {
  Cell verb = cell(bits, tag);
  native::stop_task(&verb);
  if (machine.ip == EARL_END_OF_TASK) earl_abandon(Exit::STOPPED);
}
