// The Mega's other serial ports. Their buffers lie in the program's RAM, in stdlib/uart.earl.
#include <avr/interrupt.h>

#include "core/port.h"
#include "ports/avr/uart.h"

namespace earl {
namespace port {

#ifdef UDR3

namespace {

constexpr uint8_t PORTS = 3, RING_SIZE = 64;
enum Step { READ, PEEK, COUNT, FLUSH };

struct Ring {
  volatile uint8_t put, taken, bytes[RING_SIZE];

  EARL_ALWAYS_INLINE uint8_t count() const { return put - taken; }
  EARL_ALWAYS_INLINE uint8_t first() const { return bytes[taken % RING_SIZE]; }
  EARL_ALWAYS_INLINE void add(uint8_t byte) {
    bytes[put % RING_SIZE] = byte;
    put++;
  }
};

struct Buffers {
  Ring input, output;
};

struct Registers {
  volatile uint8_t status, control, format, unused;
  volatile uint16_t divisor;
  volatile uint8_t data;
};

// Among the program's bytes, which the prompt can move.
uint16_t buffers_at[PORTS];
bool has_sent[PORTS];

// Not while the prompt moves them, nor while a program runs whose bytes they are not among.
EARL_ALWAYS_INLINE bool is_in_reach(uint8_t port) { return buffers_at[port - 1] < machine.byte_count; }

EARL_ALWAYS_INLINE Buffers& buffers_of(uint8_t port) {
  return *reinterpret_cast<Buffers*>(&machine.ram[machine.bytes_at + buffers_at[port - 1]]);
}

EARL_ALWAYS_INLINE Registers& registers_of(uint8_t port) {
  const volatile uint8_t* const first = port == 1 ? &UCSR1A : port == 2 ? &UCSR2A : &UCSR3A;
  return *reinterpret_cast<Registers*>(const_cast<uint8_t*>(first));
}

uint8_t begun(int32_t port) {
  if (uart_state(port) != 1) fault(Fault::OUT_OF_RANGE, port);
  // Sending has stopped if the buffers were out of reach.
  if (buffers_of(port).output.count()) registers_of(port).control |= _BV(UDRIE0);
  return port;
}

EARL_ALWAYS_INLINE void receive(uint8_t port) {
  const uint8_t byte = registers_of(port).data;
  Ring& input = buffers_of(port).input;
  if (is_in_reach(port) && input.count() < RING_SIZE) input.add(byte);
}

EARL_ALWAYS_INLINE void send_next(uint8_t port) {
  Registers& uart = registers_of(port);
  Ring& output = buffers_of(port).output;
  uint8_t left = is_in_reach(port) ? output.count() : 0;
  if (left) {
    uart.data = output.first();
    output.taken++;
    left--;
    // Writing TXC back clears it.
    uart.status = uart.status;
  }
  if (!left) uart.control &= ~_BV(UDRIE0);
}

// Within a critical section no interrupt makes room.
void keep_sending(uint8_t port) {
  if (bit_is_clear(SREG, SREG_I) && registers_of(port).status & _BV(UDRE0)) send_next(port);
}

void drain(uint8_t port) {
  while (buffers_of(port).output.count()) keep_sending(port);
  while (has_sent[port - 1] && !(registers_of(port).status & _BV(TXC0))) continue;
}

}  // namespace

int32_t uart_state(int32_t port) {
  if (port < 1 || port > PORTS) return -1;
  return registers_of(port).control & _BV(TXEN0) && is_in_reach(port);
}

int32_t uart_begin(Span room, int32_t port, int32_t baud) {
  if (uart_state(port) < 0) fault(Fault::OUT_OF_RANGE, port);
  if (!uart::can_make(baud)) return false;
  if (uart_state(port)) drain(begun(port));
  Registers& uart = registers_of(port);
  uart.control = 0;
  for (uint8_t left = sizeof(Buffers); left;) room.store(--left, 0);
  buffers_at[port - 1] = room.address - EARL_RAM_CODE - machine.bytes_at;
  has_sent[port - 1] = false;
  uart::set_ticks(uart.status, uart.divisor, uart::ticks_for(baud));
  uart.format = _BV(UCSZ01) | _BV(UCSZ00);
  uart.control = _BV(RXCIE0) | _BV(RXEN0) | _BV(TXEN0);
  return true;
}

void uart_send(int32_t number, int32_t byte) {
  const uint8_t port = begun(number);
  Ring& output = buffers_of(port).output;
  while (output.count() >= RING_SIZE) keep_sending(port);
  output.add(byte);
  has_sent[port - 1] = true;
  registers_of(port).control |= _BV(UDRIE0);
}

int32_t uart_step(int32_t number, int32_t step) {
  const uint8_t port = begun(number);
  Ring& input = buffers_of(port).input;
  if (step == FLUSH) drain(port);
  if (step != READ && step != PEEK) return input.count();
  if (!input.count()) return -1;
  const uint8_t byte = input.first();
  if (step == READ) input.taken++;
  return byte;
}

ISR(USART1_RX_vect) { receive(1); }
ISR(USART2_RX_vect) { receive(2); }
ISR(USART3_RX_vect) { receive(3); }
ISR(USART1_UDRE_vect) { send_next(1); }
ISR(USART2_UDRE_vect) { send_next(2); }
ISR(USART3_UDRE_vect) { send_next(3); }

#else

int32_t uart_state(int32_t) { return -1; }
int32_t uart_begin(Span, int32_t port, int32_t) { fault(Fault::OUT_OF_RANGE, port); }
void uart_send(int32_t port, int32_t) { fault(Fault::OUT_OF_RANGE, port); }
int32_t uart_step(int32_t port, int32_t) { fault(Fault::OUT_OF_RANGE, port); }

#endif

}  // namespace port
}  // namespace earl
