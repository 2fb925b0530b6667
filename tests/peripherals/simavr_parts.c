// simavr's own virtual parts, for test_devices.py to wire to an emulated chip.
#include <stdlib.h>

#include <sim_avr.h>
#include <avr_twi.h>
#include <parts/ds1338_virt.h>
#include <parts/hc595.h>
#include <parts/hd44780.h>
#include <parts/i2c_eeprom.h>

// A Chip begins with an avr_io_t. Each maker gives the part's IRQs, and where its contents are.
#define PART(type, contents, setup)                       \
  avr_irq_t *make_##type(avr_io_t *chip, void **shown) {  \
    avr_t *avr = chip->avr;                               \
    type##_t *part = calloc(1, sizeof *part);             \
    setup;                                                \
    *shown = &part->contents;                             \
    return part->irq;                                     \
  }

PART(hd44780, vram, hd44780_init(avr, part, 16, 2))
PART(ds1338_virt, nvram, ds1338_virt_init(avr, part))
PART(i2c_eeprom, ee, i2c_eeprom_init(avr, part, 0xA0, 0x01, NULL, 256))
PART(hc595, latch, hc595_init(avr, part))

void raise_irq(avr_irq_t *irqs, int which, uint32_t value) { avr_raise_irq(irqs + which, value); }

// Gives the byte that the part answers with.
int send_i2c(avr_irq_t *irqs, int condition, int address, int byte) {
  avr_raise_irq(irqs + TWI_IRQ_OUTPUT, avr_twi_irq_msg(condition, address, byte));
  return ((avr_twi_msg_irq_t){.u.v = irqs[TWI_IRQ_INPUT].value}).u.twi.data;
}
