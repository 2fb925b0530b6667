#include "core/recovery.h"

namespace earl {

bool recover() {
#ifdef EARL_RECOVERY
  if (catch_fault()) return true;
#endif
  if (!task()->is_line) {
    port::release();
    port::begin();
#ifdef EARL_RECOVERY
    if (has_fault_verb() && !is_at_prompt()) {
      report_fault();
      report_stack();
      start_fault_verb();
      return true;
    }
#endif
  }
  machine.status = Status::FAULTED;
  return false;
}

}  // namespace earl
