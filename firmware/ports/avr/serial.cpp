// A driver of our own, since HardwareSerial costs 1 KB of flash and 157 bytes of RAM.
#include "protocol/serial.h"

#include <avr/interrupt.h>

#include "core/console.h"
#include "ports/avr/watching.h"
#include "protocol/protocol.h"

// The fast path tests this in two cycles.
#define ATTENTION _SFR_MEM8(EARL_ATTENTION_REGISTER)

ISR(USART_RX_vect) {
#ifdef EARL_SERIAL_RATE
  if (earl::watching::is_framing_error()) return;
#endif
  earl::protocol::receive(UDR0);
}

namespace earl {
namespace serial {

void begin() {
  uart::begin(_BV(RXCIE0) | _BV(RXEN0) | _BV(TXEN0));
#ifdef EARL_SERIAL_RATE
  watching::begin(watching::Notice::FIRMWARE_RATE);
#endif
  sei();
}

__attribute__((noinline)) void send(uint8_t byte) { uart::send(byte); }

void set_attention(bool wanted) {
  if (wanted) {
    ATTENTION |= _BV(EARL_ATTENTION_BIT);
  } else {
    ATTENTION &= ~_BV(EARL_ATTENTION_BIT);
  }
}

void tick() {
#ifdef EARL_SERIAL_RATE
  for (uint16_t left = UBRR0 / 16; left; left--) __builtin_avr_delay_cycles(16 * 4);
#endif
  __builtin_avr_delay_cycles(F_CPU / 50000);
}

}  // namespace serial

bool console::attention() { return bit_is_set(ATTENTION, EARL_ATTENTION_BIT); }

}  // namespace earl
