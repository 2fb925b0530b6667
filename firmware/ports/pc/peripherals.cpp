// The peripherals of a board with nothing attached. They check what the real ones check first.
#include "core/port.h"
#include "ports/pc/board.h"

namespace earl {
namespace port {

static uint8_t& eeprom_byte(int32_t address) {
  if (address < 0 || address >= EARL_EEPROM_SIZE) fault(Fault::OUT_OF_RANGE, address);
  return board.eeprom[address];
}

int32_t pulse_in(int32_t pin, int32_t, int32_t timeout) {
  checked_pin(pin);
  delay_micros(timeout);
  return 0;
}

int32_t eeprom_read(int32_t address) { return eeprom_byte(address); }

void eeprom_write(int32_t address, int32_t byte) { eeprom_byte(address) = byte; }

void tone(int32_t pin, int32_t, int32_t) { checked_pin(pin); }

void servo(int32_t, int32_t pin, int32_t) { checked_pin(pin); }

void end_servos() {}

int32_t i2c_step(int32_t byte, int32_t step) {
  if (step & EARL_I2C_ABSENT) fault(Fault::NO_DEVICE, uint8_t(byte));
  return uint8_t(byte);
}

void spi_setup(int32_t) {}

int32_t spi_transfer(int32_t) { return 0; }

void watch_pin(int32_t, int32_t pin, int32_t) { checked_pin(pin); }

int32_t edge_count(int32_t) { return 0; }

void send_pixels(Span bytes, int32_t count, int32_t pin, int32_t) {
  checked_pin(pin);
  for (uint16_t index = 0; index != uint16_t(count); index++) bytes.at(index);
}

}  // namespace port
}  // namespace earl
