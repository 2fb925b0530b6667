// Finds the machine code that follows the image in flash. docs/formats.md has its header.
#include "ports/avr/machine_code.h"

#include "core/interpreter.h"
#include "core/recovery.h"
#include "ports/avr/handlers.h"
#include "protocol/protocol.h"

#ifdef EARL_MACHINE_CODE

__attribute__((used)) earl::NativeRun earl_native;

namespace earl {
namespace port {

#ifdef EARL_HANDLERS
namespace {

// `run` clears the machine's own.
Fault handler_fault;
uint16_t handler_text_size, handler_ip;

void serve() {
  for (;;) protocol::take_turn();
}

// Nothing that the handler interrupted goes on, so `run` begins anew, and finds the fault.
[[noreturn]] void leave_faulted_handler() {
  release();
  machine_code(Handover::HANDLER_FAULT, nullptr);
  handler_fault = machine.fault;
  handler_text_size = machine.text_size;
  handler_ip = machine.ip;
  machine.ip = EARL_IN_NATIVE;
  machine.status = Status::RUNNING;
  earl_native.base = nullptr;
  EARL_HANDLER_FLAGS &= _BV(EARL_ATTENTION_BIT);
  on_fresh_stack(serve);
}

[[noreturn]] void raise_handler_fault() {
  machine.fault = handler_fault;
  machine.text_size = handler_text_size;
  machine.ip = handler_ip;
  handler_fault = Fault();
  stop(Status::RUNNING);
}

// The machine code puts its address in place of the verb's.
uint16_t function_of(Cell* verb) {
  verb_of(verb);
  return machine_code(Handover::HANDLER, verb) ? verb->half.low : 0;
}

}  // namespace
#endif

bool machine_code(Handover reason, Cell* cells) {
#ifdef EARL_HANDLERS
  if (reason == Handover::FAULT && is_in_handler()) leave_faulted_handler();
  if (reason == Handover::FAULT) sei();
  if (reason == Handover::RUN && handler_fault != Fault()) raise_handler_fault();
#endif
  if (reason == Handover::FAULT && !earl_native.base) return false;
  const uint16_t length = machine.image_length;
  const uint8_t* const start = earl_image + ((length + 1) & ~1);
  // An earlier program's may have been left there.
  if (pgm_read_word(start + offsetof(MachineCodeHeader, image_length)) != length ||
      pgm_read_word(start + offsetof(MachineCodeHeader, image_crc)) !=
          pgm_read_word(earl_image + offsetof(ImageHeader, crc))) {
    return false;
  }
  const uint16_t word_address = uint16_t(start + sizeof(MachineCodeHeader)) / 2;
  reinterpret_cast<void (*)(Handover, Cell*)>(word_address)(reason, cells);
  return true;
}

}  // namespace port

#ifdef EARL_HANDLERS
void native::attach_handler(Cell* inputs) {
  port::attach_handler(inputs[0].integer, port::function_of(inputs + 1), inputs[2].integer);
}

void native::attach_timer(Cell* inputs) { port::attach_timer(port::function_of(inputs), inputs[1].integer); }
#endif

}  // namespace earl

#endif
