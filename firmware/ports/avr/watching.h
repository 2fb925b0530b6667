// Notices for a host that watches the line: of a new rate, or that input is wanted. Any other
// terminal gets none. docs/formats.md has the exchange, and spec/notices.py the same numbers.
#pragma once

#include "ports/avr/uart.h"
#include "protocol/protocol.h"

namespace earl {
namespace watching {

enum class Notice : uint8_t { FIRMWARE_RATE, STANDALONE_RATE, WANTS_INPUT };

inline void send_notice(Notice kind, uint32_t value) {
  uart::send(0xFC);
  uart::send(0xFE);
  uart::send(0xFD);
  uint8_t sum = 0;
  value = value << 8 | uint8_t(kind);
  for (uint8_t left = 4; left; left--, value >>= 8) {
    uart::send(value);
    sum += value;
  }
  uart::send(sum);
}

// Let input that a watching host has sent finish arriving.
inline void let_input_arrive() {
  protocol::State* const state = line_state();
  for (uint8_t count = ~state->received; state->watched && count != state->received;) {
    count = state->received;
    for (uint16_t left = UBRR0 + 1; left; left--) __builtin_avr_delay_cycles(20 * 16);
  }
}

// For the receiver's interrupt: a framing error may be a host that does not know the rate.
EARL_ALWAYS_INLINE bool is_framing_error() {
  if (bit_is_clear(UCSR0A, FE0)) return false;
  UCSR0B = _BV(UDRIE0) | _BV(TXEN0);
  return true;
}

// Before the program starts and interrupts are on: answer a host that is summoning.
void begin(Notice kind_for_rates);

// Once output has left, and a watching host has followed.
void change_rate(uint32_t baud);

}  // namespace watching
}  // namespace earl
