// The time and the pins' levels at each edge, for a verb of `attachInterrupt` that reads them later.
#include <string.h>

#include "core/memory.h"
#include "generated/protocol.h"
#include "ports/avr/pin_changes.h"

// A program with no interpreter may have none.
extern "C" __attribute__((weak)) earl::protocol::State earl_protocol;

namespace earl {
namespace port {
namespace {

// By Arduino's numbers for the ports, which leave a gap for the letter I.
#ifdef PORTL
constexpr uint8_t FIRST_PORT = 1, PORTS = 12;
#define EACH_PORT PINA, PINB, PINC, PIND, PINE, PINF, PING, PINH, 0, PINJ, PINK, PINL
#else
constexpr uint8_t FIRST_PORT = 2, PORTS = 3;
#define EACH_PORT PINB, PINC, PIND
#endif

struct Levels {
  uint8_t of_port[PORTS];
};

struct EARL_OVERLAY Edge {
  uint8_t slot;
  uint32_t micros;
  Levels levels;
};

// The program lends the RAM for this. The verb that is running has the oldest edge in hand.
struct EARL_OVERLAY Log {
  uint8_t capacity, oldest, count;
  bool is_taken, is_in_hand;
  // Which pins are read from that edge's record.
  Levels recalled;
  Edge edges[1];
};

// Among the program's bytes, which the prompt can move.
uint16_t log_at;
bool has_log;
// A bit for each slot.
uint8_t logs_rises, logs_falls;

EARL_OUTLINE Log* the_log() { return in_ram<Log>(machine.bytes_at + log_at); }

// The prompt may be moving it.
bool is_out_of_reach() { return machine.status != Status::RUNNING && &earl_protocol && earl_protocol.held; }

EARL_OUTLINE Edge* edge_at(Log* log, uint8_t place) {
  const uint16_t index = log->oldest + place;
  return log->edges + (index < log->capacity ? index : index - log->capacity);
}

// Null outside the verb, and once that has waited.
EARL_OUTLINE Edge* edge_in_hand() {
  if (!has_log || !PCICR) return nullptr;
  Log* const log = the_log();
  return log->is_in_hand ? edge_at(log, 0) : nullptr;
}

uint8_t port_number(uint8_t pin) { return digitalPinToPort(pin) - FIRST_PORT; }

}  // namespace

bool log_edge(Watch* watch) {
  const Levels levels = {{EACH_PORT}};
  uint8_t slot = 0, bit = 1;
  for (const Watch* each = watches; each != watch; each++) slot++, bit <<= 1;
  if (!((logs_rises | logs_falls) & bit)) return false;
  const uint8_t level = (watch->edges ^= 1) & 1;
  if (!((level ? logs_rises : logs_falls) & bit)) return true;
  Log* const log = the_log();
  if (is_out_of_reach() || log->count == log->capacity) {
    if (watch->edges < FULL_COUNT) watch->edges += 2;
    return true;
  }
  Edge* const edge = edge_at(log, log->count++);
  edge->slot = slot;
  edge->levels = levels;
  edge->micros = ::micros();
  // A short pulse may be over already.
  write_bits(&edge->levels.of_port[port_number(watch->pin)], mask_of(watch->pin), level);
  return true;
}

void stop_logging(uint8_t slot) {
  logs_rises &= ~(1 << slot);
  logs_falls &= ~(1 << slot);
}

void log_edges(Span room, int32_t wanted_slot, int32_t mode) {
  const uint8_t slot = wanted_slot % WATCH_SLOTS;
  if (room.address < EARL_RAM_CODE || room.size < sizeof(Log)) fault(Fault::BAD_POINTER);
  cli();
  log_at = room.address - EARL_RAM_CODE - machine.bytes_at;
  has_log = true;
  Log* const log = the_log();
  const uint16_t capacity = (room.size - offsetof(Log, edges)) / sizeof(Edge);
  log->capacity = capacity > 0xFF ? 0xFF : capacity;
  for (uint8_t place = 0; place != log->count; place++) {
    Edge* const edge = edge_at(log, place);
    if (edge->slot == slot) edge->slot = WATCH_SLOTS;
  }
  watches[slot].edges &= 1;
  if (uint8_t(mode) != ON_FALL) logs_rises |= 1 << slot;
  if (uint8_t(mode) != ON_RISE) logs_falls |= 1 << slot;
  sei();
}

int32_t next_edge() {
  const uint8_t logged = logs_rises | logs_falls;
  if (!has_log) return -1;
  Log* const log = the_log();
  for (;;) {
    cli();
    if (log->is_taken) {
      log->count--;
      if (++log->oldest == log->capacity) log->oldest = 0;
    }
    log->is_taken = log->is_in_hand = log->count;
    sei();
    if (!log->is_taken) break;
    const uint8_t slot = edge_at(log, 0)->slot;
    memset(&log->recalled, 0xFF, sizeof(Levels));
    if (logged >> slot & 1 && watches[slot].pin) return slot;
  }
  for (uint8_t slot = 0; slot != WATCH_SLOTS; slot++) {
    cli();
    const bool waits = logged >> slot & 1 && watches[slot].edges > 1;
    if (waits) watches[slot].edges -= 2;
    sei();
    if (waits) return WATCH_SLOTS + slot;
  }
  return -1;
}

void leave_edge() {
  if (has_log) the_log()->is_in_hand = false;
}

int32_t edge_pin_read(int32_t pin) {
  const int32_t level = pin_read(pin);
  const Edge* const edge = edge_in_hand();
  if (!edge) return level;
  const uint8_t port = port_number(pin), inputs = ~port_of(pin)[-DIRECTION];
  const uint8_t mask = mask_of(pin) & inputs & the_log()->recalled.of_port[port];
  return mask ? (edge->levels.of_port[port] & mask) != 0 : level;
}

int32_t edge_micros() {
  const Edge* const edge = edge_in_hand();
  return edge ? edge->micros : ::micros();
}

int32_t edge_millis() {
  const Edge* const edge = edge_in_hand();
  if (!edge) return ::millis();
  cli();
  const uint32_t now = ::millis(), age = ::micros() - edge->micros;
  sei();
  return now - (age + 500) / 1000;
}

void follow_pins() {
  const Edge* const edge = edge_in_hand();
  if (!edge) return;
  const Levels now = {{EACH_PORT}};
  Log* const log = the_log();
  for (uint8_t port = 0; port != PORTS; port++) {
    log->recalled.of_port[port] &= now.of_port[port] ^ edge->levels.of_port[port];
  }
}

}  // namespace port
}  // namespace earl
