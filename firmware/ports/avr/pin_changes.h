// What the modules share that act on a pin's changes. modules/pin_events.cpp has the interrupt.
#pragma once

#include "ports/avr/wiring.h"

namespace earl {
namespace port {

enum EdgeMode : uint8_t { ON_CHANGE = 1, ON_FALL = 2, ON_RISE = 3 };

constexpr uint8_t WATCH_SLOTS = 8;
// A count that has come this far loses pulses, where wrapping would lose all that wait.
constexpr uint16_t FULL_COUNT = 0xFFFE;

struct Watch {
  uint8_t pin;     // 0 for a free slot.
  uint16_t edges;  // Its lowest bit is kept equal to the pin's level.
};
extern Watch watches[WATCH_SLOTS];

// Check the pin. After a reset or a fault, forget all pins from before.
uint8_t begin_watching(int32_t pin);

// Turn the pin's interrupt on if anything wants it, and else off.
void update_interrupt(uint8_t pin);

// A program with no interpreter links the other two modules only if it uses them.
#ifdef EARL_EDGE_LOG
// False if the slot's edges are only counted.
__attribute__((weak)) bool log_edge(Watch* watch);
__attribute__((weak)) void stop_logging(uint8_t slot);
#endif

#ifdef EARL_HANDLERS
__attribute__((weak)) void run_pin_handlers();
__attribute__((weak)) bool has_handler(uint8_t pin);
__attribute__((weak)) void forget_pin_handlers();
#endif

}  // namespace port
}  // namespace earl
