// Starting afresh with no reset, which would stay in the bootloader for a second or for ever.
#include "core/recovery.h"
#include "ports/avr/pins.h"
#include "ports/avr/uart.h"

void earl::port::restart() {
  // A program with no interpreter may have no stack laid out.
  if (machine.arrays_at && is_at_prompt()) fault(Fault::NO_RESTART);
  release();
  uart::flush();
  cli();
  UCSR0B &= _BV(TXEN0);
  TIMSK0 = 0;
  TCCR0B = 0;
  TCNT0 = 0;
  TIFR0 = _BV(TOV0);
  GPIOR0 = 0;
  // This clears the RAM, and sets the stack.
  asm volatile("jmp 0");
  __builtin_unreachable();
}
