// Digital pins. They are mapped by the Arduino variant's tables. The Arduino
// core's pin functions are not used, since they take twice the flash.
#include "ports/avr/pins.h"

extern "C" {
__attribute__((used)) uint8_t earl_quick_pins[EARL_DIGITAL_PINS];
}

namespace earl {
namespace port {

volatile bool pin_has_changed;

constexpr uint16_t TIMER_0 = 0x44, TIMER_1 = 0x80, TIMER_2 = 0xB0;
constexpr uint16_t TIMER_3 = 0x90, TIMER_4 = 0xA0, TIMER_5 = 0x120;
constexpr uint8_t A = _BV(COM0A1), B = _BV(COM0B1), C = B >> 2;

// The gaps are outputs that other chips have.
const Channel CHANNELS[] PROGMEM = {
    {TIMER_0, A, 3}, {TIMER_0, B, 4},  {TIMER_1, A, 8},  {TIMER_1, B, 10}, {}, {},
    {TIMER_2, A, 3}, {TIMER_2, B, 4},
#ifdef TCCR5A
    {TIMER_3, A, 8}, {TIMER_3, B, 10}, {TIMER_3, C, 12},
    {TIMER_4, A, 8}, {TIMER_4, B, 10}, {TIMER_4, C, 12}, {},
    {TIMER_5, A, 8}, {TIMER_5, B, 10}, {TIMER_5, C, 12},
#endif
};
static_assert(TIMER0A == 1 && TIMER2A == 7 && TIMER3A == 9 && TIMER5A == 16, "see CHANNELS");

EARL_OUTLINE void set_bits(Register* target, uint8_t mask, uint8_t on) {
  write_bits(target, mask, on);
}

EARL_OUTLINE Register* port_of(uint8_t pin) { return look_up_port(pin); }

EARL_OUTLINE uint8_t mask_of(uint8_t pin) { return digitalPinToBitMask(pin); }

EARL_OUTLINE void set_pin_bit(uint8_t pin, PinRegister which, uint8_t on) {
  set_bits(port_of(pin) - which, mask_of(pin), on);
}

EARL_OUTLINE uint8_t level_of(uint8_t pin) {
  return (port_of(pin)[-LEVEL] & mask_of(pin)) != 0;
}

EARL_OUTLINE void end_pwm(uint8_t pin) {
  earl_quick_pins[pin] = uintptr_t(port_of(pin));
  const uint8_t timer = digitalPinToTimer(pin);
  if (timer == NOT_ON_TIMER) return;
  const Channel* channel = channel_of(timer);
  set_bits(control_of(channel), pgm_read_byte(&channel->connect), false);
}

EARL_OUTLINE void refuse_pin(int32_t pin) {
  checked_pin(pin);
  __builtin_unreachable();
}

EARL_OUTLINE void fault_at(Fault code, uint8_t detail) { fault(code, detail); }

EARL_OUTLINE uint8_t take_over(int32_t pin) {
  const uint8_t number = checked_pin(pin);
  set_pin_bit(number, DIRECTION, true);
  end_pwm(number);
  return number;
}

namespace {

EARL_OUTLINE void write_after_pwm(uint8_t pin, uint8_t level) {
  set_pin_bit(pin, LATCH, level);
  end_pwm(pin);
}

EARL_OUTLINE int32_t read_after_pwm(uint8_t pin) {
  end_pwm(pin);
  return level_of(pin);
}

}  // namespace

// These three call nothing in the usual case, and so save no registers.
void pin_write(int32_t pin, int32_t level) {
  const uint8_t number = free_pin(pin), quick = earl_quick_pins[number];
  const uint8_t high =
      uint8_t(level) | uint8_t(level >> 8) | uint8_t(level >> 16) | uint8_t(level >> 24);
  if (!QUICK_PINS || !quick) return write_after_pwm(number, high);
  change_bits(quick_port(quick), find_mask(number), high);
}

int32_t pin_read(int32_t pin) {
  const uint8_t number = free_pin(pin), quick = earl_quick_pins[number];
  if (!QUICK_PINS || !quick) return read_after_pwm(number);
  return quick_port(quick)[-LEVEL] & find_mask(number) ? 1 : 0;
}

void pin_mode(int32_t pin, int32_t mode) {
  const uint8_t number = free_pin(pin), kind = mode;
  if (uint32_t(mode) > INPUT_PULLUP) fault(Fault::OUT_OF_RANGE, mode);
  const uint8_t mask = find_mask(number);
  Register* const latch = find_port(number);
  change_bits(latch - DIRECTION, mask, kind & OUTPUT);
  if (kind != OUTPUT) change_bits(latch, mask, kind);
}

}  // namespace port
}  // namespace earl
