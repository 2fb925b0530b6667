// Digital pins, PWM and the converter. Pins are mapped by the Arduino variant's tables. The Arduino
// core's pin functions are not used, since they take twice the flash.
#include "ports/avr/pins.h"

#include "ports/avr/wiring.h"

extern "C" {
__attribute__((used)) uint8_t earl_quick_pins[EARL_DIGITAL_PINS];
}

namespace earl {
namespace port {
namespace {

// One output of a timer.
struct Channel {
  uint16_t control;  // The address of TCCRnA, which TCCRnB follows.
  uint8_t connect;   // The output's bit there.
  uint8_t compare;   // How far past that its compare register lies.
};

constexpr uint16_t TIMER_0 = 0x44, TIMER_1 = 0x80, TIMER_2 = 0xB0;
constexpr uint16_t TIMER_3 = 0x90, TIMER_4 = 0xA0, TIMER_5 = 0x120;
constexpr uint8_t A = _BV(COM0A1), B = _BV(COM0B1), C = B >> 2;
// A compare register this far off belongs to a 16-bit timer.
constexpr uint8_t WIDE = 8;

// By Arduino's timer numbers, from TIMER0A on. The gaps are outputs that other chips have.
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

}  // namespace

EARL_OUTLINE void set_bits(Register* target, uint8_t mask, uint8_t on) {
  const uint8_t status = SREG;
  cli();
  const uint8_t raised = *target | mask;
  *target = on ? raised : raised ^ mask;
  SREG = status;
}

EARL_OUTLINE Register* port_of(uint8_t pin) {
  return portOutputRegister(digitalPinToPort(pin));
}

EARL_OUTLINE uint8_t mask_of(uint8_t pin) { return digitalPinToBitMask(pin); }

EARL_OUTLINE void set_pin_bit(uint8_t pin, PinRegister which, uint8_t on) {
  set_bits(port_of(pin) - which, mask_of(pin), on);
}

EARL_OUTLINE uint8_t level_of(uint8_t pin) {
  return (port_of(pin)[-LEVEL] & mask_of(pin)) != 0;
}

EARL_OUTLINE bool set_duty(uint8_t pin, uint8_t duty) {
  earl_quick_pins[pin] = uintptr_t(port_of(pin));
  const uint8_t timer = digitalPinToTimer(pin);
  if (timer == NOT_ON_TIMER) return false;
  const Channel* channel = &CHANNELS[timer - 1];
  Register* control = reinterpret_cast<Register*>(pgm_read_word(&channel->control));
  if (duty) {
    if ((control == &TCCR2A && TIMSK2) || (control == &SERVO_CONTROL_A && SERVO_INTERRUPTS)) {
      fault_at(Fault::TIMER_CLASH, pin);
    }
    earl_quick_pins[pin] = 0;
    const uint8_t distance = pgm_read_byte(&channel->compare);
    Register* compare = control + distance;
    if (distance >= WIDE) compare[1] = 0;
    compare[0] = duty;
    // 8-bit PWM on the clock divided by 64, as Arduino sets it.
    control[0] |= _BV(WGM00);
    control[1] = control == &TCCR2A ? _BV(CS22) : _BV(CS01) | _BV(CS00);
  }
  set_bits(control, pgm_read_byte(&channel->connect), duty);
  return duty;
}

EARL_OUTLINE void fault_at(Fault code, uint8_t detail) { fault(code, detail); }

EARL_OUTLINE uint8_t take_over(int32_t pin) {
  const uint8_t number = checked_pin(pin);
  set_pin_bit(number, DIRECTION, true);
  set_duty(number, 0);
  return number;
}

void pin_write(int32_t pin, int32_t level) {
  const bool high = level != 0;
  const uint8_t number = checked_pin(pin);
  set_pin_bit(number, LATCH, high);
  set_duty(number, 0);
}

int32_t pin_read(int32_t pin) {
  const uint8_t number = checked_pin(pin);
  set_duty(number, 0);
  return level_of(number);
}

void pin_mode(int32_t pin, int32_t mode) {
  const uint8_t number = checked_pin(pin);
  if (uint32_t(mode) > INPUT_PULLUP) fault(Fault::OUT_OF_RANGE, mode);
  const uint8_t kind = mode;
  set_pin_bit(number, DIRECTION, kind & OUTPUT);
  if (kind != OUTPUT) set_pin_bit(number, LATCH, kind);
}

void analog_write(int32_t pin, int32_t duty) {
  uint8_t clamped = duty;
  if (uint32_t(duty) > 255) clamped = duty < 0 ? 0 : 255;
  const uint8_t number = checked_pin(pin);
  set_pin_bit(number, DIRECTION, true);
  if (!set_duty(number, clamped == 255 ? 0 : clamped)) set_pin_bit(number, LATCH, clamped & 0x80);
}

}  // namespace port
}  // namespace earl
