// From a native's number to its function.
#include "core/handlers.h"
#include "core/interpreter.h"
#include "core/natives.h"
#include "core/recovery.h"
#include "core/tasks.h"

namespace earl {

#include "generated/natives.h"

void run_native(uint8_t number) {
  if (number >= EARL_NATIVE_COUNT) fault(Fault::BAD_CODE);
  call_native(number, apply_effect(from_flash(&NATIVE_EFFECT[number])));
}

}  // namespace earl
