// Writing flash and EEPROM as the chip does. Left to simavr, both take no time, any code may write
// flash, and a page needs no erasing first.
#include <string.h>

#include <avr_eeprom.h>
#include <avr_flash.h>
#include <sim_time.h>

#include "chip.h"

enum { LARGEST_PAGE = 256, PAGE_MICROSECONDS = 4500, EEPROM_MICROSECONDS = 3400 };

struct Memory {
  avr_io_t io;  // First, so that simavr's ioctl callback leads back here.
  Chip *chip;
  avr_flash_t *flash;
  avr_eeprom_t *eeprom;
  avr_io_write_t write_eeprom_control;
  uint8_t page[LARGEST_PAGE];
  avr_cycle_count_t flash_ready, eeprom_ready;
  uint32_t page_writes;
  uint16_t eeprom_address;
};

static void run_spm(Memory *memory) {
  avr_t *avr = memory->chip->avr;
  const avr_flash_t *flash = memory->flash;
  uint32_t address = avr->data[R_ZL] | avr->data[R_ZH] << 8;
  if (avr->rampz) address |= avr->data[avr->rampz] << 16;
  address %= memory->chip->flash_size;
  const uint32_t offset = address % flash->spm_pagesize;
  uint8_t *page = avr->flash + address - offset;
  const bool erase = avr_regbit_get(avr, flash->pgers), write = avr_regbit_get(avr, flash->pgwrt);
  if (erase || write) {
    memory->flash_ready = avr->cycle + avr_usec_to_cycles(avr, PAGE_MICROSECONDS);
    // The lock bits protect the boot section.
    if (address < memory->chip->boot_start)
      for (int i = 0; i < flash->spm_pagesize; ++i)
        page[i] = erase ? 0xFF : page[i] & memory->page[i];
    memory->page_writes += write;
  }
  if (write || avr_regbit_get(avr, flash->rwwsre))
    memset(memory->page, 0xFF, LARGEST_PAGE);
  else if (!erase && !avr_regbit_get(avr, flash->blbset))
    memcpy(memory->page + (offset & ~1u), avr->data, 2);  // From r0 and r1.
}

static int control(avr_io_t *io, uint32_t request, void *argument) {
  if (request != AVR_IOCTL_FLASH_SPM) return -1;
  Memory *memory = (Memory *)io;
  avr_t *avr = io->avr;
  if (avr->pc >= memory->chip->boot_start && avr_regbit_get(avr, memory->flash->selfprgen))
    run_spm(memory);
  return 0;
}

static uint8_t read_flash_control(avr_t *avr, avr_io_addr_t address, void *state) {
  const Memory *memory = state;
  return (avr->cycle < memory->flash_ready) << memory->flash->selfprgen.bit;
}

static uint8_t read_eeprom_control(avr_t *avr, avr_io_addr_t address, void *state) {
  const Memory *memory = state;
  const uint8_t busy = 1 << memory->eeprom->eepe.bit;
  return (avr->data[address] & ~busy) | (avr->cycle < memory->eeprom_ready ? busy : 0);
}

static void write_eeprom_control(avr_t *avr, avr_io_addr_t address, uint8_t value, void *state) {
  Memory *memory = state;
  if (avr_regbit_get(avr, memory->eeprom->eempe) && value >> memory->eeprom->eepe.bit & 1) {
    memory->eeprom_ready = avr->cycle + avr_usec_to_cycles(avr, EEPROM_MICROSECONDS);
    memory->eeprom_address = avr->data[memory->eeprom->r_eearh] << 8 | avr->data[memory->eeprom->r_eearl];
  }
  memory->write_eeprom_control(avr, address, value, memory->eeprom);
}

static void reset(void *state) {
  Memory *memory = state;
  memset(memory->page, 0xFF, LARGEST_PAGE);
  memory->flash_ready = memory->eeprom_ready = 0;
}

void memory_attach(Chip *chip) {
  Memory *memory = chip->memory = chip_add_part(chip, sizeof(Memory), reset, NULL);
  memory->chip = chip;
  memory->flash = (avr_flash_t *)chip_module(chip, "flash", NULL);
  memory->eeprom = (avr_eeprom_t *)chip_module(chip, "eeprom", NULL);
  memory->write_eeprom_control = chip->avr->io[AVR_DATA_TO_IO(memory->eeprom->r_eecr)].w.c;
  chip_claim(chip, memory->eeprom->r_eecr, read_eeprom_control, write_eeprom_control, memory);
  chip_claim(chip, memory->flash->r_spm, read_flash_control, NULL, memory);
  // The newest module is asked first, so this one gets every `spm`.
  memory->io.kind = "memory";
  memory->io.ioctl = control;
  avr_register_io(chip->avr, &memory->io);
}

uint8_t *memory_eeprom(Chip *chip) { return chip->memory->eeprom->eeprom; }

// The address of the byte that is being written, or -1.
int memory_eeprom_writing(Chip *chip) {
  const Memory *memory = chip->memory;
  return chip->avr->cycle < memory->eeprom_ready ? memory->eeprom_address % memory->eeprom->size : -1;
}

uint32_t memory_page_writes(Chip *chip) { return chip->memory->page_writes; }
