// The watchdog. It counts ticks of the clock's timer, and never resets the chip.
#include "core/recovery.h"
#include "ports/avr/pins.h"

#define ATTENTION _SFR_MEM8(EARL_ATTENTION_REGISTER)

namespace earl {
namespace port {
namespace {

static_assert(F_CPU == 16000000, "a tick is taken to be 1.024 ms");

int32_t period;
uint32_t ticks, ticks_left;
volatile uint8_t ticks_overdue;
volatile bool is_counting;
// One that the prompt set counts during the prompt's lines, and the program's does not.
bool is_for_lines;
// The task that was running when the time ran out. Its `sp` stays 0 until it gives up the turn.
uint16_t suspect;

// It is the main task that has hung, unless another has kept the turn. False while that is open.
bool turn_to_culprit() {
  if (machine.region == machine.main_at || main_task()->ip == EARL_END_OF_TASK) return true;
  if (!suspect) in_ram<TaskRecord>(suspect = machine.region)->sp = 0;
  if (!in_ram<TaskRecord>(suspect)->sp) return ticks_overdue > EARL_WATCHDOG_GRACE_MILLIS;
  while (machine.region != machine.main_at) yield_turn();
  return true;
}

}  // namespace

void feed_watchdog() {
  const uint8_t status = SREG;
  cli();
  ticks_left = ticks;
  ticks_overdue = suspect = 0;
  SREG = status;
}

void watchdog(int32_t milliseconds) {
  if (milliseconds < 0) fault(Fault::OUT_OF_RANGE, milliseconds);
  TIMSK0 &= ~_BV(OCIE0B);
  if (!milliseconds) return;
  period = milliseconds;
  // Three in 128 fewer. The first tick can come at once.
  ticks = period - 3 * (period >> 7) - (3 * (uint8_t(period) & 127) >> 7);
  feed_watchdog();
  is_for_lines = main_task()->is_line;
  is_counting = true;
  TIFR0 = _BV(OCF0B);
  TIMSK0 |= _BV(OCIE0B);
}

bool resume_watchdog() {
  is_counting = bit_is_set(TIMSK0, OCIE0B) && is_for_lines == main_task()->is_line;
  if (!is_counting || !ticks_overdue || !turn_to_culprit() || machine.ip == EARL_END_OF_TASK) {
    return false;
  }
  feed_watchdog();
  machine.fault = Fault::WATCHDOG;
  machine.detail = period;
  return true;
}

void pause_watchdog() { is_counting = false; }

ISR(TIMER0_COMPB_vect) {
  if (!is_counting) return;
  if (ticks_left) return void(ticks_left--);
  ATTENTION |= _BV(EARL_ATTENTION_BIT);
  if (++ticks_overdue < EARL_WATCHDOG_PATIENCE_MILLIS) return;
  // Code looks far more often than that, so this is inside a native, where a fault can come from.
  feed_watchdog();
  sei();
  fault(Fault::WATCHDOG, period);
}

}  // namespace port
}  // namespace earl
