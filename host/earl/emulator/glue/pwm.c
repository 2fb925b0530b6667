// The 8-bit waveforms of analogWrite. simavr has no phase-correct mode, and its fast mode
// bypasses the port. Period and duty are exact; the phase is not tied to the counter.
// An output that toggles is kept here too, since simavr keeps it in PORTx, where a write undoes it.
#include <avr_timer.h>

#include "chip.h"

enum { PHASE_CORRECT = 1, FAST = 3, FAST_ON_WIDE_TIMER = 5, TOGGLING = 1, NON_INVERTING = 2 };

typedef struct Channel {
  Chip *chip;
  avr_timer_t *timer;
  avr_timer_comp_t *compare;
  bool connected, toggles, toggled_high;
  avr_cycle_count_t period_end;
} Channel;

static void show(Channel *channel, int level) {
  pins_override(channel->chip, channel->compare->com_pin.reg, channel->compare->com_pin.bit, level);
}

// In timer counts; 0 when this is no 8-bit PWM, or the pin is not connected to it.
static uint32_t period(const Channel *channel) {
  avr_t *avr = channel->chip->avr;
  avr_timer_t *timer = channel->timer;
  const int mode = avr_regbit_get_array(avr, timer->wgm, 4);
  if (avr_regbit_get(avr, channel->compare->com) != NON_INVERTING) return 0;
  if (mode == PHASE_CORRECT) return 510;
  return mode == (timer->r_tcnth ? FAST_ON_WIDE_TIMER : FAST) ? 256 : 0;
}

static uint32_t prescale(const Channel *channel) {
  const int clock = avr_regbit_get_array(channel->chip->avr, channel->timer->cs, 4);
  return 1 << channel->timer->cs_div[clock];
}

static avr_cycle_count_t edge(avr_t *avr, avr_cycle_count_t when, void *state) {
  Channel *channel = state;
  const uint32_t counts = period(channel);
  if (!counts || when < channel->period_end) {
    show(channel, 0);
    return counts ? channel->period_end : 0;
  }
  // A new compare value takes effect at the start of a period.
  const uint32_t compare = avr->data[channel->compare->r_ocr];
  const uint32_t high = counts == 256 ? compare + 1 : 2 * compare;
  channel->period_end = when + counts * prescale(channel);
  show(channel, high > 0);
  return high ? when + high * prescale(channel) : channel->period_end;
}

static void matched(avr_irq_t *irq, uint32_t value, void *state) {
  Channel *channel = state;
  if (channel->toggles) show(channel, channel->toggled_high = !channel->toggled_high);
}

static void control_accessed(avr_irq_t *irq, uint32_t value, void *state) {
  Channel *channel = state;
  avr_t *avr = channel->chip->avr;
  if (channel->toggles != (avr_regbit_get(avr, channel->compare->com) == TOGGLING)) {
    channel->toggles = !channel->toggles;
    show(channel, channel->toggles ? channel->toggled_high : PIN_RELEASED);
  }
  const uint32_t cycles = period(channel) * prescale(channel);
  if (channel->connected == (cycles > 0)) return;
  channel->connected = cycles > 0;
  channel->period_end = 0;
  if (!channel->toggles) show(channel, cycles ? 0 : PIN_RELEASED);
  if (cycles)
    avr_cycle_timer_register(avr, cycles - avr->cycle % cycles, edge, channel);
  else
    avr_cycle_timer_cancel(avr, edge, channel);
}

static void reset(void *state) {
  Channel *channel = state;
  channel->connected = channel->toggles = channel->toggled_high = false;
}

void pwm_attach(Chip *chip) {
  for (avr_io_t *io = NULL; (io = chip_module(chip, "timer", io));) {
    avr_timer_t *timer = (avr_timer_t *)io;
    for (int i = 0; i < AVR_TIMER_COMP_COUNT; ++i) {
      avr_timer_comp_t *compare = &timer->comp[i];
      if (!compare->com_pin.reg) continue;
      Channel *channel = chip_add_part(chip, sizeof(Channel), reset, NULL);
      *channel = (Channel){.chip = chip, .timer = timer, .compare = compare};
      avr_irq_t *control = avr_iomem_getirq(chip->avr, compare->com.reg, NULL, AVR_IOMEM_IRQ_ALL);
      avr_irq_register_notify(control, control_accessed, channel);
      avr_irq_register_notify(io->irq + TIMER_IRQ_OUT_COMP + i, matched, channel);
    }
  }
}
