// Starting afresh with no reset, which would stay in the bootloader for a second or for ever.
#include <string.h>

#include "core/recovery.h"
#include "ports/avr/pins.h"
#include "ports/avr/watching.h"

extern "C" uint8_t __heap_start[];

namespace earl {

// A program with no interpreter has this only if it reads, or sets the rate.
namespace watching {
__attribute__((weak)) void change_rate(uint32_t baud);
}

namespace {

// The line's state waits here while the variables are cleared, so that neither input nor the host
// is lost. Only the first calls after the start use the stack above it.
uint8_t* shelf(uint8_t size) { return reinterpret_cast<uint8_t*>(RAMEND - 24) - size; }

// A reset clears this bit, which 8N1 has no use for.
constexpr uint8_t IS_SHELVED = _BV(TXB80);

__attribute__((constructor)) void take_back_line() {
  if (!(UCSR0B & IS_SHELVED)) return;
  UCSR0B &= ~IS_SHELVED;
  const uint8_t size = line_state_size();
  protocol::State* const state = line_state();
  memcpy(state, shelf(size), size);
  if (state->greeted) state->greeted = 2;
}

}  // namespace

void port::restart() {
  // A program with no interpreter may have no stack laid out.
  if (machine.arrays_at && is_at_prompt()) fault(Fault::NO_RESTART);
  release();
#ifdef EARL_SERIAL_RATE
  if (watching::change_rate) watching::change_rate(EARL_BAUD);
#endif
  watching::let_input_arrive();
  uart::flush();
  cli();
  UCSR0B &= _BV(TXEN0);
  TIMSK0 = 0;
  TCCR0B = 0;
  TCNT0 = 0;
  TIFR0 = _BV(TOV0);
  GPIOR0 = 0;
  uint8_t size = line_state_size();
  const volatile uint8_t* from = reinterpret_cast<uint8_t*>(line_state());
  volatile uint8_t* to = shelf(size);
  if (to >= __heap_start) {
    UCSR0B |= IS_SHELVED;
    // This overwrites the stack, so it must call nothing.
    while (size--) *to++ = *from++;
  }
  // This clears the RAM, and sets the stack.
  asm volatile("jmp 0");
  __builtin_unreachable();
}

}  // namespace earl
