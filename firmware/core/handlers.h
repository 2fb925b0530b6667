// Interrupt handlers, as the core sees them. modules/handlers.cpp runs them.
#pragma once

#include "core/memory.h"

#ifdef EARL_HANDLERS
#include <avr/interrupt.h>
#endif

namespace earl {

#ifdef EARL_HANDLERS
// While one of these lives, no handler can see or change half a cell.
struct Unbroken {
  Unbroken() { cli(); }
  ~Unbroken() { sei(); }
};

namespace port {

// Weak, since a program with no interpreter links the module only if it uses it.
__attribute__((weak)) void allow_handlers_after_fault();

}  // namespace port

// The fault may have skipped an `interrupts`, or the end of an `Unbroken`.
inline void mend_interrupts() {
  if (port::allow_handlers_after_fault) port::allow_handlers_after_fault();
}
#else
struct Unbroken {
  Unbroken() {}
};

inline void mend_interrupts() {}
#endif

namespace native {

void attach_handler(Cell* inputs);
void attach_timer(Cell* inputs);

}  // namespace native
}  // namespace earl
