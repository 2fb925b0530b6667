// A file of its own, so that only a program with handlers links the module that runs them.
#include "ports/avr/handlers.h"
#include "runtime/runtime.h"

using namespace earl;
using namespace earl::runtime;

static uint16_t function_of(uint32_t bits, uint8_t tag) {
  if (tag != VERB_POINTER) fault(Fault::WRONG_TYPE);
  return earl_handler_at ? earl_handler_at(bits) : 0;
}

void earl_attach_handler(i32 pin, u32 verb, u8 tag, i32 mode) {
  port::attach_handler(pin, function_of(verb, tag), mode);
}

void earl_attach_timer(u32 verb, u8 tag, i32 micros) { port::attach_timer(function_of(verb, tag), micros); }
