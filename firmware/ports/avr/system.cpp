// Starting up, reading the image and keeping time. assembly/clock.S does the counting.
#include "core/tasks.h"
#include "ports/avr/machine_code.h"
#include "ports/avr/pins.h"

namespace earl {
namespace port {

static_assert(F_CPU == EARL_CLOCK_HZ, "the build and the board's description must agree");

// Timer 0 and the converter are set as Arduino's `init` leaves them.
void begin_clock() {
  TCCR0A = _BV(WGM01) | _BV(WGM00);
  TCCR0B = _BV(CS01) | _BV(CS00);
  TIMSK0 = _BV(TOIE0);
  // From now on `sleep` idles the CPU, while the timers and the serial line go on.
  SMCR = _BV(SE);
  sei();
}

void begin() {
  ADCSRA = _BV(ADEN) | _BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0);
  // A bootloader may have blinked by timer 1.
  TCCR1B = 0;
  for (uint8_t pin = EARL_FIRST_FREE_PIN; pin < EARL_DIGITAL_PINS; pin++) end_pwm(pin);
  begin_clock();
}

EARL_OUTLINE uint8_t image_byte(uint16_t address) {
  return pgm_read_byte(earl_image + address);
}

// Under a `delay`'s hidden cell lie its milliseconds, of which the first is under way.
void idle() {
#ifdef EARL_QUICK_LOCALS
  const Cell* const since = top();
  note_waiting(since->tag != WAITING || since[-1].integer > 2);
#endif
}

int32_t millis() { return ::millis(); }

int32_t micros() { return ::micros(); }

void delay_micros(int32_t duration) {
  if (duration <= 0) return;
  // The call is the first microsecond. Counting down and branching take six cycles of each other.
  asm volatile(
      "rjmp 2f\n"
      "1: .rept %1\n rjmp .+0\n .endr\n"
      "2: subi %A0, 1\n sbci %B0, 0\n sbci %C0, 0\n sbci %D0, 0\n"
      "brne 1b"
      : "+d"(duration)
      : "n"((F_CPU / 1000000 - 6) / 2));
}

}  // namespace port
}  // namespace earl
