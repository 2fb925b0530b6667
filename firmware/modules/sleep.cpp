// `sleep`. The chip's watchdog timer wakes it from power-down by an interrupt, never by a reset.
#include <avr/sleep.h>

#include "generated/protocol.h"
#include "ports/avr/pins.h"
#include "ports/avr/uart.h"

#define FLAGS _SFR_MEM8(EARL_ATTENTION_REGISTER)

// The mask whose lowest bit watches the pin that receives, and that mask's bit in PCICR.
#ifdef PORTL
#define LINE_CHANGES PCMSK1
#define LINE_GROUP _BV(PCIE1)
#else
#define LINE_CHANGES PCMSK2
#define LINE_GROUP _BV(PCIE2)
#endif

extern "C" {
extern volatile uint32_t timer0_overflow_count, timer0_millis;
extern volatile uint8_t timer0_fract;
extern earl::protocol::State earl_protocol;
// Only a program with no interpreter has this, and its `earl_protocol` ends before `hosted`.
__attribute__((weak)) void earl_begin_output();
}

namespace earl {
namespace port {
namespace {

static_assert(F_CPU == 16000000, "a tick of the clock is taken to be 1.024 ms");

// The watchdog timer's periods, in milliseconds, double from the one up to the other.
constexpr uint16_t SHORTEST_PERIOD = 16, LONGEST_PERIOD = 8192;

volatile bool has_rung;

// The UART stops in power-down, so a sender gets this long to show itself: at least two bytes.
uint16_t listening_millis() { return 2 + (UBRR0 >> 5); }

uint8_t bytes_received() { return *static_cast<volatile uint8_t*>(&earl_protocol.received); }

bool wants_attention() { return bit_is_set(FLAGS, EARL_ATTENTION_BIT); }

// Whether nothing would miss the crystal.
bool can_power_down() {
  constexpr uint8_t OUTPUTS = 0xFC;
  uint8_t users = (TIMSK0 & ~_BV(TOIE0)) | TIMSK1 | TIMSK2;
  uint8_t controls = TCCR0A | TCCR1A | TCCR2A;
#ifdef PORTL
  // INT4 and up see an edge only with a clock.
  users |= TIMSK3 | TIMSK4 | TIMSK5 | (EIMSK & 0xF0);
  users |= (UCSR1B | UCSR2B | UCSR3B) & _BV(RXEN1);
  controls |= TCCR3A | TCCR4A | TCCR5A;
#else
  users |= EIMSK;
#endif
  return !users && !(controls & OUTPUTS) && (earl_begin_output || !earl_protocol.hosted);
}

// A bit for each watched pin that is high.
EARL_OUTLINE uint32_t watched_levels() {
#ifdef PORTL
  return uint32_t(PIND & EIMSK) << 16 | uint16_t(PINK & PCMSK2) << 8 | (PINB & PCMSK0);
#else
  return uint32_t(PIND & PCMSK2 & ~1) << 16 | uint16_t(PINC & PCMSK1) << 8 | (PINB & PCMSK0);
#endif
}

// With interrupts off. The second write must follow the first within four cycles. The last
// `wdr` is what starts the timer in simavr.
EARL_OUTLINE void set_watchdog_timer(uint8_t setting) {
  MCUSR &= ~_BV(WDRF);
  asm volatile("wdr\n sts %0, %1\n sts %0, %2\n wdr"
               :
               : "n"(_SFR_MEM_ADDR(WDTCSR)), "r"(uint8_t(_BV(WDCE) | _BV(WDE))), "r"(setting));
}

void ring_every(uint16_t period) {
  uint8_t scale = 0;
  for (; period > SHORTEST_PERIOD; period >>= 1) scale++;
  set_watchdog_timer(_BV(WDIF) | _BV(WDIE) | (scale & 8 ? _BV(WDP3) : 0) | (scale & 7));
}

// With interrupts off. The counters are those of assembly/clock.S.
EARL_OUTLINE void advance_clock(uint16_t milliseconds) {
  // What was left over last time, in 128ths of a tick.
  static uint8_t spare;
  const uint32_t parts = uint32_t(milliseconds) * 125 + spare;
  const uint16_t ticks = parts >> 7, fractions = 3 * ticks + timer0_fract;
  spare = parts & 127;
  timer0_overflow_count += ticks;
  timer0_millis += ticks + fractions / 125;
  timer0_fract = fractions % 125;
}

// For whole periods of the watchdog timer, until anything else interrupts.
//
// That timer cannot be read, so a period that is cut short counts as half. If that can happen, no
// period is longer than a sixteenth of the time so far.
void count_periods(uint32_t left, bool may_be_woken) {
  const uint8_t received = bytes_received();
  uint16_t running = 0;
  cli();
  for (uint32_t slept = 0; left >= SHORTEST_PERIOD; slept += running, left -= running) {
    if (pin_has_changed || wants_attention() || received != bytes_received()) break;
    const uint32_t most = may_be_woken ? min(left, slept >> 4) : left;
    uint16_t period = SHORTEST_PERIOD;
    while (period < LONGEST_PERIOD && 2 * period <= most) period *= 2;
    // Left alone, it counts the millisecond that the crystal takes to start, too.
    if (period != running) ring_every(running = period);
    // This half comes first, so that a pin's handler finds the time right.
    advance_clock(period / 2);
    has_rung = false;
    asm volatile("sei\n sleep\n nop\n cli" ::: "memory");
    if (!has_rung) break;
    advance_clock(period / 2);
  }
  set_watchdog_timer(_BV(WDIF));
  sei();
}

void power_down(uint32_t milliseconds) {
  uart::flush();
  const uint8_t clock = TCCR0B, converter = ADCSRA, groups = PCICR, received = bytes_received();
  const bool is_listening = bit_is_set(UCSR0B, RXEN0);
  const bool is_watching = PCMSK0 | PCMSK1 | PCMSK2 | EIMSK;
  const uint32_t levels = watched_levels();
  TCCR0B = 0;
  ADCSRA = 0;
  if (is_listening) set_bits(&LINE_CHANGES, 1, true), PCICR = groups | LINE_GROUP;
  SMCR = SLEEP_MODE_PWR_DOWN | _BV(SE);
  count_periods(milliseconds, is_listening || is_watching);
  SMCR = _BV(SE);
  set_bits(&LINE_CHANGES, 1, false);
  PCICR = groups;
  ADCSRA = converter;
  TCCR0B = clock;
  if (!is_listening || !pin_has_changed || levels != watched_levels()) return;
  // It was a pulse that is over, unless it was the serial line.
  pin_has_changed = false;
  delay_micros(1000L * listening_millis());
  if (is_watching && received == bytes_received()) pin_has_changed = true;
}

// False if the machine must be given a turn first.
bool wait_out(int32_t milliseconds) {
  uint32_t quiet_since = ::millis();
  const uint32_t deadline = quiet_since + milliseconds;
  for (uint8_t received = bytes_received(); !pin_has_changed;) {
    const uint32_t now = ::millis();
    const int32_t left = deadline - now;
    if (left <= 0) break;
    if (wants_attention()) return false;
    if (received != bytes_received()) received = bytes_received(), quiet_since = now;
    if (left >= SHORTEST_PERIOD && now - quiet_since > listening_millis() && can_power_down()) {
      power_down(left);
      quiet_since = ::millis();
    } else {
      sleep_cpu();
    }
  }
  pin_has_changed = false;
  return true;
}

}  // namespace

int32_t nap(int32_t milliseconds) {
  const uint8_t watchdog = TIMSK0 & _BV(OCIE0B);
  TIMSK0 &= ~_BV(OCIE0B);
  FLAGS |= _BV(EARL_DELAYING_BIT);
  const bool is_over = wait_out(milliseconds);
  FLAGS &= ~_BV(EARL_DELAYING_BIT);
  TIFR0 = _BV(OCF0B);
  TIMSK0 |= watchdog;
  return is_over;
}

ISR(WDT_vect) {
  has_rung = true;
  // simavr has just cleared it, which a chip does only when it is also set to reset.
  WDTCSR |= _BV(WDIE);
}

// For the serial line's pin, when no module watches pins.
EMPTY_INTERRUPT(BADISR_vect);

}  // namespace port
}  // namespace earl
