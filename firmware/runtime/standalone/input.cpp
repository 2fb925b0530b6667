// A file of its own, since the linker keeps the interrupt handlers of any file that it opens.
#include <avr/interrupt.h>

#include "ports/avr/watching.h"

using namespace earl;

extern "C" uint8_t earl_protocol[];

ISR(USART_RX_vect) {
  if (watching::is_framing_error()) return;
  // Calling `line_state` would make this save every register.
  protocol::State* const state = reinterpret_cast<protocol::State*>(by_offsets(earl_protocol));
  const uint8_t byte = UDR0, count = state->received;
  if (uint8_t(count - state->taken) == protocol::RING_SIZE) return;
  state->ring[count % protocol::RING_SIZE] = byte;
  state->received = count + 1;
}

extern "C" void earl_begin_input() {
  UCSR0B |= _BV(RXCIE0) | _BV(RXEN0);
  watching::begin(watching::Notice::STANDALONE_RATE);
  sei();
}
