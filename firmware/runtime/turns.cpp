// Starting a native verb, setting it aside, and going on with it.
//
// A verb that is set aside leaves this on its task's return stack, newest first:
//
//     size, count | that many return addresses | its NativeRun | its frames
//
// So between turns all that it is doing stands in the machine, as for byte code.
#include <string.h>

#include "core/tasks.h"
#include "runtime/runtime.h"

namespace earl {
namespace runtime {
namespace {

uint8_t* return_stack() { return &machine.ram[machine.rp]; }

const MachineCodeEntry* entry_at(uint16_t address) {
  for (const MachineCodeEntry* entry = earl_entries;; entry++) {
    const uint16_t its = pgm_read_word(&entry->address);
    if (its == address) return entry;
    if (!its) return nullptr;
  }
}

}  // namespace

void find_floor() {
  if (running.shares_room) running.floor = &machine.ram[machine.sp] + running.reserve;
  EARL_FLOOR_PAGE = uint16_t(running.floor) >> 8;
}

void set_aside(Exit reason) {
  // Only frames that recurse, with no interpreter, can be more than was reserved.
  const uint16_t needed = uint16_t(running.base) - SP + EARL_SWITCH_BYTES;
  if (!running.shares_room && uint16_t(machine.rp - machine.sp) < needed) fault(Fault::STACK_OVERFLOW);
  earl_switch_out(reason, return_stack());
}

void raise_pending_fault() {
  if (machine.fault != Fault()) fault(machine.fault, machine.detail);
}

Exit take_turn() {
  uint16_t function = 0, address = machine.ip;
  if (address == EARL_IN_NATIVE) {
    const NativeRecord* const record = in_ram<NativeRecord>(machine.rp);
    const uint16_t* const returns = reinterpret_cast<const uint16_t*>(record + 1);
    memcpy(&running, returns + record->count, sizeof running);
    machine.rp += record->size;
    if (running.shares_room && running.base + 1 != return_stack()) {
      // The frames point into one another, so they are of no use once their region has moved.
      running.base = nullptr;
      fault(Fault::STACK_OVERFLOW);
    }
  } else {
    const MachineCodeEntry* const entry = entry_at(address);
    if (!entry) return Exit::REFUSED;
    function = pgm_read_word(&entry->function);
    running.reserve = pgm_read_word(&entry->reserve);
    if (uint16_t(machine.rp - machine.sp) < running.reserve) return Exit::REFUSED;
    running.shares_room = pgm_read_byte(&entry->shares_room);
    running.base = return_stack() - 1;
    running.verb = address;
    running.handler = nullptr;
  }
  find_floor();
  const Exit exit = earl_switch_in(function, return_stack());
  if (exit >= Exit::YIELDED && exit <= Exit::CALLS_BYTE_CODE) {
    const uint16_t frames = running.base - running.top, size = frames + sizeof running;
    machine.rp -= size;
    memcpy(return_stack(), &running, sizeof running);
    running.site += return_stack() + sizeof running - (running.top + 1);
    // Until more is known, the backtrace has just the verb itself.
    machine.rp -= sizeof(NativeRecord) + sizeof(ReturnAddress);
    NativeRecord* const record = in_ram<NativeRecord>(machine.rp);
    *record = {uint16_t(size + sizeof(NativeRecord) + sizeof(ReturnAddress)), 1};
    reinterpret_cast<ReturnAddress*>(record + 1)->address = running.verb + 1;
  }
  running.base = nullptr;
  return exit;
}

void enlarge_tasks(Cell* inputs) {
  const uint8_t most = pgm_read_byte(&earl_header.most_tasks);
  if (inputs[0].bytes[0] > most) inputs[0].bytes[0] = most;
  inputs[1].half.low += pgm_read_word(&earl_header.task_bytes);
}

}  // namespace runtime
}  // namespace earl
