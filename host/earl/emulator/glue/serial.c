// The USARTs and their lines; the first leads to the host. This replaces simavr's model, which takes
// 11 bits for a byte, buffers 64 of them and ignores the other end's baud rate.
#include <stdlib.h>

#include <avr_uart.h>

#include "chip.h"

enum {
  FRAME_BITS = 10,
  MOST_PORTS = 4,
  // Two bytes wait in the receive buffer and a third in the shift register.
  RECEIVE_DEPTH = 3,
  // Bits of UCSR0A.
  RXC = 0x80, TXC = 0x40, UDRE = 0x20, FE = 0x10, DOR = 0x08, U2X = 0x02, MPCM = 0x01,
};

typedef struct Frame {
  uint8_t data, errors;
} Frame;

struct Serial {
  avr_t *avr;
  avr_uart_t *uart;
  double host_bit;  // In cycles; 0 if the other end keeps to the chip's rate.
  // The frame that the chip is receiving: its bits so far, and the time of the next sample, counted
  // from the start of the host's present byte.
  bool is_receiving;
  int bits_seen;
  unsigned seen;
  double next_sample;
  Queue to_chip, to_host;
  Frame received[RECEIVE_DEPTH];
  int received_count;
  uint8_t sending[2];  // The shift register, then the data register.
  int sending_count;
};

static uint32_t chip_bit(const Serial *serial) {
  avr_t *avr = serial->avr;
  const uint32_t divisor =
      avr_regbit_get(avr, serial->uart->ubrrl) | avr_regbit_get(avr, serial->uart->ubrrh) << 8;
  return (divisor + 1) * (avr->data[serial->uart->r_ucsra] & U2X ? 8 : 16);
}

static double host_bit(const Serial *serial) {
  return serial->host_bit ? serial->host_bit : chip_bit(serial);
}

// What a receiver makes of a byte by sampling the middle of each of its own bit times.
static Frame sample(uint8_t byte, double sender_bit, double receiver_bit) {
  unsigned seen = 0;
  for (int bit = 1; bit < FRAME_BITS; ++bit) {
    const double sent = (bit + 0.5) * receiver_bit / sender_bit;
    seen |= (sent >= FRAME_BITS - 1 || (byte << 1 >> (int)sent & 1)) << (bit - 1);
  }
  return (Frame){seen, seen & 0x100 ? 0 : FE};
}

static void set_interrupt(avr_t *avr, avr_int_vector_t *vector, bool wanted) {
  if (wanted && avr_regbit_get(avr, vector->enable))
    avr_raise_interrupt(avr, vector);
  else if (vector->pending)
    avr_clear_interrupt(avr, vector);
}

static void update_status(Serial *serial) {
  avr_t *avr = serial->avr;
  uint8_t status = avr->data[serial->uart->r_ucsra] & (TXC | U2X | MPCM);
  if (serial->received_count) status |= RXC | serial->received[0].errors;
  if (serial->sending_count < 2) status |= UDRE;
  set_interrupt(avr, &serial->uart->rxc, status & RXC);
  set_interrupt(avr, &serial->uart->udrc, status & UDRE);
  set_interrupt(avr, &serial->uart->txc, status & TXC);
  avr->data[serial->uart->r_ucsra] = status;
}

static avr_cycle_count_t host_frame(const Serial *serial) {
  return FRAME_BITS * host_bit(serial) + 0.5;
}

static void sample_level(Serial *serial, bool level) {
  serial->seen |= level << serial->bits_seen;
  serial->next_sample += chip_bit(serial);
  if (serial->seen == 1 && serial->bits_seen == 0) serial->is_receiving = false;
  if (++serial->bits_seen < FRAME_BITS) return;
  serial->is_receiving = false;
  Frame frame = {serial->seen >> 1, level ? 0 : FE};
  if (serial->received_count == RECEIVE_DEPTH) {
    --serial->received_count;
    frame.errors |= DOR;
  }
  serial->received[serial->received_count++] = frame;
  update_status(serial);
}

// At another rate, one of the host's bytes gives the chip several frames, or a part of one.
static void receive_levels(Serial *serial, unsigned levels) {
  const double bit = host_bit(serial);
  for (int index = 0; index < FRAME_BITS; ++index) {
    const bool level = levels >> index & 1, before = index == 0 || levels >> (index - 1) & 1;
    if (!serial->is_receiving && before && !level) {
      serial->is_receiving = true;
      serial->bits_seen = serial->seen = 0;
      serial->next_sample = index * bit + chip_bit(serial) / 2.0;
    }
    while (serial->is_receiving && serial->next_sample < (index + 1) * bit)
      sample_level(serial, level);
  }
  serial->next_sample -= FRAME_BITS * bit;
}

static avr_cycle_count_t byte_arrived(avr_t *avr, avr_cycle_count_t when, void *state) {
  Serial *serial = state;
  uint8_t byte;
  if (queue_take(&serial->to_chip, &byte, 1) && avr_regbit_get(avr, serial->uart->rxen))
    receive_levels(serial, byte << 1 | 1 << (FRAME_BITS - 1));
  if (queue_length(&serial->to_chip)) return when + host_frame(serial);
  while (serial->is_receiving) sample_level(serial, true);
  return 0;
}

static avr_cycle_count_t byte_left(avr_t *avr, avr_cycle_count_t when, void *state) {
  Serial *serial = state;
  const Frame frame = sample(serial->sending[0], chip_bit(serial), host_bit(serial));
  queue_put(&serial->to_host, &frame.data, 1);
  serial->sending[0] = serial->sending[1];
  if (--serial->sending_count == 0) avr->data[serial->uart->r_ucsra] |= TXC;
  update_status(serial);
  return serial->sending_count ? when + FRAME_BITS * chip_bit(serial) : 0;
}

static uint8_t read_data(avr_t *avr, avr_io_addr_t address, void *state) {
  Serial *serial = state;
  const uint8_t byte = serial->received[0].data;
  if (serial->received_count) --serial->received_count;
  for (int i = 0; i < serial->received_count; ++i) serial->received[i] = serial->received[i + 1];
  update_status(serial);
  return byte;
}

static void write_data(avr_t *avr, avr_io_addr_t address, uint8_t value, void *state) {
  Serial *serial = state;
  if (serial->sending_count == 2 || !avr_regbit_get(avr, serial->uart->txen)) return;
  serial->sending[serial->sending_count++] = value;
  if (serial->sending_count == 1)
    avr_cycle_timer_register(avr, FRAME_BITS * chip_bit(serial), byte_left, serial);
  update_status(serial);
}

static void write_status(avr_t *avr, avr_io_addr_t address, uint8_t value, void *state) {
  avr->data[address] = (avr->data[address] & TXC & ~value) | (value & (U2X | MPCM));
  update_status(state);
}

static void write_control(avr_t *avr, avr_io_addr_t address, uint8_t value, void *state) {
  Serial *serial = state;
  avr->data[address] = value;
  if (!avr_regbit_get(avr, serial->uart->rxen)) serial->received_count = serial->is_receiving = 0;
  update_status(serial);
}

static void start_feeding(Serial *serial) {
  if (queue_length(&serial->to_chip) && !avr_cycle_timer_status(serial->avr, byte_arrived, serial))
    avr_cycle_timer_register(serial->avr, host_frame(serial), byte_arrived, serial);
}

static void reset(void *state) {
  Serial *serial = state;
  serial->received_count = serial->sending_count = serial->is_receiving = 0;
  serial->avr->data[serial->uart->r_ucsrb] = 0;
  update_status(serial);
  start_feeding(serial);
}

static void reset_all(void *state) {
  for (Serial *serial = state; serial->uart; ++serial) reset(serial);
}

static void release_all(void *state) {
  for (Serial *serial = state; serial->uart; ++serial) {
    free(serial->to_chip.bytes);
    free(serial->to_host.bytes);
  }
}

// The ports stand in the order of their numbers. One with no `uart` ends them.
void serial_attach(Chip *chip) {
  chip->serial = chip_add_part(chip, (MOST_PORTS + 1) * sizeof(Serial), reset_all, release_all);
  for (avr_io_t *io = NULL; (io = chip_module(chip, "uart", io));) {
    avr_uart_t *uart = (avr_uart_t *)io;
    uart->flags = 0;  // Or simavr would sleep when polled, and print what is sent.
    Serial *serial = &chip->serial[uart->name - '0'];
    serial->avr = chip->avr;
    serial->uart = uart;
    chip_claim(chip, uart->r_udr, read_data, write_data, serial);
    chip_claim(chip, uart->r_ucsra, NULL, write_status, serial);
    chip_claim(chip, uart->r_ucsrb, NULL, write_control, serial);
  }
}

void serial_clear(Chip *chip) {
  for (Serial *serial = chip->serial; serial->uart; ++serial) {
    queue_clear(&serial->to_chip);
    queue_clear(&serial->to_host);
  }
}

// With 0, the host keeps to whatever rate the chip has.
void serial_set_baud(Chip *chip, uint32_t baud) {
  chip->serial->host_bit = baud ? (double)chip->avr->frequency / baud : 0;
}

// 0 while the port is off.
int serial_byte_cycles(Chip *chip, int port) {
  const Serial *serial = &chip->serial[port];
  return avr_regbit_get(chip->avr, serial->uart->txen) ? FRAME_BITS * chip_bit(serial) : 0;
}

void serial_port_send(Chip *chip, int port, const uint8_t *bytes, int count) {
  queue_put(&chip->serial[port].to_chip, bytes, count);
  start_feeding(&chip->serial[port]);
}

int serial_port_receive(Chip *chip, int port, uint8_t *bytes, int most) {
  return queue_take(&chip->serial[port].to_host, bytes, most);
}

void serial_send(Chip *chip, const uint8_t *bytes, size_t count) {
  serial_port_send(chip, 0, bytes, count);
}

size_t serial_unsent(Chip *chip) { return queue_length(&chip->serial->to_chip); }

size_t serial_receive(Chip *chip, uint8_t *bytes, size_t most) {
  return serial_port_receive(chip, 0, bytes, most);
}
