#include "ports/avr/watching.h"

#include <avr/interrupt.h>

#ifdef EARL_SERIAL_RATE

namespace earl {
namespace watching {
namespace {

constexpr uint32_t MEETING_BAUD = 153600;
constexpr uint8_t WORD_START = 0xFB, WATCH = 0xFC, LEAVE = 0xFD;
// In passes of their loops: 0.4 ms, which is two bytes from the slowest bootloader, and 1.5 s.
constexpr uint16_t BYTE_PATIENCE = 800;
constexpr uint32_t HOST_PATIENCE = 2000000;

Notice rate_notice;
uint32_t rate;
uint16_t rate_ticks;

// The receiver is polled from here until `resume`, and starts empty.
EARL_ALWAYS_INLINE void listen_at(uint16_t ticks) {
  UCSR0B = _BV(TXEN0);
  uart::flush();
  uart::set_ticks(UCSR0A, UBRR0, ticks);
  UCSR0B = _BV(RXEN0) | _BV(TXEN0);
}

EARL_ALWAYS_INLINE void resume() { UCSR0B = _BV(RXCIE0) | _BV(RXEN0) | _BV(TXEN0); }

EARL_ALWAYS_INLINE bool is_summoned() {
  for (uint8_t zeros = 2; zeros; zeros--) {
    for (uint16_t left = BYTE_PATIENCE; bit_is_clear(UCSR0A, RXC0);) {
      if (!--left) return false;
    }
    if (UDR0) return false;
  }
  return true;
}

// Other bytes are dropped. The host's time does not count for the watchdog.
EARL_OUTLINE void await_word() {
  const uint8_t watchdog = TIMSK0 & _BV(OCIE0B);
  TIMSK0 &= ~_BV(OCIE0B);
  uint8_t last = 0, byte = 0;
  for (uint32_t left = HOST_PATIENCE; left; left--) {
    if (bit_is_clear(UCSR0A, RXC0)) continue;
    last = byte;
    byte = UDR0;
    if (last == WORD_START && (byte == WATCH || byte == LEAVE)) break;
  }
  line_state()->watched = last == WORD_START && byte == WATCH;
  TIMSK0 |= watchdog;
}

EARL_OUTLINE void take_up_rate() {
  // The host has yet to hear that input is wanted, or how much of it has arrived.
  line_state()->asked = false;
  if (line_state()->watched) send_notice(rate_notice, rate);
  listen_at(rate_ticks);
  if (line_state()->watched) await_word();
}

EARL_ALWAYS_INLINE void meet() {
  await_word();
  take_up_rate();
}

}  // namespace

void begin(Notice kind_for_rates) {
  rate_notice = kind_for_rates;
  rate = EARL_BAUD;
  rate_ticks = uart::ticks_for(EARL_BAUD);
  if (line_state()->watched) {
    // This is a `restart`, during which input was lost. Only the protocol repeats that by itself.
    if (kind_for_rates == Notice::FIRMWARE_RATE) return;
    take_up_rate();
  } else {
    if (!is_summoned()) return;
    meet();
  }
  resume();
}

void change_rate(uint32_t baud) {
  if (baud == rate) return;
  const uint16_t ticks = uart::ticks_for(baud);
  let_input_arrive();
  UCSR0B = _BV(TXEN0);
  // The rest of a knock is lost now, and its start is no input. Only the firmware has knocks.
  protocol::State* const state = line_state();
  if (rate_notice == Notice::FIRMWARE_RATE && state->expected && !state->hosted) {
    state->received = state->before_knock;
  }
  rate = baud;
  rate_ticks = ticks;
  take_up_rate();
  resume();
}

// Not a handler of its own in the receiver's interrupt, which would have to save every register.
ISR(USART_UDRE_vect) {
  UCSR0B = _BV(TXEN0);
  sei();
  listen_at(uart::ticks_for(MEETING_BAUD));
  if (is_summoned()) {
    meet();
  } else {
    listen_at(rate_ticks);
  }
  cli();
  resume();
}

}  // namespace watching
}  // namespace earl

#endif
