// What becomes of a fault: a `catch` part takes it, or the pins are let go of and the fault verb runs.
#pragma once

#include "core/tasks.h"

namespace earl {

inline bool is_at_prompt() { return main_task()->is_line; }

// Deal with `machine.fault`. False if the program has stopped.
bool recover();

// In catching.cpp. `catch_fault` is false if the task has no open `try`.
void begin_try(uint8_t kept, uint16_t catch_at);
void end_try(uint8_t kept);
bool catch_fault();

// Cut the data stack to this many bytes, and put back the top `size` of them from a copy.
EARL_EXPORT void restore_stack(uint16_t depth, const void* copy, uint8_t size);

// In last_fault.cpp. Make it the fault in hand, with the machine's message, and clear the machine's.
EARL_EXPORT void note_fault(Fault code, int32_t detail);

// In fault_verb.cpp. Starting it ends every task, and begins the main one anew.
inline bool has_fault_verb() { return main_task()->fault_verb == FaultVerb::READY; }
void start_fault_verb();

namespace native {

EARL_EXPORT void on_fault(Cell* verb);

}  // namespace native

namespace port {

// Put every pin as it is at reset, and stop all that could move one. It sets registers alone, so a
// module must go by those to know whether it is running. `begin` makes the hardware ready again.
void release();

// The watchdog counts only between these two. The first is true if its time is up: `machine.fault`
// is then set, and the task that has hung is the running one.
#ifdef EARL_WATCHDOG
bool resume_watchdog();
void pause_watchdog();
#else
inline bool resume_watchdog() { return false; }
inline void pause_watchdog() {}
#endif

}  // namespace port
}  // namespace earl
