// A debugger's stops. They stay in the request that brought them, and so take no RAM.
// earl_sim/spec/stops.py has their format.
#include "core/interpreter.h"
#include "core/tasks.h"
#include "protocol/protocol.h"

namespace earl {
namespace {

struct EARL_OVERLAY CodeRange {
  uint16_t first, last;
};

struct EARL_OVERLAY Watch {
  uint16_t offset, end;
  uint8_t folded[CELL_SIZE];
};

bool has_changed(const Watch* watch) {
  for (uint8_t lane = 0; lane != CELL_SIZE; lane++) {
    uint8_t rest = watch->folded[lane];
    for (uint16_t at = watch->offset + lane; at < watch->end && at < EARL_RAM; at += CELL_SIZE) {
      rest ^= machine.ram[at];
    }
    if (rest) return true;
  }
  return false;
}

}  // namespace

bool is_at_stop() {
  const protocol::State* const line = line_state();
  if (!(line->debugging & protocol::STOPS)) return false;
  // A `delay` that has begun is no new place to be.
  if (machine.ip >= EARL_IN_NATIVE || top()->tag == WAITING) return false;
  const uint8_t* const data = line->request + protocol::REQUEST_HEAD;
  const CodeRange* range = reinterpret_cast<const CodeRange*>(data + 2);
  for (uint8_t left = data[0]; left; left--, range++) {
    if (range->first <= machine.ip && machine.ip <= range->last) return true;
  }
  const Watch* watch = reinterpret_cast<const Watch*>(range);
  for (uint8_t left = data[1]; left; left--, watch++) {
    if (has_changed(watch)) return true;
  }
  return false;
}

bool stops_for_fault_verb() {
  const bool is_next = main_task()->fault_verb == FaultVerb::BEGUN && machine.ip == main_task()->verb;
  if (!is_next || !(line_state()->debugging & protocol::DEBUGGED)) return false;
  machine.status = Status::AT_STOP;
  return true;
}

}  // namespace earl
