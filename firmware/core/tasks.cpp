#include "core/tasks.h"

#include <stddef.h>
#include <string.h>

#include "core/interpreter.h"

namespace earl {
namespace {

struct EARL_OVERLAY Record {
  uint16_t ip, sp, rp;
  uint16_t verb;
  uint8_t spare;
  Cell floor;
};

constexpr uint8_t PARKED_SIZE = offsetof(Record, verb);
static_assert(sizeof(Record) == STACK_START, "the values start right after the floor cell");
static_assert(EARL_OFFSET_RP + 2 == EARL_OFFSET_IP + PARKED_SIZE, "ip, sp and rp move as one");

uint8_t* running() { return reinterpret_cast<uint8_t*>(&machine) + EARL_OFFSET_IP; }

// Put an end mark at the end of a region, and give its offset.
EARL_OUTLINE uint16_t mark_end(uint16_t region) {
  const uint16_t offset = region_end(region) - sizeof(ReturnAddress);
  in_ram<ReturnAddress>(offset)->address = EARL_END_OF_TASK;
  return offset;
}

}  // namespace

EARL_OUTLINE void prepare_region(uint16_t region, uint16_t verb) {
  Record* record = in_ram<Record>(region);
  record->ip = record->verb = verb;
  record->sp = region + STACK_START;
  record->floor.tag = FLOOR;
  record->rp = mark_end(region);
}

EARL_OUTLINE void resume(uint16_t region) {
  machine.region = region;
  memcpy(running(), in_ram<Record>(region), PARKED_SIZE);
}

EARL_OUTLINE void yield_turn() {
  uint16_t region = machine.region;
  memcpy(in_ram<Record>(region), running(), PARKED_SIZE);
  do {
    region = region_end(region);
    if (region == machine.tasks_end) region = machine.main_at;
    if (in_ram<Record>(region)->ip != EARL_END_OF_TASK) return resume(region);
  } while (region != machine.region);
  stop(Status::ENDED);
}

namespace native {

EARL_OUTLINE void task_room(Cell* inputs) {
  uint16_t count = inputs[0].half.low;
  const uint16_t size = inputs[1].half.low;
  const bool first_thing = machine.rp + sizeof(ReturnAddress) == machine.tasks_end &&
                           machine.tasks_at == machine.tasks_end;
  if (!first_thing || (inputs[0].half.high | inputs[1].half.high) || size < EARL_REGION_OVERHEAD) {
    fault(Fault::BAD_CODE);
  }
  machine.task_size = size;
  while (count--) {
    if (machine.rp - machine.sp < size) fault(Fault::BAD_CODE);
    machine.tasks_at -= size;
    machine.rp = mark_end(machine.main_at);
    prepare_region(machine.tasks_at, EARL_END_OF_TASK);
  }
}

EARL_OUTLINE void spawn(Cell* inputs) {
  require_tag(inputs, VERB_POINTER);
  for (uint16_t region = machine.tasks_at; region != machine.tasks_end;) {
    if (in_ram<Record>(region)->ip == EARL_END_OF_TASK && region != machine.region) {
      return prepare_region(region, inputs->half.low);
    }
    region += machine.task_size;
  }
  fault(Fault::TOO_MANY_TASKS);
}

EARL_OUTLINE void stop_task(Cell* inputs) {
  require_tag(inputs, VERB_POINTER);
  for (uint16_t region = machine.tasks_at; region != machine.tasks_end;) {
    Record* record = in_ram<Record>(region);
    if (record->verb == inputs->half.low) {
      record->ip = EARL_END_OF_TASK;
      if (region == machine.region) machine.ip = EARL_END_OF_TASK;
    }
    region += machine.task_size;
  }
}

}  // namespace native
}  // namespace earl
