// The I2C unit, a byte at a time. The protocols above that are libraries in EARL.
#include <util/twi.h>

#include "ports/avr/pins.h"

namespace earl {
namespace port {
namespace {

// The steps go straight into the unit's register.
static_assert(EARL_I2C_STOP == _BV(TWSTO) && EARL_I2C_START == _BV(TWSTA) &&
                  EARL_I2C_ACKNOWLEDGE == _BV(TWEA) && EARL_I2C_MOVE_BYTE == 0,
              "the steps must be bits of TWCR");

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

}  // namespace port
}  // namespace earl
