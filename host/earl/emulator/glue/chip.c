// The core: making, resetting and running the chip.
#include "chip.h"

#include <stdlib.h>
#include <string.h>

enum {
  SMCR = 0x53,
  SLEEP_MODE_BITS = 0x0E,
  MCUSR = 0x54,
  POWER_ON_RESET = 1,
  EXTERNAL_RESET = 2,
  // simavr does not check every address, so its memories cover all that an instruction can name.
  FLASH_SPACE = 1 << 24,
  DATA_SPACE = 1 << 17,
  // After a watchdog reset, as the fuses of these boards have it.
  START_UP_MILLISECONDS = 65,
  LONGEST_BURST = 1 << 20,
};

struct Part {
  Part *next;
  PartHook reset, release;
  max_align_t state[];
};

void *chip_add_part(Chip *chip, size_t size, PartHook reset, PartHook release) {
  Part *part = calloc(1, sizeof(Part) + size);
  part->reset = reset;
  part->release = release;
  Part **last = &chip->parts;
  while (*last) last = &(*last)->next;
  *last = part;
  return part->state;
}

avr_io_t *chip_module(Chip *chip, const char *kind, avr_io_t *after) {
  avr_io_t *io = after ? after->next : chip->avr->io_port;
  while (io && strcmp(io->kind, kind) != 0) io = io->next;
  return io;
}

void chip_claim(Chip *chip, avr_io_addr_t address, avr_io_read_t read, avr_io_write_t write,
                void *state) {
  const int index = AVR_DATA_TO_IO(address);
  chip->avr->io[index].r.c = read;
  chip->avr->io[index].r.param = state;
  chip->avr->io[index].w.c = write;
  chip->avr->io[index].w.param = state;
}

static void log_nothing(avr_t *avr, const int level, const char *format, va_list arguments) {}
static void note_reset(avr_io_t *io) { ((Chip *)io)->was_reset = true; }

// It takes none of the PC's time. simavr moves on by one cycle more than it says.
static void count_sleep(avr_t *avr, avr_cycle_count_t cycles) {
  Chip *chip = avr->custom.data;
  const bool is_idle = !(avr->data[SMCR] & SLEEP_MODE_BITS);
  *(is_idle ? &chip->cycles_idle : &chip->cycles_powered_down) += cycles + 1;
}

// Between the writes of its two halves the stack pointer means nothing. A push or a call writes
// the high half last, and compiled code that uses `out` writes the low half last.
static void write_sp(avr_t *avr, avr_io_addr_t address, uint8_t value, void *state) {
  Chip *chip = state;
  avr->data[address] = value;
  const uint16_t sp = avr->data[R_SPL] | avr->data[R_SPH] << 8;
  if (sp >= chip->lowest_sp || avr->pc >= chip->boot_start) return;
  const bool by_out = (avr->flash[avr->pc + 1] & 0xF8) == 0xB8;
  if (address == (by_out ? R_SPL : R_SPH)) chip->lowest_sp = sp;
}

static void *enlarged(void *memory, size_t size, size_t space) {
  void *larger = memcpy(calloc(1, space), memory, size);
  free(memory);
  return larger;
}

Chip *chip_new(const char *mcu, uint32_t frequency, uint32_t boot_start, const char *pin_names) {
  avr_global_logger_set(log_nothing);
  avr_t *avr = avr_make_mcu_by_name(mcu);
  if (!avr) return NULL;
  Chip *chip = calloc(1, sizeof(Chip));
  chip->avr = avr;
  chip->flash_size = avr->flashend + 1;
  chip->boot_start = boot_start;
  // Debian's Optiboot runs a little past the end of an ATmega328P's flash.
  if (avr->flashend < 0xFFFF) avr->flashend = 0xFFFF;
  avr_init(avr);
  avr->flash = enlarged(avr->flash, avr->flashend + 1, FLASH_SPACE);
  avr->data = enlarged(avr->data, avr->ramend + 1, DATA_SPACE);
  avr->frequency = frequency;
  avr->vcc = avr->avcc = avr->aref = 5000;
  avr->custom.data = chip;
  avr->sleep = count_sleep;
  avr->reset_pc = boot_start;
  chip->io.kind = "chip";
  chip->io.reset = note_reset;
  avr_register_io(avr, &chip->io);
  chip_claim(chip, R_SPL, NULL, write_sp, chip);
  chip_claim(chip, R_SPH, NULL, write_sp, chip);
  serial_attach(chip);
  pins_attach(chip, pin_names);
  pwm_attach(chip);
  memory_attach(chip);
  buses_attach(chip);
  return chip;
}

void chip_free(Chip *chip) {
  avr_terminate(chip->avr);
  for (Part *part = chip->parts, *next; part; part = next) {
    next = part->next;
    if (part->release) part->release(part->state);
    free(part);
  }
  free(chip->passages.bytes);
  free(chip->avr);
  free(chip);
}

static void reset_parts(Chip *chip) {
  chip->was_reset = false;
  chip->lowest_sp = chip->avr->ramend;
  for (Part *part = chip->parts; part; part = part->next)
    if (part->reset) part->reset(part->state);
}

static void reset(Chip *chip, uint8_t cause, avr_cycle_count_t cycle) {
  avr_t *avr = chip->avr;
  // The first may only finish a watchdog reset that was due, which leaves the watchdog running.
  avr_reset(avr);
  avr_reset(avr);
  avr->cycle = chip->starts_at = cycle;
  avr->interrupt_state = 0;
  avr->data[MCUSR] = cause;
  reset_parts(chip);
}

void chip_reset(Chip *chip) { reset(chip, EXTERNAL_RESET, chip->avr->cycle); }

void chip_start(Chip *chip) {
  memset(chip->avr->data, 0, chip->avr->ramend + 1);
  serial_clear(chip);
  reset(chip, POWER_ON_RESET, 0);
  pins_clear(chip);
  chip->avr->pc = 0;
}

// Ends simavr's burst of instructions, or its sleep, on time.
static avr_cycle_count_t stop(avr_t *avr, avr_cycle_count_t when, void *state) { return when + 1; }

static bool is_running(const avr_t *avr) {
  return avr->state == cpu_Running || avr->state == cpu_Sleeping;
}

static void arm(Chip *chip, avr_cycle_count_t end) {
  avr_t *avr = chip->avr;
  avr->run_cycle_limit = chip->profile || chip->marks ? 1 : LONGEST_BURST;
  avr_cycle_timer_register(avr, end > avr->cycle ? end - avr->cycle : 1, stop, chip);
}

// The watchdog, which its own reset leaves running, stands still too.
static void hold_for_start_up(Chip *chip) {
  avr_t *avr = chip->avr;
  const avr_cycle_count_t wait = avr->frequency / 1000 * START_UP_MILLISECONDS;
  chip->starts_at = avr->cycle + wait;
  for (avr_cycle_timer_slot_p timer = avr->cycle_timers.timer; timer; timer = timer->next)
    timer->when += wait;
}

static void note_passage(Chip *chip) {
  const avr_t *avr = chip->avr;
  if (avr->state != cpu_Running || avr->pc >= chip->flash_size || !chip->marks[avr->pc / 2]) return;
  const uint8_t *noted = avr->data + chip->noted_address;
  const uint64_t entry[] = {avr->cycle, avr->pc, noted[0] | noted[1] << 8};
  queue_put(&chip->passages, entry, sizeof entry);
}

void chip_run(Chip *chip, uint64_t cycles) {
  avr_t *avr = chip->avr;
  const avr_cycle_count_t end = avr->cycle + cycles;
  arm(chip, end);
  chip->paused = false;
  while (avr->cycle < end && !chip->paused) {
    const avr_cycle_count_t before = avr->cycle;
    const avr_flashaddr_t pc = avr->pc;
    if (avr->cycle < chip->starts_at) {
      const avr_cycle_count_t due = avr->cycle + 1 + avr_cycle_timer_process(avr);
      avr->cycle = due < chip->starts_at ? due : chip->starts_at;
    } else if (is_running(avr)) {
      if (chip->marks) note_passage(chip);
      avr->run(avr);
    } else {
      // The core has stopped, but time goes on and the serial port drains.
      avr->cycle += 1 + avr_cycle_timer_process(avr);
    }
    if (chip->was_reset) {
      avr->cycle = before;
      hold_for_start_up(chip);
      reset_parts(chip);
      arm(chip, end);
    } else if (chip->profile && pc < chip->flash_size) {
      chip->profile[pc / 2] += avr->cycle - before;
    }
  }
  avr_cycle_timer_cancel(avr, stop, chip);
}

void chip_pause(Chip *chip) {
  chip->paused = true;
  chip->avr->run_cycle_count = 0;
}

void chip_mark(Chip *chip, const uint8_t *marks, int noted_address) {
  chip->marks = marks;
  chip->noted_address = noted_address;
  queue_clear(&chip->passages);
}

size_t chip_take_passages(Chip *chip, uint8_t *bytes, size_t most) {
  return queue_take(&chip->passages, bytes, most);
}

void chip_profile(Chip *chip, uint64_t *cycles_per_word) { chip->profile = cycles_per_word; }
uint64_t chip_cycles(Chip *chip) { return chip->avr->cycle; }
uint64_t chip_cycles_idle(Chip *chip) { return chip->cycles_idle; }
uint64_t chip_cycles_powered_down(Chip *chip) { return chip->cycles_powered_down; }
uint32_t chip_pc(Chip *chip) { return chip->avr->pc; }
int chip_is_running(Chip *chip) { return is_running(chip->avr); }
int chip_lowest_sp(Chip *chip) { return chip->lowest_sp; }
uint8_t *chip_flash(Chip *chip) { return chip->avr->flash; }
uint8_t *chip_ram(Chip *chip) { return chip->avr->data; }
