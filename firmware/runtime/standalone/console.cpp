#include "core/console.h"

#include "runtime/compiled.h"
#include "runtime/standalone/console.h"

using namespace earl;

uint8_t earl_protocol[];

extern "C" void earl_begin_output() {
  UCSR0A = _BV(U2X0);
  UBRR0 = (F_CPU / 4 / EARL_BAUD - 1) / 2;
  UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
  UCSR0B = _BV(TXEN0);
}

void console::put(uint8_t byte) {
  loop_until_bit_is_set(UCSR0A, UDRE0);
  UDR0 = byte;
}

bool console::ready() {
  protocol::State* const state = line_state();
  if (state->input_ended || state->received != state->taken) return true;
  state->asked = true;
  return false;
}

int16_t console::get() {
  protocol::State* const state = line_state();
  const uint8_t count = state->taken;
  if (count == state->received) return END_OF_INPUT;
  const uint8_t byte = state->ring[count % protocol::RING_SIZE];
  state->taken = count + 1;
  return byte;
}

i16 earl_key_alone() {
  while (!console::ready()) asm volatile("" ::: "memory");
  return console::get();
}
