// Portable, so that tests can run it on a PC under the sanitizers.
#include "protocol/protocol.h"

#include "core/console.h"
#include "core/port.h"
#include "generated/protocol.h"
#include "protocol/serial.h"

// With C linkage, since the emulator finds it by name.
extern "C" {
__attribute__((used)) earl::protocol::State earl_protocol;
}

namespace earl {
namespace protocol {
namespace {

// The CRC of any bytes that end with the inverse of their own.
constexpr uint16_t SOUND_CRC = 0x1D0F;

constexpr uint8_t modules_from(uint8_t bit) { return uint8_t(uint64_t(EARL_MODULES) >> bit); }

constexpr uint8_t GREETING_SIZE = 4 + EARL_MODULE_BYTES;
const uint8_t GREETING[] EARL_FLASH = {
    VERSION,          EARL_MACHINE_LEVEL, EARL_FAMILY,      EARL_IMAGE_BASE >> 8,
    modules_from(0),  modules_from(8),    modules_from(16), modules_from(24),
    modules_from(32), modules_from(40),   modules_from(48), modules_from(56)};

constexpr State& state = earl_protocol;
uint16_t crc;

__attribute__((always_inline)) inline void store_input(uint8_t byte) {
  const uint8_t count = state.received;
  if (uint8_t(count - state.taken) == RING_SIZE) return;
  state.ring[count % RING_SIZE] = byte;
  state.received = count + 1;
}

// What may yet prove to be a knock is kept from the program.
EARL_OUTLINE bool has_input() {
  uint8_t count = state.received;
  if (state.expected) count = state.before_knock;
  return count != state.taken;
}

EARL_OUTLINE void send_data(uint8_t byte) {
  if ((byte & ~3) == START) {
    serial::send(ESCAPE);
    byte ^= ESCAPED;
  }
  serial::send(byte);
}

EARL_OUTLINE void reply(uint8_t byte) {
  crc = crc16(crc, byte);
  send_data(byte);
}

bool can_go_on() { return machine.status == Status::RUNNING || machine.status == Status::PAUSED; }

void call_host() {
  if (state.hosted) serial::send(CALL);
}

uint8_t data_size() { return state.request[DATA_SIZE_AT]; }

bool request_is_sound() {
  uint16_t sum = 0xFFFF;
  for (uint8_t at = 0; at != state.size; at++) sum = crc16(sum, state.request[at]);
  return sum == SOUND_CRC && state.size == REQUEST_HEAD + data_size() + CRC_SIZE;
}

EARL_OUTLINE void answer() {
  const uint8_t sequence = state.request[SEQUENCE_AT], command = state.request[COMMAND_AT];
  const uint8_t flags = state.request[ARGUMENT_AT];
  uint16_t address = flags | state.request[ARGUMENT_AT + 1] << 8;
  const uint8_t* data = state.request + REQUEST_HEAD;
  uint8_t* const memory = reinterpret_cast<uint8_t*>(&machine);

  if (command == HELLO) state.greeted = 1;
  state.held = command != RUN;
  bool is_input = command == RUN;
#ifdef EARL_DEBUGGING
  // A copy, since the next request overwrites this one while the program still runs.
  state.debugging = flags & (STOPS | DEBUGGED);
  if (flags & STOPS) is_input = false;
  if (flags & STAY_PAUSED) state.held = true;
#endif
  // A repeated request is only answered. So is any that was meant for the board before its reset.
  if (state.greeted == 1 && sequence != state.sequence) {
    for (uint8_t left = data_size(); left; left--, data++) {
      if (is_input) store_input(*data);
      if (command == WRITE && address < sizeof machine) memory[address++] = *data;
    }
    if (command == RUN) {
      state.input_ended = flags & INPUT_ENDS;
      if (flags & ASK_AGAIN) state.asked = false;
    }
  }
  state.sequence = sequence;
  state.status = machine.status;

  serial::send(START);
  crc = 0xFFFF;
  for (uint8_t at = 0; at != REPORT_SIZE; at++) reply(reinterpret_cast<uint8_t*>(&state)[at]);
  if (command == HELLO) {
    for (uint8_t at = 0; at != GREETING_SIZE; at++) reply(from_flash(&GREETING[at]));
  } else if (command <= READ_IMAGE) {
    for (uint8_t left = state.request[REQUEST_HEAD]; left; left--, address++) {
      if (address >= (command == READ ? sizeof machine + EARL_GLUE_RAM : EARL_IMAGE_LIMIT)) break;
      reply(command == READ ? memory[address] : port::image_byte(address));
    }
  }
  send_data(~crc >> 8);
  send_data(~crc);
  serial::send(END);
  if (command == RUN && flags & RELEASE) state.hosted = false;
}

}  // namespace

void receive(uint8_t byte) {
  uint8_t expected = state.expected;
  if (byte == START) {
    if (!expected) state.before_knock = state.received;
    expected = KNOCK_FIRST;
  }
  if (!state.hosted) {
    store_input(byte);
    if (byte != START) expected = expected && byte == expected ? expected + KNOCK_STRIDE : 0;
    if (expected == KNOCK_OVER) {
      state.hosted = true;
      state.received = state.before_knock;
    }
  } else if (byte == END) {
    expected = 0;
    state.complete = true;
    serial::set_attention(true);
  } else if (state.complete) {
    // The last request is still in use. The host will send this one again.
  } else if (byte == START) {
    state.size = state.escape = 0;
  } else if (byte == ESCAPE) {
    state.escape = ESCAPED;
  } else if (state.size != sizeof state.request) {
    state.request[state.size++] = byte ^ state.escape;
    state.escape = 0;
  }
  state.expected = expected;
  state.patience = 0xFF;
  // The program waits meanwhile, since it might mask interrupts and lose the rest.
  if (expected) serial::set_attention(true);
}

void take_turn() {
  serial::set_attention(false);
  if (state.complete) {
    asm volatile("" ::: "memory");
    if (request_is_sound()) answer();
    state.size = 0;
    asm volatile("" ::: "memory");
    state.complete = false;
  } else if (state.expected) {
    serial::tick();
    if (--state.patience == 0) state.expected = 0;
  } else if (!state.held && can_go_on()) {
    const Status status = run();
    if (status != Status::PAUSED) call_host();
    if (status == Status::FAULTED && !state.hosted) report_fault();
  }
}

}  // namespace protocol

protocol::State* line_state() { return &earl_protocol; }

uint8_t line_state_size() { return sizeof earl_protocol; }

namespace console {

using protocol::state;

EARL_OUTLINE void put(uint8_t byte) {
  if (!state.hosted) return serial::send(byte);
  protocol::send_data(byte);
  state.output_count++;
  state.output_crc = crc16(state.output_crc, byte);
}

EARL_OUTLINE bool ready() {
  if (state.input_ended || protocol::has_input()) return true;
  if (!state.asked) protocol::call_host();
  state.asked = true;
  return false;
}

int16_t get() {
  if (!protocol::has_input()) return END_OF_INPUT;
  const uint8_t count = state.taken, byte = state.ring[count % protocol::RING_SIZE];
  state.taken = count + 1;
  return byte;
}

uint8_t waiting() {
  // A program may be waiting for more than it has.
  if (!state.asked && !state.input_ended) protocol::call_host();
  state.asked = true;
  uint8_t count = state.received;
  if (state.expected) count = state.before_knock;
  return count - state.taken;
}

int16_t peek() {
  return protocol::has_input() ? state.ring[state.taken % protocol::RING_SIZE] : END_OF_INPUT;
}

}  // namespace console
}  // namespace earl
