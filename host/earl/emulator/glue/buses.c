// The I2C and SPI units as controllers, by the datasheet. These replace simavr's, which give the
// wrong status after an address, and take a fixed time whatever the clock is set to.
//
// The devices live in Python. Each step leaves a request and pauses the run, and wired.py answers
// before the step is over. With no answer, the bus behaves as if nothing were attached.
#include <avr_spi.h>
#include <avr_twi.h>

#include "chip.h"

enum { NO_REQUEST, I2C_START, I2C_STOP, I2C_BYTE, I2C_RELEASE, SPI_SETUP, SPI_BYTE };
// An answer is a byte, with these added.
enum { ACKNOWLEDGED = 0x100, NEVER_ENDS = 0x200 };
enum { TWINT = 0x80, TWEA = 0x40, TWSTA = 0x20, TWSTO = 0x10, TWEN = 0x04, TWI_PRESCALER = 0x03 };
// Each status that ends a byte is 8 more if the byte was not acknowledged.
enum {
  STARTED = 0x08, RESTARTED = 0x10, WRITE_ADDRESSED = 0x18, WRITTEN = 0x28,
  READ_ADDRESSED = 0x40, WAS_READ = 0x50, REFUSED = 8, NO_STATUS = 0xF8,
};
enum { SPIF = 0x80, SPI2X = 0x01, SPI_CONTROLLER = 0x50 };

// wired.py has the same layout.
typedef struct Request {
  uint64_t cycle;
  uint32_t kind, byte, setting, answer;
} Request;

struct Buses {
  Chip *chip;
  avr_twi_t *twi;
  avr_spi_t *spi;
  bool attended;
  Request request;
  bool open;
  uint8_t next_status;
};

static void ask(Buses *buses, int kind, uint8_t byte, uint32_t setting, uint32_t otherwise) {
  buses->request = (Request){buses->chip->avr->cycle, kind, byte, setting, otherwise};
  if (buses->attended) chip_pause(buses->chip);
}

static void set_status(Buses *buses, uint8_t status) {
  uint8_t *twsr = &buses->chip->avr->data[buses->twi->r_twsr];
  *twsr = status | (*twsr & TWI_PRESCALER);
}

static avr_cycle_count_t i2c_step_done(avr_t *avr, avr_cycle_count_t when, void *state) {
  Buses *buses = state;
  uint8_t *control = &avr->data[buses->twi->r_twcr], *data = &avr->data[buses->twi->r_twdr];
  const uint32_t answer = buses->request.answer;
  if (answer & NEVER_ENDS) return 0;
  if (*control & TWSTO) {
    buses->open = false;
    *control &= ~TWSTO;
    return 0;
  }
  if (*control & TWSTA) {
    set_status(buses, buses->open ? RESTARTED : STARTED);
    buses->open = true;
    buses->next_status = WRITE_ADDRESSED;
  } else {
    uint8_t status = buses->next_status;
    if (status == WRITE_ADDRESSED && *data & 1) status = READ_ADDRESSED;
    set_status(buses, status + (answer & ACKNOWLEDGED ? 0 : REFUSED));
    buses->next_status = status >= READ_ADDRESSED ? WAS_READ : WRITTEN;
    if (status == WAS_READ) *data = answer;
  }
  *control |= TWINT;
  // Arduino's Wire does its work in the interrupt.
  avr_raise_interrupt(avr, &buses->twi->twi);
  return 0;
}

static void write_i2c_control(avr_t *avr, avr_io_addr_t address, uint8_t value, void *state) {
  Buses *buses = state;
  // Writing a 1 to TWINT clears it, and starts the next step.
  const uint8_t stays = avr->data[address] & ~value & TWINT;
  if (!stays) avr_clear_interrupt(avr, &buses->twi->twi);
  avr->data[address] = (value & ~TWINT) | stays;
  if (!(value & TWEN)) {
    avr_cycle_timer_cancel(avr, i2c_step_done, buses);
    buses->open = false;
    set_status(buses, NO_STATUS);
    return ask(buses, I2C_RELEASE, 0, 0, 0);
  }
  if (!(value & TWINT)) return;
  set_status(buses, NO_STATUS);
  const int kind = value & TWSTO ? I2C_STOP : value & TWSTA ? I2C_START : I2C_BYTE;
  if (kind == I2C_BYTE && !buses->open) return;
  const int prescale = 1 << 2 * (avr->data[buses->twi->r_twsr] & TWI_PRESCALER);
  const uint32_t bit = 16 + 2 * avr->data[buses->twi->r_twbr] * prescale;
  avr_cycle_timer_register(avr, kind == I2C_BYTE ? 9 * bit : bit, i2c_step_done, buses);
  ask(buses, kind, avr->data[buses->twi->r_twdr], bit << 1 | !!(value & TWEA), 0xFF);
}

static avr_cycle_count_t spi_byte_done(avr_t *avr, avr_cycle_count_t when, void *state) {
  Buses *buses = state;
  avr->data[buses->spi->r_spdr] = buses->request.answer;
  avr->data[buses->spi->r_spsr] |= SPIF;
  return 0;
}

static void write_spi_control(avr_t *avr, avr_io_addr_t address, uint8_t value, void *state) {
  if (avr->data[address] != value) ask(state, SPI_SETUP, 0, value, 0);
  avr->data[address] = value;
}

static uint8_t read_spi_data(avr_t *avr, avr_io_addr_t address, void *state) {
  avr->data[((Buses *)state)->spi->r_spsr] &= ~SPIF;
  return avr->data[address];
}

static void write_spi_data(avr_t *avr, avr_io_addr_t address, uint8_t value, void *state) {
  static const int DIVIDERS[] = {4, 16, 64, 128};
  Buses *buses = state;
  const uint8_t control = avr->data[buses->spi->r_spcr];
  avr->data[buses->spi->r_spsr] &= ~SPIF;
  if ((control & SPI_CONTROLLER) != SPI_CONTROLLER) return;
  const int bit = DIVIDERS[control & 3] >> (avr->data[buses->spi->r_spsr] & SPI2X);
  avr_cycle_timer_register(avr, 8 * bit + 1, spi_byte_done, buses);
  ask(buses, SPI_BYTE, value, control, 0);
}

static void reset(void *state) {
  Buses *buses = state;
  buses->open = false;
  buses->request.kind = NO_REQUEST;
  set_status(buses, NO_STATUS);
}

void buses_attach(Chip *chip) {
  Buses *buses = chip->buses = chip_add_part(chip, sizeof(Buses), reset, NULL);
  buses->chip = chip;
  buses->twi = (avr_twi_t *)chip_module(chip, "twi", NULL);
  buses->spi = (avr_spi_t *)chip_module(chip, "spi", NULL);
  chip_claim(chip, buses->twi->r_twcr, NULL, write_i2c_control, buses);
  chip_claim(chip, buses->twi->r_twdr, NULL, NULL, NULL);
  chip_claim(chip, buses->spi->r_spcr, NULL, write_spi_control, buses);
  chip_claim(chip, buses->spi->r_spdr, read_spi_data, write_spi_data, buses);
}

// From now on each request pauses the run.
Request *buses_attend(Chip *chip) {
  chip->buses->attended = true;
  return &chip->buses->request;
}
