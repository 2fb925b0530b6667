// A file of its own, since the linker keeps the interrupt handlers of any file that it opens.
#include <avr/interrupt.h>

#include "ports/avr/uart.h"
#include "runtime/standalone/console.h"

ISR(USART_RX_vect) {
  earl::protocol::State* const state = line_state();
  const uint8_t byte = UDR0, count = state->received;
  if (uint8_t(count - state->taken) == earl::protocol::RING_SIZE) return;
  state->ring[count % earl::protocol::RING_SIZE] = byte;
  state->received = count + 1;
}

extern "C" void earl_begin_input() {
  UCSR0B |= _BV(RXCIE0) | _BV(RXEN0);
  sei();
}
