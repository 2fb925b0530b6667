// A program with no interpreter: laying out its RAM, running its tasks, and how it stops.
#include "core/console.h"
#include "core/interpreter.h"
#include "core/printing.h"
#include "core/recovery.h"
#include "core/tasks.h"
#include "runtime/runtime.h"

using namespace earl;
using namespace earl::runtime;

extern "C" const StandaloneLayout earl_layout PROGMEM;

NativeRun earl_native;
Operand earl::operands[2];

extern "C" void earl_lay_out() {
  StandaloneLayout layout;
  memcpy_P(&layout, &earl_layout, sizeof layout);
  machine.image_length = layout.constants_end;
  machine.cell_count = layout.cells;
  machine.byte_count = layout.bytes;
  machine.bytes_at = layout.cells * CELL_SIZE;
  machine.main_at = machine.bytes_at + layout.bytes;
  machine.tasks_at = machine.tasks_end = layout.ram;
  prepare_region(machine.main_at, layout.entry);
  // Only the variables were cleared.
  main_task()->fault_verb = FaultVerb::NONE;
  resume(machine.main_at);
  running.floor = &machine.ram[layout.ram] + layout.headroom;
  running.reserve = layout.shares_room ? layout.headroom : 0;
  running.shares_room = layout.shares_room;
  find_floor();
}

static bool linked_watchdog() __attribute__((weakref("_ZN4earl4port15resume_watchdogEv")));

void earl_run_tasks() {
  for (;;) {
    EARL_FLAGS &= ~_BV(EARL_ATTENTION_BIT);
    // A task that has yet to begin has no place to be blamed at.
    if (machine.ip == EARL_IN_NATIVE && linked_watchdog) linked_watchdog();
    const Exit exit = take_turn();
    machine.ip = exit == Exit::YIELDED || exit == Exit::PAUSED ? EARL_IN_NATIVE : EARL_END_OF_TASK;
    if (exit != Exit::PAUSED) yield_turn();
  }
}

namespace earl {
namespace {

// Recursion gives one address many times over, which is printed once, with a count.
struct Repeats {
  uint16_t address, count;
};

void print_number(char before, uint16_t number) {
  console::put(before);
  earl_print_integer(number);
}

void print_repeats(const Repeats* repeats) {
  if (repeats->count) print_number(' ', repeats->address);
  if (repeats->count > 1) print_number('*', repeats->count);
}

void note(uint16_t address, const uint8_t*, void* context) {
  Repeats* const repeats = static_cast<Repeats*>(context);
  if (machine.ip == EARL_IN_NATIVE) {
    machine.ip = address;
    report_fault();
    static const char OPENING[] PROGMEM = EARL_CALLS_LINE;
    earl_print_text(reinterpret_cast<const uint8_t*>(OPENING), sizeof OPENING - 1);
    print_number(' ', pgm_read_word(&earl_header.image_crc));
    console::put(':');
  } else if (address == repeats->address) {
    repeats->count++;
  } else {
    print_repeats(repeats);
    *repeats = {address, 1};
  }
}

}  // namespace

bool port::machine_code(Handover, Cell* cells) {
  enlarge_tasks(cells);
  return true;
}

void fault(Fault code, int32_t detail) {
  if (earl_leave_handler) earl_leave_handler(code, detail);
  if (running.handler) earl_catch(code, detail);
  port::release();
  machine.fault = code;
  machine.detail = detail;
  machine.ip = EARL_IN_NATIVE;
  Repeats repeats = {};
  unwind(running.site, note, &repeats);
  print_repeats(&repeats);
  if (earl_recover) earl_recover();
  console::put('\n');
  stop(Status::FAULTED);
}

void fault(Fault code) { fault(code, 0); }

}  // namespace earl
