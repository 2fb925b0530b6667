// Cooperative tasks. machine.h draws a task's region.
#pragma once

#include "core/memory.h"

namespace earl {

inline TaskRecord* task() { return in_ram<TaskRecord>(machine.region); }
inline TaskRecord* main_task() { return in_ram<TaskRecord>(machine.main_at); }

// Lay out an empty region whose task will begin at this address.
void prepare_region(uint16_t region, uint16_t verb);

// Make the task in this region the running one, without parking the present one.
void resume(uint16_t region);

// Pass the turn to the next live task. With none left, the program ends.
EARL_EXPORT void yield_turn();

// The running task finds that it must go on waiting: `is_long` if for over 2 ms, or for input.
// Once all tasks have said so in a row, the CPU idles until the next interrupt.
EARL_EXPORT void note_waiting(bool is_long);

namespace native {

void task_room(Cell* inputs);
EARL_EXPORT void spawn(Cell* inputs);
EARL_EXPORT void stop_task(Cell* inputs);

}  // namespace native
}  // namespace earl
