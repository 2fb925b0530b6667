// Arduino pins: what the program does to them, and what the world outside applies.
#include <stdlib.h>
#include <string.h>

#include <avr_adc.h>
#include <avr_extint.h>
#include <avr_ioport.h>

#include "chip.h"

enum { MOST_PINS = 70, MOST_PORTS = 11, ANALOG_CHANNELS = 16, NO_PIN = -1 };
// On a Mega this bit of the multiplexer selects channels 8 to 15.
enum { UPPER_BANK = 5 };

typedef struct Port {
  Pins *pins;
  avr_ioport_t *io;
  int pin_of_bit[8];
  uint8_t written, outputs;       // PORTx and DDRx
  uint8_t timed, timed_levels;    // Taken over by a timer
  uint8_t levels;                 // What comes of those
  uint8_t driven, driven_levels;  // From outside
} Port;

typedef struct Listener {
  PinListener call;
  void *state;
} Listener;

struct Pins {
  avr_t *avr;
  avr_adc_t *adc;
  Port ports[MOST_PORTS];
  int port_count;
  struct { Port *port; int bit; } places[MOST_PINS];
  uint16_t millivolts[ANALOG_CHANNELS];
  bool used_own_reference;
  Listener *listeners;
  int listener_count;
  Queue log;
};

static int state_of_bit(const Port *port, int bit) {
  return (port->levels >> bit & 1 ? PIN_HIGH : 0) | (port->outputs >> bit & 1 ? PIN_OUTPUT : 0);
}

// An input reads what drives it, else its pull-up. Left floating, it reads low.
static void settle_inputs(Port *port) {
  const uint8_t inputs = ~port->outputs;
  const uint8_t levels = port->driven_levels | (port->levels & ~port->driven);
  port->io->external.pull_mask = inputs;
  port->io->external.pull_value = levels & inputs;
}

static void set_registers(Port *port, uint8_t written, uint8_t outputs) {
  const uint8_t timed = port->timed & outputs;
  const uint8_t levels = (written & ~timed) | (port->timed_levels & timed);
  const uint8_t changed = (port->levels ^ levels) | (port->outputs ^ outputs);
  port->written = written;
  port->levels = levels;
  port->outputs = outputs;
  settle_inputs(port);
  const Pins *pins = port->pins;
  for (int bit = 0; changed >> bit; ++bit) {
    if (!(changed >> bit & 1) || port->pin_of_bit[bit] == NO_PIN) continue;
    for (int i = 0; i < pins->listener_count; ++i) {
      const Listener listener = pins->listeners[i];
      listener.call(listener.state, port->pin_of_bit[bit], state_of_bit(port, bit));
    }
  }
}

static void levels_written(avr_irq_t *irq, uint32_t value, void *state) {
  Port *port = state;
  set_registers(port, value, port->outputs);
}

static void outputs_written(avr_irq_t *irq, uint32_t value, void *state) {
  Port *port = state;
  set_registers(port, port->written, value);
}

static void apply_input(Port *port, int bit) {
  if (!(port->outputs >> bit & 1))
    avr_raise_irq(port->io->io.irq + bit, port->io->external.pull_value >> bit & 1);
}

// simavr keeps eight analog values, so both of a Mega's banks pass through those.
static void conversion_started(avr_irq_t *irq, uint32_t value, void *state) {
  Pins *pins = state;
  pins->used_own_reference |= avr_regbit_get_array(pins->avr, pins->adc->ref, 2) != 0;
  const bool upper = avr_regbit_get(pins->avr, pins->adc->mux[UPPER_BANK]);
  memcpy(pins->adc->adc_values, pins->millivolts + (upper ? 8 : 0), 8 * sizeof(uint16_t));
}

static void reset(void *state) {
  Pins *pins = state;
  // Or simavr would poll a low INTn pin on every cycle, enabled or not, at a tenth of the speed.
  for (int i = 0; i < EXTINT_COUNT; ++i) avr_extint_set_strict_lvl_trig(pins->avr, i, 0);
  for (Port *port = pins->ports; port < pins->ports + pins->port_count; ++port) {
    port->timed = 0;
    set_registers(port, 0, 0);
    for (int bit = 0; bit < 8; ++bit) {
      // The reset cleared PINx; make simavr's filter pass a level that it has seen before.
      port->io->io.irq[bit].flags |= IRQ_FLAG_INIT;
      apply_input(port, bit);
    }
  }
}

static void release(void *state) {
  Pins *pins = state;
  free(pins->listeners);
  free(pins->log.bytes);
}

static void watch(Port *port, int index, avr_irq_notify_t notify) {
  avr_irq_t *irq = port->io->io.irq + index;
  irq->flags &= ~IRQ_FLAG_FILTERED;
  avr_irq_register_notify(irq, notify, port);
}

// simavr 1.6 leaves out the pin-change interrupt of a Mega's port K.
static void add_change_interrupt(avr_t *avr, avr_ioport_t *io) {
  enum { PCIFR = 0x3B, PCICR = 0x68, PCMSK2 = 0x6D, GROUP = 2, VECTOR = 11 };
  io->r_pcint = PCMSK2;
  io->pcint.enable = (avr_regbit_t)AVR_IO_REGBIT(PCICR, GROUP);
  io->pcint.raised = (avr_regbit_t)AVR_IO_REGBIT(PCIFR, GROUP);
  io->pcint.vector = VECTOR;
  avr_register_vector(avr, &io->pcint);
}

// `names` gives each pin's port and bit in turn, as in "D0D1D2".
void pins_attach(Chip *chip, const char *names) {
  Pins *pins = chip->pins = chip_add_part(chip, sizeof(Pins), reset, release);
  pins->avr = chip->avr;
  for (avr_io_t *io = NULL; (io = chip_module(chip, "port", io));) {
    Port *port = &pins->ports[pins->port_count++];
    port->pins = pins;
    port->io = (avr_ioport_t *)io;
    for (int bit = 0; bit < 8; ++bit) port->pin_of_bit[bit] = NO_PIN;
    for (int pin = 0; names[2 * pin]; ++pin) {
      if (names[2 * pin] != port->io->name) continue;
      pins->places[pin].port = port;
      pins->places[pin].bit = names[2 * pin + 1] - '0';
      port->pin_of_bit[pins->places[pin].bit] = pin;
    }
    if (port->io->name == 'K' && !port->io->r_pcint) add_change_interrupt(chip->avr, port->io);
    watch(port, IOPORT_IRQ_REG_PORT, levels_written);
    watch(port, IOPORT_IRQ_DIRECTION_ALL, outputs_written);
  }
  pins->adc = (avr_adc_t *)chip_module(chip, "adc", NULL);
  if (pins->adc->mux[UPPER_BANK].reg)
    for (int i = 0; i < 8; ++i) pins->adc->muxmode[(1 << UPPER_BANK) + i] = pins->adc->muxmode[i];
  avr_irq_register_notify(pins->adc->io.irq + ADC_IRQ_OUT_TRIGGER, conversion_started, pins);
}

static uint8_t with_bit(uint8_t bits, int bit, bool set) {
  return (bits & ~(1 << bit)) | set << bit;
}

void pins_override(Chip *chip, avr_io_addr_t port_register, int bit, int level) {
  Pins *pins = chip->pins;
  for (Port *port = pins->ports; port < pins->ports + pins->port_count; ++port) {
    if (port->io->r_port != port_register) continue;
    port->timed = with_bit(port->timed, bit, level != PIN_RELEASED);
    port->timed_levels = with_bit(port->timed_levels, bit, level > 0);
    set_registers(port, port->written, port->outputs);
  }
}

void pins_drive(Chip *chip, int pin, int level) {
  Port *port = chip->pins->places[pin].port;
  const int bit = chip->pins->places[pin].bit;
  port->driven = with_bit(port->driven, bit, level != PIN_RELEASED);
  port->driven_levels = with_bit(port->driven_levels, bit, level > 0);
  settle_inputs(port);
  apply_input(port, bit);
}

void pins_set_analog(Chip *chip, int channel, int millivolts) {
  chip->pins->millivolts[channel] = millivolts;
}

// simavr would take no voltage at all for 3.3 V.
void pins_set_aref(Chip *chip, int millivolts) { chip->avr->aref = millivolts ? millivolts : 1; }

int pins_take_own_reference(Chip *chip) {
  const bool used = chip->pins->used_own_reference;
  chip->pins->used_own_reference = false;
  return used;
}

int pins_state(Chip *chip, int pin) {
  return state_of_bit(chip->pins->places[pin].port, chip->pins->places[pin].bit);
}

void pins_listen(Chip *chip, PinListener listener, void *state) {
  Pins *pins = chip->pins;
  pins->listeners = realloc(pins->listeners, (pins->listener_count + 1) * sizeof(Listener));
  pins->listeners[pins->listener_count++] = (Listener){listener, state};
}

static void log_change(void *state, int pin, int pin_state) {
  Pins *pins = state;
  const uint64_t entry = pins->avr->cycle << 16 | pin << 8 | pin_state;
  queue_put(&pins->log, &entry, sizeof entry);
}

typedef struct Alarm {
  Chip *chip;
  int pin;
} Alarm;

static void sound_alarm(void *state, int pin, int pin_state) {
  const Alarm *alarm = state;
  if (pin == alarm->pin) chip_pause(alarm->chip);
}

// From now on each change of this pin pauses the run.
void pins_pause_on(Chip *chip, int pin) {
  Alarm *alarm = chip_add_part(chip, sizeof(Alarm), NULL, NULL);
  *alarm = (Alarm){chip, pin};
  pins_listen(chip, sound_alarm, alarm);
}

void pins_start_log(Chip *chip) { pins_listen(chip, log_change, chip->pins); }
void pins_clear(Chip *chip) { queue_clear(&chip->pins->log); }

size_t pins_take_log(Chip *chip, uint8_t *bytes, size_t most) {
  return queue_take(&chip->pins->log, bytes, most);
}
