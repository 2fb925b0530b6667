// The I2C and SPI units, a byte at a time. The protocols above that are libraries in EARL.
#include <util/twi.h>

#include "ports/avr/pins.h"

namespace earl {
namespace port {
namespace {

// The steps of `i2c_step`. All but the last are the unit's own bits.
constexpr uint8_t STOP = _BV(TWSTO), START = _BV(TWSTA), ACKNOWLEDGE = _BV(TWEA), ABSENT = 0x80;
static_assert(STOP == 0x10 && START == 0x20 && ACKNOWLEDGE == 0x40, "i2c.earl has these numbers");
constexpr uint16_t WAS_ACKNOWLEDGED = 0x100;
constexpr uint32_t I2C_HERTZ = 100000;

[[noreturn]] void give_up() {
  TWCR = 0;
  fault(Fault::BUS_STUCK);
}

}  // namespace

int32_t i2c_step(int32_t byte, int32_t step) {
  const uint8_t control = step, stopping = control & STOP;
  if (control & ABSENT) fault_at(Fault::NO_DEVICE, byte);
  TWBR = (F_CPU / I2C_HERTZ - 16) / 2;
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
    result |= WAS_ACKNOWLEDGED;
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
