// Counting the edges on watched pins, in their interrupts.
#include "ports/avr/wiring.h"

namespace earl {
namespace port {
namespace {

constexpr uint8_t WATCH_SLOTS = 8;

struct Watch {
  uint8_t pin;    // 0 for a free slot.
  uint8_t edges;  // Its lowest bit is kept equal to the pin's level.
};
Watch watches[WATCH_SLOTS];

EARL_OUTLINE Watch* watch_in(uint8_t slot) { return &watches[uint8_t(slot % WATCH_SLOTS)]; }

EARL_OUTLINE void count_edges() {
  for (Watch* watch = watches; watch != watches + WATCH_SLOTS; watch++) {
    if (!watch->pin || !((level_of(watch->pin) ^ watch->edges) & 1)) continue;
    // A full count loses one pulse, where wrapping would lose all that wait.
    if (!++watch->edges) watch->edges = 254;
  }
}

}  // namespace

void watch_pin(int32_t slot, int32_t pin, int32_t on) {
  const uint8_t number = checked_pin(pin), wanted = on;
  set_bits(change_interrupts(number), mask_of(number), wanted);
  PCICR = _BV(PCIE0) | _BV(PCIE1) | _BV(PCIE2);
  cli();
  watch_in(slot)->pin = wanted ? number : 0;
  count_edges();
  sei();
}

int32_t edge_count(int32_t slot) {
  Watch* const watch = watch_in(slot);
  cli();
  const uint8_t edges = watch->edges;
  watch->edges = edges & 1;
  sei();
  return edges;
}

ISR(PCINT0_vect) { count_edges(); }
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
