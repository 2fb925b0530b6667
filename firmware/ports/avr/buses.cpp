// The I2C and SPI units, a byte at a time. The protocols above that are libraries in EARL.
#include <util/twi.h>

#include "ports/avr/pins.h"

namespace earl {
namespace port {
namespace {

// The natives' settings go straight into the units' registers.
static_assert(EARL_I2C_STOP == _BV(TWSTO) && EARL_I2C_START == _BV(TWSTA) &&
                  EARL_I2C_ACKNOWLEDGE == _BV(TWEA) && EARL_I2C_MOVE_BYTE == 0,
              "the steps must be bits of TWCR");
static_assert(EARL_SPI_ON == (_BV(SPE) | _BV(MSTR)) && EARL_SPI_LSB_FIRST == _BV(DORD) &&
                  EARL_SPI_MODE == _BV(CPHA) && 2 * EARL_SPI_MODE == _BV(CPOL) && EARL_SPI_OFF == 0,
              "the settings must be bits of SPCR");
static_assert(EARL_SPI_HZ_0 == F_CPU / 4 && EARL_SPI_HZ_1 == F_CPU / 16 &&
                  EARL_SPI_HZ_2 == F_CPU / 64 && EARL_SPI_HZ_3 == F_CPU / 128,
              "the rates must be those of SPCR's dividers");

constexpr uint8_t STOP = EARL_I2C_STOP;

[[noreturn]] void give_up() {
  TWCR = 0;
  fault(Fault::BUS_STUCK);
}

}  // namespace

int32_t i2c_step(int32_t byte, int32_t step) {
  const uint8_t control = step, stopping = control & STOP;
  if (control & EARL_I2C_ABSENT) fault_at(Fault::NO_DEVICE, byte);
  TWBR = (F_CPU / EARL_I2C_HZ - 16) / 2;
  TWDR = byte;
  TWCR = control | _BV(TWINT) | _BV(TWEN);
  // A stop is over when its bit clears, any other step when TWINT is set. This allows some 40 ms.
  for (uint16_t polls = 0; (TWCR & (_BV(TWINT) | STOP)) == stopping;) {
    if (!--polls) give_up();
  }
  // Between transfers the pins are ordinary ones, so that the library can free the bus.
  if (stopping) TWCR = 0;
  const uint8_t status = TWSR;
  if (status == TW_MT_ARB_LOST || status == TW_BUS_ERROR) give_up();
  uint16_t result = TWDR;
  if (status == TW_MT_SLA_ACK || status == TW_MT_DATA_ACK || status == TW_MR_SLA_ACK ||
      status == TW_MR_DATA_ACK) {
    result |= 1 << EARL_I2C_ACKNOWLEDGED_BIT;
  }
  return result;
}

void spi_setup(int32_t setting) { SPCR = setting & ~_BV(SPIE); }

int32_t spi_transfer(int32_t byte) {
  // Or the wait would never end, before `spiBegin` or after SS has been a low input.
  SPCR |= _BV(SPE) | _BV(MSTR);
  SPDR = byte;
  loop_until_bit_is_set(SPSR, SPIF);
  return SPDR;
}

}  // namespace port
}  // namespace earl
