// A driver of our own, since HardwareSerial costs 1 KB of flash and 157 bytes of RAM.
#include "ports/arduino/serial.h"

#include <avr/interrupt.h>
#include <avr/io.h>

#include "core/console.h"
#include "generated/constants.h"

#ifndef USART_RX_vect
#define USART_RX_vect USART0_RX_vect
#endif

namespace {

constexpr uint8_t RING_SIZE = 64;

volatile uint8_t ring[RING_SIZE];
// Both count bytes, and wrap at 256.
volatile uint8_t received, taken;

}  // namespace

ISR(USART_RX_vect) {
  const uint8_t byte = UDR0, count = received;
  if (uint8_t(count - taken) == RING_SIZE) return;
  ring[count % RING_SIZE] = byte;
  received = count + 1;
}

namespace earl {
namespace console {

void begin() {
  UCSR0A = _BV(U2X0);
  UBRR0 = (F_CPU / 4 / EARL_BAUD - 1) / 2;
  UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
  UCSR0B = _BV(RXCIE0) | _BV(RXEN0) | _BV(TXEN0);
}

__attribute__((noinline)) void put(uint8_t byte) {
  loop_until_bit_is_set(UCSR0A, UDRE0);
  UDR0 = byte;
}

bool ready() { return received != taken; }

int16_t get() {
  const uint8_t byte = ring[taken % RING_SIZE];
  taken = taken + 1;
  return byte;
}

bool attention() { return bit_is_set(GPIOR0, EARL_ATTENTION_BIT); }

}  // namespace console
}  // namespace earl
