// The SPI unit, a byte at a time.
#include "ports/avr/pins.h"

namespace earl {
namespace port {

// The settings go straight into the unit's register.
static_assert(EARL_SPI_ON == (_BV(SPE) | _BV(MSTR)) && EARL_SPI_LSB_FIRST == _BV(DORD) &&
                  EARL_SPI_MODE == _BV(CPHA) && 2 * EARL_SPI_MODE == _BV(CPOL) && EARL_SPI_OFF == 0,
              "the settings must be bits of SPCR");
static_assert(EARL_SPI_HZ_0 == F_CPU / 4 && EARL_SPI_HZ_1 == F_CPU / 16 &&
                  EARL_SPI_HZ_2 == F_CPU / 64 && EARL_SPI_HZ_3 == F_CPU / 128,
              "the rates must be those of SPCR's dividers");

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
