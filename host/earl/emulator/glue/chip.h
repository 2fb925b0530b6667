// An Arduino's chip on libsimavr, as chip.py drives it through ctypes.
//
// Every .c file in this folder is compiled into the one library. To add a virtual part, write a
// function that takes the Chip, makes the part's state with chip_add_part and hooks simavr's
// IRQs; Python reaches it with Chip.call.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <sim_avr.h>

typedef struct Part Part;
typedef struct Serial Serial;
typedef struct Pins Pins;
typedef struct Memory Memory;
typedef struct Buses Buses;

// A queue of bytes that grows as needed.
typedef struct Queue {
  uint8_t *bytes;
  size_t start, end, capacity;
} Queue;

typedef struct Chip {
  avr_io_t io;  // First, so that simavr's reset callback leads back to the chip.
  avr_t *avr;
  uint32_t flash_size;
  uint32_t boot_start;
  bool was_reset, paused;
  avr_cycle_count_t starts_at;
  uint16_t lowest_sp;
  uint64_t *profile;
  // A byte for each word of flash. Each marked instruction that runs is logged, with a word of RAM.
  const uint8_t *marks;
  uint16_t noted_address;
  Queue passages;
  uint64_t cycles_idle, cycles_powered_down;
  Part *parts;
  Serial *serial;
  Pins *pins;
  Memory *memory;
  Buses *buses;
} Chip;

typedef void (*PartHook)(void *state);

// Returns zeroed state that lives as long as the chip. `reset` runs after every reset, which
// cancels all of simavr's cycle timers; `release` runs before the state is freed. Both may be NULL.
void *chip_add_part(Chip *chip, size_t size, PartHook reset, PartHook release);
// The simavr module of this kind that follows `after`, or the first when that is NULL.
avr_io_t *chip_module(Chip *chip, const char *kind, avr_io_t *after);
// Takes a register over from simavr. A NULL callback leaves that direction to plain memory.
void chip_claim(Chip *chip, avr_io_addr_t address, avr_io_read_t read, avr_io_write_t write,
                void *state);

// Ends the run after the instruction under way, so that Python can answer it. Setting a cycle
// timer afterwards would undo this.
void chip_pause(Chip *chip);

// Pins go by their Arduino numbers.
enum { PIN_RELEASED = -1 };
enum { PIN_HIGH = 1, PIN_OUTPUT = 2 };  // High without output is the pull-up.
typedef void (*PinListener)(void *state, int pin, int pin_state);
void pins_drive(Chip *chip, int pin, int level);
// Lets a timer stand in for one bit of a PORTx register, until the level is PIN_RELEASED.
void pins_override(Chip *chip, avr_io_addr_t port_register, int bit, int level);
int pins_state(Chip *chip, int pin);
// Calls back whenever the program changes a pin's state.
void pins_listen(Chip *chip, PinListener listener, void *state);

void queue_put(Queue *queue, const void *bytes, size_t count);
size_t queue_take(Queue *queue, void *bytes, size_t most);
static inline size_t queue_length(const Queue *queue) { return queue->end - queue->start; }
static inline void queue_clear(Queue *queue) { queue->start = queue->end = 0; }

void serial_attach(Chip *chip);
void serial_clear(Chip *chip);
void pins_attach(Chip *chip, const char *names);
void pins_clear(Chip *chip);
void pwm_attach(Chip *chip);
void memory_attach(Chip *chip);
void buses_attach(Chip *chip);
