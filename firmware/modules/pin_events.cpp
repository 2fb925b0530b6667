// Counting the edges on watched pins, in their interrupts.
#include <string.h>

#include "ports/avr/pin_changes.h"

namespace earl {
namespace port {

Watch watches[WATCH_SLOTS];

namespace {

// `edge_count` gives no more at a time, but for the one above it, which says that edges were lost.
constexpr uint8_t MOST_GIVEN = 254;

bool has_watched;

EARL_OUTLINE Watch* watch_in(uint8_t slot) { return &watches[uint8_t(slot % WATCH_SLOTS)]; }

EARL_OUTLINE void count_edges() {
  for (Watch* watch = watches; watch != watches + WATCH_SLOTS; watch++) {
    if (!watch->pin || !((level_of(watch->pin) ^ watch->edges) & 1)) continue;
#ifdef EARL_EDGE_LOG
    if (log_edge && log_edge(watch)) continue;
#endif
    if (!++watch->edges) watch->edges = FULL_COUNT;
  }
}

}  // namespace

uint8_t begin_watching(int32_t pin) {
  const uint8_t number = checked_pin(pin);
  change_interrupts(number);
  if (PCICR) return number;
  memset(watches, 0, sizeof watches);
  has_watched = false;
#ifdef EARL_HANDLERS
  if (forget_pin_handlers) forget_pin_handlers();
#endif
  PCICR = _BV(PCIE0) | _BV(PCIE1) | _BV(PCIE2);
  return number;
}

void update_interrupt(uint8_t pin) {
  bool is_wanted = false;
  for (const Watch& watch : watches) is_wanted |= watch.pin == pin;
#ifdef EARL_HANDLERS
  is_wanted |= has_handler && has_handler(pin);
#endif
  set_bits(change_interrupts(pin), mask_of(pin), is_wanted);
}

void watch_pin(int32_t slot, int32_t pin, int32_t on) {
  const uint8_t number = begin_watching(pin), wanted = on;
  Watch* const watch = watch_in(slot);
  has_watched = true;
  cli();
#ifdef EARL_EDGE_LOG
  if (stop_logging) stop_logging(slot % WATCH_SLOTS);
#endif
  watch->pin = wanted ? number : 0;
  update_interrupt(number);
  watch->edges = level_of(number);
  sei();
}

// The slot past the last tells whether any pin has been watched since the last reset or fault.
int32_t edge_count(int32_t slot) {
  if (uint8_t(slot) == WATCH_SLOTS) return PCICR && has_watched ? 0 : MOST_GIVEN + 1;
  Watch* const watch = watch_in(slot);
  cli();
  const uint16_t edges = watch->edges;
  const uint8_t given = edges > MOST_GIVEN ? MOST_GIVEN + (edges >= FULL_COUNT) : edges;
  watch->edges = edges - (given & ~1);
  sei();
  return given;
}

ISR(PCINT0_vect) {
#ifdef EARL_HANDLERS
  if (run_pin_handlers) run_pin_handlers();
#endif
  count_edges();
#ifdef EARL_SLEEP
  pin_has_changed = true;
#endif
}
ISR(PCINT1_vect, ISR_ALIASOF(PCINT0_vect));
ISR(PCINT2_vect, ISR_ALIASOF(PCINT0_vect));
#ifdef INT5_vect
ISR(INT0_vect, ISR_ALIASOF(PCINT0_vect));
ISR(INT1_vect, ISR_ALIASOF(PCINT0_vect));
ISR(INT2_vect, ISR_ALIASOF(PCINT0_vect));
ISR(INT3_vect, ISR_ALIASOF(PCINT0_vect));
ISR(INT4_vect, ISR_ALIASOF(PCINT0_vect));
ISR(INT5_vect, ISR_ALIASOF(PCINT0_vect));
#endif

}  // namespace port
}  // namespace earl
