// The UART that leads to the PC, for the firmware and for programs with no interpreter alike.
#pragma once

#include <avr/io.h>

#include "core/platform.h"
#include "generated/constants.h"
#include "generated/modules.h"

#ifndef USART_RX_vect
#define USART_RX_vect USART0_RX_vect
#define USART_UDRE_vect USART0_UDRE_vect
#endif

namespace earl {
namespace uart {

// A bit's length is counted in ticks of eight cycles.
constexpr uint16_t ticks_for(uint32_t rate) { return (F_CPU / 4 / rate + 1) / 2; }

// Within 2.5%, which leaves the other end as much.
inline bool can_make(int32_t rate) {
  constexpr int32_t TICKS_A_SECOND = F_CPU / 8, SLACK = TICKS_A_SECOND / 40;
  if (rate < 300 || rate > 1000000) return false;
  const int32_t excess = rate * ticks_for(rate) - TICKS_A_SECOND;
  return excess >= -SLACK && excess <= SLACK;
}

constexpr uint16_t MOST_TICKS = 4096;

// Any port's. Below 489 baud the count fits only in ticks that are twice as long.
EARL_ALWAYS_INLINE void set_ticks(volatile uint8_t& status, volatile uint16_t& divisor,
                                  uint16_t ticks) {
  status = ticks > MOST_TICKS ? 0 : _BV(U2X0);
  divisor = (ticks > MOST_TICKS ? ticks / 2 : ticks) - 1;
}

// 8N1, at the usual rate. `enabled` is for UCSR0B.
EARL_ALWAYS_INLINE void begin(uint8_t enabled) {
  set_ticks(UCSR0A, UBRR0, ticks_for(EARL_BAUD));
  UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
  UCSR0B = enabled;
}

EARL_ALWAYS_INLINE void send(uint8_t byte) {
  loop_until_bit_is_set(UCSR0A, UDRE0);
  UDR0 = byte;
#if defined(EARL_SERIAL_BUFFERS) || defined(EARL_SERIAL_RATE) || defined(EARL_RESTART)
  // Writing TXC0 back clears it, for `flush`.
  UCSR0A = UCSR0A;
#endif
}

// Wait until the last byte has left.
inline void flush() {
  if (bit_is_clear(UCSR0B, TXEN0)) return;
  loop_until_bit_is_set(UCSR0A, UDRE0);
  // TXC0 stays clear if nothing was ever sent, so give up after 11 bits of 16 ticks.
  for (uint16_t left = UBRR0 + 1; left && bit_is_clear(UCSR0A, TXC0); left--) {
    __builtin_avr_delay_cycles(11 * 16);
  }
}

}  // namespace uart
}  // namespace earl
