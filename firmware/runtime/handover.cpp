// Machine code beside the interpreter: what `port::machine_code` calls.
#include <string.h>

#include "core/interpreter.h"
#include "core/recovery.h"
#include "core/tasks.h"
#include "runtime/runtime.h"

namespace earl {
namespace runtime {
namespace {

// A backtrace, gathered above the data stack before it goes onto the return stack.
struct Backtrace {
  uint8_t* end;
  // Null if it may grow over the frames that have been read.
  const uint8_t* limit;
};

void note(uint16_t address, const uint8_t* frame, void* context) {
  Backtrace* const trace = static_cast<Backtrace*>(context);
  if (trace->end + sizeof address + sizeof(NativeRecord) > (trace->limit ? trace->limit : frame)) return;
  reinterpret_cast<ReturnAddress*>(trace->end)->address = address;
  trace->end += sizeof address;
}

// Gives how many addresses now stand at `machine.sp`.
uint16_t gather(const uint8_t* limit) {
  Backtrace trace = {&machine.ram[machine.sp], limit};
  unwind(running.site, note, &trace);
  return (trace.end - &machine.ram[machine.sp]) / sizeof(ReturnAddress);
}

void push_record(const void* returns, uint16_t count, uint16_t bytes_beneath) {
  const uint16_t bytes = count * sizeof(ReturnAddress), size = sizeof(NativeRecord) + bytes;
  machine.rp -= size;
  memmove(in_ram<NativeRecord>(machine.rp) + 1, returns, bytes);
  *in_ram<NativeRecord>(machine.rp) = {uint16_t(size + bytes_beneath), count};
}

void note_backtrace(const uint8_t* limit) {
  const uint16_t count = gather(limit);
  const ReturnAddress* const addresses = in_ram<ReturnAddress>(machine.sp);
  machine.ip = addresses->address;
  push_record(addresses + 1, count ? count - 1 : 0, 0);
  machine.fault = Fault(uint8_t(machine.fault) | EARL_IN_NATIVE_VERB);
}

// The main task takes the blame, with nothing else on its stacks, and so with no open `try`.
void blame_handler() {
  machine.region = machine.main_at;
  machine.sp = machine.main_at + STACK_START;
  machine.rp = machine.tasks_at - sizeof(ReturnAddress);
  task()->handler = 0;
  note_backtrace(&machine.ram[machine.rp]);
}

// `machine.ip` is the verb. It will return to the native one, which needs its whole backtrace now.
void call_byte_code() {
  constexpr uint8_t SHORT_RECORD = sizeof(NativeRecord) + sizeof(ReturnAddress);
  const uint16_t beneath = in_ram<NativeRecord>(machine.rp)->size - SHORT_RECORD;
  machine.rp += SHORT_RECORD;
  const uint16_t count = gather(&machine.ram[machine.rp] - sizeof(ReturnAddress));
  push_record(&machine.ram[machine.sp], count, beneath);
  const uint16_t end = machine.region == machine.main_at ? machine.tasks_at : machine.region + machine.task_size;
  if (running.handler) task()->handler = (end - machine.rp) | EARL_NATIVE_HANDLER;
  machine.rp -= sizeof(ReturnAddress);
  in_ram<ReturnAddress>(machine.rp)->address = EARL_IN_NATIVE;
}

void run_verb() {
  const uint16_t byte_code = machine.ip;
  if (byte_code != EARL_IN_NATIVE) machine.ip--;
  const Exit exit = take_turn();
  if (exit == Exit::RETURNED) {
    machine.ip = in_ram<ReturnAddress>(machine.rp)->address;
    machine.rp += sizeof(ReturnAddress);
  } else if (exit == Exit::REFUSED) {
    machine.ip = byte_code;
  } else if (exit == Exit::FAULTED) {
    note_backtrace(nullptr);
    stop(Status::RUNNING);
  } else if (exit == Exit::CALLS_BYTE_CODE) {
    call_byte_code();
  } else if (exit != Exit::STOPPED) {
    machine.ip = EARL_IN_NATIVE;
    if (exit == Exit::YIELDED) yield_turn();
  }
}

// The frames are read once the C stack is the interpreter's again, so they must be off it by then.
[[noreturn]] void leave_faulted() {
  const uint16_t size = running.base + 1 - running.site;
  running.site = static_cast<uint8_t*>(memmove(&machine.ram[machine.rp] - size, running.site, size));
  earl_abandon(Exit::FAULTED);
}

}  // namespace
}  // namespace runtime
}  // namespace earl

using namespace earl;
using namespace earl::runtime;

extern "C" void earl_handover(Handover reason, Cell* cells) {
  if (reason == Handover::HANDLER) cells->half.low = earl_handler_at ? earl_handler_at(cells->half.low) : 0;
  if (reason == Handover::HANDLER_FAULT) return blame_handler();
  if (reason == Handover::FAULT && running.handler) earl_catch(machine.fault, machine.detail);
  if (reason == Handover::FAULT) leave_faulted();
  if (reason == Handover::TASK_ROOM) enlarge_tasks(cells);
  if (reason == Handover::RUN) run_verb();
}

void earl_interpret_verb(u16 address) {
  const uint16_t handler = task()->handler;
  machine.ip = address;
  set_aside(Exit::CALLS_BYTE_CODE);
  task()->handler = handler;
  raise_pending_fault();
}
