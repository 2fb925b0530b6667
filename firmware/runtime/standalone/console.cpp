#include "core/console.h"

#include "ports/avr/uart.h"
#include "runtime/compiled.h"
#include "runtime/standalone/console.h"

using namespace earl;

uint8_t earl_protocol[];

extern "C" void earl_begin_output() { uart::begin(_BV(TXEN0)); }

void console::put(uint8_t byte) { uart::send(byte); }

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

uint8_t console::waiting() { return line_state()->received - line_state()->taken; }

uint8_t console::peek() { return line_state()->ring[line_state()->taken % protocol::RING_SIZE]; }

i16 earl_key_alone() {
  while (!console::ready()) asm volatile("" ::: "memory");
  return console::get();
}
