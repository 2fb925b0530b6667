// Interrupt handlers in machine code, for pins and for a timer.
//
// They run with interrupts off, on a stack of their own, so no task and no native verb needs room
// for them. That stack and their table are the last of the image's bytes.
#include "ports/avr/handlers.h"

#include <string.h>

#include "ports/avr/pin_changes.h"

namespace earl {
namespace port {
namespace {

constexpr uint8_t HANDLER_PINS = 4, TABLE_BYTES = 36;
constexpr int32_t SHORTEST_PERIOD = 20, LONGEST_PERIOD = 4000000;
// After this many ticks that each came before the last was done, one is left out.
constexpr uint8_t MOST_OVERRUNS = 16;

struct PinHandler {
  uint8_t mask;  // 0 for a free slot.
  Register* levels;
  uint8_t level;
  uint8_t skipped;  // The level that it does not run for. For CHANGE the pin never has that.
  uint16_t function;
};

struct Table {
  PinHandler pins[HANDLER_PINS];
  uint16_t timer;
  // A bit for each pin whose edge came after `noInterrupts`.
  uint8_t waiting;
  bool timer_waits;
  uint8_t overruns;
};
static_assert(sizeof(Table) <= TABLE_BYTES, "see spec/interrupts.py");

Table* table;

EARL_ALWAYS_INLINE bool are_held() { return bit_is_set(EARL_HANDLER_FLAGS, HANDLERS_HELD_BIT); }

// What it keeps belongs to the native verb that may have been interrupted.
__attribute__((naked, noinline, noclone)) void run(uint16_t /* function */, Table* /* stack_end */) {
  asm volatile(
      "movw r30, r24\n in r18, __SP_L__\n in r19, __SP_H__\n"
      "subi r22, 1\n sbc r23, r1\n out __SP_L__, r22\n out __SP_H__, r23\n push r18\n push r19\n"
      "in r0, %[tag]\n push r0\n lds r0, %[site]\n push r0\n lds r0, %[site] + 1\n push r0\n"
      "sbi %[flags], %[bit]\n icall\n cbi %[flags], %[bit]\n"
      "pop r0\n sts %[site] + 1, r0\n pop r0\n sts %[site], r0\n pop r0\n out %[tag], r0\n"
      "pop r19\n pop r18\n out __SP_L__, r18\n out __SP_H__, r19\n ret"
      :
      : [tag] "I"(_SFR_IO_ADDR(GPIOR2)), [site] "i"(&earl_native.site),
        [flags] "I"(EARL_ATTENTION_REGISTER - __SFR_OFFSET), [bit] "I"(IN_HANDLER_BIT));
}

void set_table_up(uint16_t function) {
  if (!function) fault(Fault::BAD_CODE);
  if (!table) table = in_ram<Table>(machine.main_at - TABLE_BYTES);
}

// With a mask of 0 it finds a free slot.
EARL_OUTLINE PinHandler* slot_of(Register* levels, uint8_t mask) {
  if (!table) return nullptr;
  for (PinHandler& each : table->pins) {
    if (each.mask == mask && (!mask || each.levels == levels)) return &each;
  }
  return nullptr;
}

EARL_OUTLINE PinHandler* handler_of(uint8_t pin) { return slot_of(port_of(pin) - LEVEL, mask_of(pin)); }

EARL_OUTLINE uint8_t bit_of(const PinHandler* handler) {
  uint8_t bit = 1;
  for (const PinHandler* each = table->pins; each != handler; each++) bit <<= 1;
  return bit;
}

EARL_ALWAYS_INLINE void look_at(PinHandler* handler, Table* in) {
  if (!handler->mask) return;
  const uint8_t level = *handler->levels & handler->mask;
  if (level == handler->level) return;
  handler->level = level;
  if (level == handler->skipped) return;
  if (__builtin_expect(are_held(), false)) return void(in->waiting |= 1 << (handler - in->pins));
  run(handler->function, in);
}

void stop_timer() {
  SERVO_CONTROL_A = SERVO_CONTROL_B = SERVO_INTERRUPTS = 0;
  SERVO_COUNTER = 0;
  table->timer_waits = false;
}

}  // namespace

void run_pin_handlers() {
  static_assert(HANDLER_PINS == 4, "a loop would make the last one later");
  Table* const in = by_offsets(table);
  if (!in) return;
  look_at(in->pins + 0, in);
  look_at(in->pins + 1, in);
  look_at(in->pins + 2, in);
  look_at(in->pins + 3, in);
}

bool has_handler(uint8_t pin) { return handler_of(pin); }

void forget_pin_handlers() {
  if (table) memset(table->pins, table->waiting = 0, sizeof table->pins);
}

void attach_handler(int32_t pin, uint16_t function, int32_t mode) {
  const uint8_t number = begin_watching(pin), mask = mask_of(number);
  if (mode < ON_CHANGE || mode > ON_RISE) fault(Fault::OUT_OF_RANGE, mode);
  cli();
  set_table_up(function);
  PinHandler* handler = handler_of(number);
  if (!handler) handler = slot_of(nullptr, 0);
  if (!handler) fault(Fault::OUT_OF_RANGE, pin);
  const uint8_t skipped = uint8_t(mode) == ON_CHANGE ? 0xFF : uint8_t(mode) == ON_FALL ? mask : 0;
  *handler = {mask, port_of(number) - LEVEL, 0, skipped, function};
  table->waiting &= ~bit_of(handler);
  update_interrupt(number);
  handler->level = *handler->levels & mask;
  sei();
}

void detach_handler(int32_t pin) {
  const uint8_t number = checked_pin(pin);
  PinHandler* const handler = handler_of(number);
  if (!handler) return;
  handler->mask = 0;
  update_interrupt(number);
}

void attach_timer(uint16_t function, int32_t micros) {
  static_assert(F_CPU == 16000000, "the ticks are counted for 16 MHz");
  if (micros < SHORTEST_PERIOD || micros > LONGEST_PERIOD) fault(Fault::OUT_OF_RANGE, micros);
  if (bit_is_set(SERVO_INTERRUPTS, OCIE1A)) fault(Fault::TIMER_CLASH);
  EARL_EACH_SERVO_TIMER_PIN(require_no_pwm)
  // The timer's clocks from 2 up divide by 8, 64, 256 and 1024.
  uint8_t clock = 2, shift = 3;
  uint32_t ticks;
  while ((ticks = (16 * micros + (1 << shift >> 1)) >> shift) > 0x10000) shift += clock++ == 2 ? 3 : 2;
  cli();
  set_table_up(function);
  stop_timer();
  table->timer = function;
  SERVO_CONTROL_B = _BV(WGM12);
  TICK_MATCH = SERVO_TOP = ticks - 1;
  SERVO_CONTROL_B = _BV(WGM12) | clock;
  SERVO_FLAGS = _BV(OCF1B);
  SERVO_INTERRUPTS = _BV(OCIE1B);
  sei();
}

void detach_timer() {
  if (is_ticking()) stop_timer();
}

void hold_handlers() {
  if (!is_in_handler()) EARL_HANDLER_FLAGS |= _BV(HANDLERS_HELD_BIT);
}

// Each runs once for all that came meanwhile.
void allow_handlers() {
  if (is_in_handler()) return;
  cli();
  if (table && table->waiting && PCICR) {
    for (PinHandler& each : table->pins) {
      if (each.mask && table->waiting & bit_of(&each)) run(each.function, table);
    }
  }
  if (table && table->timer_waits && is_ticking()) run(table->timer, table);
  if (table) table->waiting = table->timer_waits = 0;
  EARL_HANDLER_FLAGS &= ~_BV(HANDLERS_HELD_BIT);
  sei();
}

void allow_handlers_after_fault() { allow_handlers(); }

ISR(TICK_VECTOR) {
  Table* const in = by_offsets(table);
  if (are_held()) return void(in->timer_waits = true);
  run(in->timer, in);
  // Or the clock, the host and the watchdog, whose interrupts come after this one, would starve.
  if (bit_is_clear(SERVO_FLAGS, OCF1B)) return void(in->overruns = 0);
  if (++in->overruns % MOST_OVERRUNS == 0) SERVO_FLAGS = _BV(OCF1B);
}

}  // namespace port
}  // namespace earl
