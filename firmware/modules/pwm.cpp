// PWM, as Arduino's `analogWrite` makes it.
#include "ports/avr/waves.h"
#include "ports/avr/wiring.h"

namespace earl {
namespace port {
namespace {

// A compare register this far off belongs to a 16-bit timer.
constexpr uint8_t WIDE = 8;

EARL_ALWAYS_INLINE bool is_a_wave(uint8_t duty) { return duty != 0 && duty != 255; }

// In assembly, since avr-gcc takes twice as long, and saves two registers besides.
EARL_ALWAYS_INLINE void set_compare(uint8_t timer, uint8_t duty) {
  static_assert(sizeof(Channel) == 4 && offsetof(Channel, compare) == 3, "it is read in order");
  asm volatile(
      "mov r30, %[timer]\n lsl r30\n lsl r30\n clr r31\n"
      "subi r30, lo8(-(%[channels] - 4))\n sbci r31, hi8(-(%[channels] - 4))\n"
      "lpm r26, Z+\n lpm r27, Z+\n adiw r30, 1\n lpm r30, Z\n add r26, r30\n"
      "cpi r30, %[wide]\n movw r30, r26\n brlo 1f\n std Z + 1, r1\n"
      "1: st Z, %[duty]"
      :
      : [timer] "r"(timer), [duty] "r"(duty), [channels] "i"(CHANNELS), [wide] "M"(WIDE)
      : "r26", "r27", "r30", "r31", "memory");
}

EARL_OUTLINE void start_pwm(uint8_t pin, uint8_t duty, uint8_t timer) {
  const Channel* const channel = channel_of(timer);
  Register* const control = control_of(channel);
  if ((control == &TCCR2A && is_tone_playing()) ||
      (control == &SERVO_CONTROL_A && SERVO_INTERRUPTS)) {
    fault_at(Fault::TIMER_CLASH, pin);
  }
  earl_quick_pins[pin] = 0;
  set_compare(timer, duty);
  // 8-bit PWM on the clock divided by 64, as Arduino sets it.
  control[0] |= _BV(WGM00);
  control[1] = control == &TCCR2A ? _BV(CS22) : _BV(CS01) | _BV(CS00);
  change_bits(control, pgm_read_byte(&channel->connect), true);
}

EARL_OUTLINE void start_or_end(uint8_t pin, uint8_t duty) {
  const uint8_t timer = digitalPinToTimer(pin);
  if (timer != NOT_ON_TIMER && is_a_wave(duty)) return start_pwm(pin, duty, timer);
  change_bits(find_port(pin), find_mask(pin), duty & 0x80);
  if (!earl_quick_pins[pin]) end_pwm(pin);
}

}  // namespace

// A change of duty calls nothing, and so saves no registers.
void analog_write(int32_t pin, int32_t wanted) {
  const uint8_t duty = clamped(wanted), number = free_pin(pin);
  change_bits(find_port(number) - DIRECTION, find_mask(number), true);
  if (!QUICK_PINS || earl_quick_pins[number] || !is_a_wave(duty)) return start_or_end(number, duty);
  set_compare(digitalPinToTimer(number), duty);
}

}  // namespace port
}  // namespace earl
