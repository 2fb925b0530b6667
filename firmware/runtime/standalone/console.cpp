// A plain serial line: what protocol/protocol.cpp is until a host knocks.
#include "core/console.h"

#include "ports/avr/watching.h"
#include "runtime/compiled.h"

using namespace earl;

// Only the members up to the input buffer, which is where the emulator puts input.
extern "C" {
uint8_t earl_protocol[offsetof(protocol::State, held)];
}

protocol::State* earl::line_state() {
  return reinterpret_cast<protocol::State*>(by_offsets(earl_protocol));
}

uint8_t earl::line_state_size() { return sizeof earl_protocol; }

extern "C" void earl_begin_output() { uart::begin(_BV(TXEN0)); }

void console::put(uint8_t byte) { uart::send(byte); }

EARL_OUTLINE static void ask_for_input() {
  protocol::State* const state = line_state();
  state->asked = true;
  if (!state->watched) return;
  const uint16_t counts = state->received << 8 | state->taken;
  watching::send_notice(watching::Notice::WANTS_INPUT, counts);
}

bool console::ready() {
  protocol::State* const state = line_state();
  if (state->input_ended || state->received != state->taken) return true;
  if (!state->asked) ask_for_input();
  return false;
}

int16_t console::peek() {
  protocol::State* const state = line_state();
  const uint8_t count = state->taken;
  return count == state->received ? END_OF_INPUT : state->ring[count % protocol::RING_SIZE];
}

int16_t console::get() {
  protocol::State* const state = line_state();
  const uint8_t count = state->taken;
  if (count == state->received) return END_OF_INPUT;
  const uint8_t byte = state->ring[count % protocol::RING_SIZE];
  state->taken = count + 1;
  // A notice for each byte would slow the program.
  if (count % (protocol::RING_SIZE / 4) == 0) state->asked = false;
  return byte;
}

uint8_t console::waiting() {
  protocol::State* const state = line_state();
  // A program may be waiting for more than it has.
  if (!state->asked) ask_for_input();
  return state->received - state->taken;
}

i16 earl_key_alone() {
  while (!console::ready()) asm volatile("" ::: "memory");
  return console::get();
}
