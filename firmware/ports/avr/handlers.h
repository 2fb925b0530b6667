// What modules/handlers.cpp offers to a program's machine code.
#pragma once

#include "core/handlers.h"
#include "ports/avr/machine_code.h"

#define EARL_HANDLER_FLAGS _SFR_MEM8(EARL_ATTENTION_REGISTER)

namespace earl {
namespace port {

constexpr uint8_t IN_HANDLER_BIT = 7, HANDLERS_HELD_BIT = 6;

inline bool is_in_handler() { return bit_is_set(EARL_HANDLER_FLAGS, IN_HANDLER_BIT); }

// `function` is the word address of the handler's machine code, or 0 if it has none.
EARL_EXPORT void attach_handler(int32_t pin, uint16_t function, int32_t mode);
EARL_EXPORT void attach_timer(uint16_t function, int32_t micros);

// After a fault in a handler, nothing that it interrupted goes on.
[[noreturn]] EARL_ALWAYS_INLINE void on_fresh_stack(void (*function)()) {
  asm volatile("cli\n out __SP_L__, %A0\n out __SP_H__, %B0\n sei\n icall" ::"r"(RAMEND), "z"(function));
  __builtin_unreachable();
}

}  // namespace port
}  // namespace earl
