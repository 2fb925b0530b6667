// The fault that a `catch` part or the fault verb has in hand.
#include "core/handlers.h"
#include "core/printing.h"
#include "core/recovery.h"

#ifdef EARL_RECOVERY

namespace earl {
namespace {

int32_t last_detail;
// The address of its message and that one's size; with no message, the code and 0.
union Kind {
  int32_t whole;
  Span message;
} last;

}  // namespace

int32_t port::fault_code() { return last.message.size ? uint8_t(Fault::FAILED) : last.message.address; }

int32_t port::fault_detail() { return last_detail; }

int32_t port::fault_kind() { return last.whole; }

int32_t port::fault_letter(int32_t place) {
  if (!last.message.size) return uint32_t(place) > 0xFF ? 0 : letter_of_name(last.message.address, place);
  return uint32_t(place) < last.message.size ? code_byte(last.message.address + place) : 0;
}

void port::recall_fault(int32_t detail, int32_t kind) {
  last_detail = detail;
  last.whole = kind;
}

void port::fail_again() {
  machine.text_at = last.message.address;
  machine.text_size = last.message.size;
  const uint16_t code = fault_code();
  fault(code && code <= EARL_FAULT_COUNT ? Fault(code) : Fault::BAD_CODE, last_detail);
}

void note_fault(Fault code, int32_t detail) {
  last_detail = detail;
  last.message = {machine.text_size ? machine.text_at : uint16_t(code), machine.text_size};
  machine.text_size = 0;
  machine.fault = Fault();
  // It may never come to the end of its I2C transfer.
  if (machine.task_size) task()->holds_bus = false;
  mend_interrupts();
}

}  // namespace earl

#endif
