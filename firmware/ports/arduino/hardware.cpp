// The basic hardware natives. Pins are mapped by the Arduino variant's tables, and time is kept by
// the Arduino core. Its pin functions are not used, since they take twice the flash.
#include <Arduino.h>

#include "core/port.h"

// For each pin, the low byte of the address of its PORT register. A 0 keeps the fast path off the
// pin, so whatever lets a timer drive one must clear its entry.
extern "C" {
__attribute__((used)) uint8_t earl_quick_pins[EARL_DIGITAL_PINS];
}

namespace earl {
namespace port {
namespace {

using Register = volatile uint8_t;

constexpr uint8_t FIRST_FREE_PIN = 2;

// How far below its PORT register each of a pin's registers lies.
enum PinRegister : uint8_t { LATCH, DIRECTION, LEVEL };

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

EARL_OUTLINE void set_pin_bit(uint8_t pin, PinRegister which, uint8_t on) {
  set_bits(port_of(pin) - which, digitalPinToBitMask(pin), on);
}

// Start PWM on a pin, or end it with a duty of 0. Gives false if the pin is left to its latch.
EARL_OUTLINE bool set_duty(uint8_t pin, uint8_t duty) {
  earl_quick_pins[pin] = uintptr_t(port_of(pin));
  const uint8_t timer = digitalPinToTimer(pin);
  if (timer == NOT_ON_TIMER) return false;
  const Channel* channel = &CHANNELS[timer - 1];
  Register* control = reinterpret_cast<Register*>(pgm_read_word(&channel->control));
  if (duty) {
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

}  // namespace

void begin() {
  // Timer 0 and the converter, as Arduino's `init` leaves them.
  TCCR0A = _BV(WGM01) | _BV(WGM00);
  TCCR0B = _BV(CS01) | _BV(CS00);
  TIMSK0 = _BV(TOIE0);
  ADCSRA = _BV(ADEN) | _BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0);
  // A bootloader may have blinked by timer 1.
  TCCR1B = 0;
  for (uint8_t pin = FIRST_FREE_PIN; pin < EARL_DIGITAL_PINS; pin++) set_duty(pin, 0);
  sei();
}

EARL_OUTLINE uint8_t image_byte(uint16_t address) {
  return pgm_read_byte(EARL_IMAGE_BASE + address);
}

void idle() {}

void pin_write(int32_t pin, int32_t level) {
  const bool high = level != 0;
  const uint8_t number = checked_pin(pin);
  set_pin_bit(number, LATCH, high);
  set_duty(number, 0);
}

int32_t pin_read(int32_t pin) {
  const uint8_t number = checked_pin(pin);
  set_duty(number, 0);
  return (port_of(number)[-LEVEL] & digitalPinToBitMask(number)) != 0;
}

int32_t millis() { return ::millis(); }

int32_t micros() { return ::micros(); }

void delay_micros(int32_t duration) {
  if (duration < 0) return;
  // Counting down and branching take six cycles.
  asm volatile(
      "rjmp 2f\n"
      "1: .rept %1\n rjmp .+0\n .endr\n"
      "2: subi %A0, 1\n sbci %B0, 0\n sbci %C0, 0\n sbci %D0, 0\n"
      "brcc 1b"
      : "+d"(duration)
      : "n"((F_CPU / 1000000 - 6) / 2));
}

void pin_mode(int32_t pin, int32_t mode) {
  const uint8_t number = checked_pin(pin);
  if (uint32_t(mode) > INPUT_PULLUP) fault(Fault::OUT_OF_RANGE, mode);
  const uint8_t kind = mode;
  set_pin_bit(number, DIRECTION, kind & OUTPUT);
  if (kind != OUTPUT) set_pin_bit(number, LATCH, kind);
}

int32_t analog_read(int32_t pin) { return uint16_t(analogRead(checked_channel(pin))); }

void analog_write(int32_t pin, int32_t duty) {
  uint8_t clamped = duty;
  if (uint32_t(duty) > 255) clamped = duty < 0 ? 0 : 255;
  const uint8_t number = checked_pin(pin);
  set_pin_bit(number, DIRECTION, true);
  if (!set_duty(number, clamped == 255 ? 0 : clamped)) set_pin_bit(number, LATCH, clamped & 0x80);
}

}  // namespace port
}  // namespace earl
