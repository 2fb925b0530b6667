#include "core/tasks.h"

#include <stddef.h>
#ifdef __AVR__
#include <avr/sleep.h>
#endif

#include "core/interpreter.h"
#include "core/machine_code.h"

namespace earl {
namespace {

constexpr uint8_t PARKED_SIZE = offsetof(TaskRecord, verb);
static_assert(EARL_OFFSET_RP + 2 == EARL_OFFSET_IP + PARKED_SIZE, "ip, sp and rp move as one");

// Both an end mark and the `ip` of a free region look like this.
EARL_OUTLINE void mark_end(uint16_t offset) {
  in_ram<ReturnAddress>(offset)->address = EARL_END_OF_TASK;
}

EARL_OUTLINE bool is_live(uint16_t region) {
  return in_ram<TaskRecord>(region)->ip != EARL_END_OF_TASK;
}

// The running task's own, if no other is live.
EARL_OUTLINE uint16_t next_turn() {
  uint16_t region = machine.region;
  do {
    region = region_end(region);
    if (region == machine.tasks_end) region = machine.main_at;
  } while (!is_live(region) && region != machine.region);
  return region;
}

}  // namespace

void prepare_region(uint16_t region, uint16_t verb) {
  TaskRecord* const record = in_ram<TaskRecord>(region);
  record->ip = record->verb = verb;
  record->sp = region + STACK_START;
  record->handler = record->is_line = record->holds_bus = 0;
  record->floor_tag = FLOOR;
  mark_end(record->rp = region_end(region) - sizeof(ReturnAddress));
}

EARL_OUTLINE void resume(uint16_t region) {
  machine.region = region;
  copy_bytes(&machine.ip, in_ram<TaskRecord>(region), PARKED_SIZE);
}

void yield_turn() {
  copy_bytes(in_ram<TaskRecord>(machine.region), &machine.ip, PARKED_SIZE);
  const uint16_t region = next_turn();
  if (is_live(region)) return resume(region);
#ifdef EARL_RECOVERY
  if (main_task()->fault_verb == FaultVerb::BEGUN) {
    machine.detail = 1;
    stop(Status::HALTED);
  }
#endif
  stop(Status::ENDED);
}

// A program that needs the room does without this, once it is down to the least fast path.
#if defined(__AVR__) && defined(EARL_QUICK_LOCALS)
extern "C" volatile uint8_t timer0_overflow_count;

// The clock's interrupt comes each 1.024 ms, so no delay ends late if all said so within one tick.
void note_waiting(bool is_long) {
  static struct {
    uint16_t first, expected;
    uint8_t tick;
  } round;
  auto* const said = by_offsets(&round);
  const uint8_t tick = timer0_overflow_count;
  // A delay is about to end, and looking for the next task would only hold it up.
  if (said->tick == tick && said->expected == EARL_END_OF_TASK) return;
  if (said->expected != machine.region || said->tick != tick) said->first = machine.region;
  said->tick = tick;
  said->expected = is_long ? next_turn() : EARL_END_OF_TASK;
  // A program that is compiled whole may have no clock to wake it.
  if (said->expected == said->first && TIMSK0) sleep_cpu();
}
#else
void note_waiting(bool) {}
#endif

namespace native {

void task_room(Cell* inputs) {
  port::machine_code(Handover::TASK_ROOM, inputs);
  uint8_t count = inputs[0].bytes[0];
  const uint16_t size = inputs[1].half.low;
  Machine* const state = by_offsets(&machine);
  uint16_t end = state->tasks_at;
  if (end != state->tasks_end || size < EARL_REGION_OVERHEAD) fault(Fault::BAD_CODE);
  for (uint16_t room = state->rp - state->sp; count; count--, room -= size) {
    if (room < size) fault(Fault::BAD_CODE);
    end -= size;
    in_ram<TaskRecord>(end)->ip = EARL_END_OF_TASK;
  }
  state->task_size = size;
  state->tasks_at = end;
  mark_end(state->rp = end - sizeof(ReturnAddress));
}

void spawn(Cell* inputs) {
  verb_of(inputs);
  for (uint16_t region = machine.tasks_at; region != machine.tasks_end;) {
    if (!is_live(region)) return prepare_region(region, inputs->half.low);
    region += machine.task_size;
  }
  fault(Fault::TOO_MANY_TASKS);
}

void stop_task(Cell* inputs) {
  const uint16_t verb = verb_of(inputs);
  Machine* const state = by_offsets(&machine);
  for (uint16_t region = state->tasks_at; region != state->tasks_end; region += state->task_size) {
    TaskRecord* const record = in_ram<TaskRecord>(region);
    if (record->verb != verb) continue;
    record->ip = EARL_END_OF_TASK;
    if (region == state->region) state->ip = EARL_END_OF_TASK;
  }
}

}  // namespace native
}  // namespace earl
