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

namespace native {

void task_room(Cell* inputs);
EARL_EXPORT void spawn(Cell* inputs);
EARL_EXPORT void stop_task(Cell* inputs);

}  // namespace native
}  // namespace earl
