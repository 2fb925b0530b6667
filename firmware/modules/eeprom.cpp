// The chip's EEPROM. A write goes on in the background, and the next access waits for it.
#include "ports/avr/pins.h"

namespace earl {
namespace port {

EARL_OUTLINE static uint8_t select_byte(int32_t address) {
  if (uint32_t(address) >= EARL_EEPROM_SIZE) fault(Fault::OUT_OF_RANGE, address);
  loop_until_bit_is_clear(EECR, EEPE);
  EEAR = address;
  EECR |= _BV(EERE);
  return EEDR;
}

int32_t eeprom_read(int32_t address) { return select_byte(address); }

void eeprom_write(int32_t address, int32_t byte) {
  if (select_byte(address) == uint8_t(byte)) return;
  EEDR = byte;
  // The second bit must follow the first within four cycles, whatever the compiler's settings.
  asm volatile("cli\n sbi %0, %1\n sbi %0, %2\n sei" ::"I"(_SFR_IO_ADDR(EECR)), "I"(EEMPE), "I"(EEPE)
               : "memory");
}

}  // namespace port
}  // namespace earl
