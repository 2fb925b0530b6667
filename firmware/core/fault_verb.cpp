// The verb that `onFault` names.
#include "core/recovery.h"

#ifdef EARL_RECOVERY

namespace earl {

void native::on_fault(Cell* pointer) {
  const uint16_t verb = verb_of(pointer);
  if (main_task()->fault_verb == FaultVerb::BEGUN) return;
  main_task()->verb = verb;
  main_task()->fault_verb = FaultVerb::READY;
}

void start_fault_verb() {
  note_fault(Fault(uint8_t(machine.fault) & ~EARL_IN_NATIVE_VERB), machine.detail);
  main_task()->fault_verb = FaultVerb::BEGUN;
  for (uint16_t region = machine.tasks_at; region != machine.tasks_end; region += machine.task_size) {
    in_ram<TaskRecord>(region)->ip = EARL_END_OF_TASK;
  }
  prepare_region(machine.main_at, main_task()->verb);
  resume(machine.main_at);
}

}  // namespace earl

#endif
