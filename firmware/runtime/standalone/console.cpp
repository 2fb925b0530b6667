// A plain serial line: what protocol/protocol.cpp is until a host knocks.
#include "core/console.h"

#include "generated/protocol.h"
#include "protocol/protocol.h"
#include "protocol/serial.h"
#include "runtime/compiled.h"

// Only its members up to the input buffer, which is where the emulator puts input.
extern "C" {
uint8_t earl_protocol[offsetof(earl::protocol::State, held)];
}

namespace earl {

static protocol::State& state() {
  return *reinterpret_cast<protocol::State*>(by_offsets(earl_protocol));
}

void protocol::receive(uint8_t byte) {
  const uint8_t count = state().received;
  if (uint8_t(count - state().taken) == RING_SIZE) return;
  state().ring[count % RING_SIZE] = byte;
  state().received = count + 1;
}

void console::put(uint8_t byte) { serial::send(byte); }

bool console::ready() {
  asm volatile("" ::: "memory");
  if (state().input_ended || state().received != state().taken) return true;
  state().asked = true;
  return false;
}

int16_t console::get() {
  const uint8_t count = state().taken;
  if (count == state().received) return END_OF_INPUT;
  const uint8_t byte = state().ring[count % protocol::RING_SIZE];
  state().taken = count + 1;
  return byte;
}

}  // namespace earl

// It runs before `main`, in just those programs that use the line.
__attribute__((constructor)) static void begin() { earl::serial::begin(); }

i16 earl_key_alone() {
  while (!earl::console::ready()) continue;
  return earl::console::get();
}
