// Tones. The timer moves its own two pins, and an interrupt moves any other.
#include "ports/avr/waves.h"
#include "ports/avr/wiring.h"

namespace earl {
namespace port {
namespace {

// A tone's clock goes straight into TCCR2B, whose prescalers divide by these powers of two.
constexpr bool are_prescalers(int a, int b, int c, int d, int e, int f, int g) {
  return a == 0 && b == 3 && c == 5 && d == 6 && e == 7 && f == 8 && g == 10;
}
static_assert(EARL_TONE_HZ == F_CPU && are_prescalers(EARL_TONE_SHIFTS), "translate the clock");

// The pin's PIN register, and its bit there. Writing that toggles the latch.
Register* volatile toggled;
volatile uint8_t toggled_mask;

}  // namespace

uint8_t tone_pin;

void tone(int32_t pin, int32_t wanted_clock, int32_t ticks) {
  const uint8_t clock = wanted_clock & 7, number = take_over(pin);
  const bool is_taken = is_tone_playing() && number != tone_pin;
  if (!clock) {
    if (!is_taken && is_tone_playing()) end_tone();
    return set_pin_bit(number, LATCH, LOW);
  }
  if (is_taken) fault_at(Fault::TIMER_CLASH, number);
  claim_tone_timer();
  // A timed tone must not end this one.
  TIMSK2 &= _BV(OCIE2A);
  tone_pin = number;
  toggled = port_of(number) - LEVEL;
  toggled_mask = mask_of(number);
  const uint8_t timer = digitalPinToTimer(number);
  uint8_t mode = _BV(WGM21);
  if (timer == TIMER2A) mode |= _BV(COM2A0);
  if (timer == TIMER2B) mode |= _BV(COM2B0);
  // A new tone's pin is connected last, so that it shows nothing of the timer's earlier settings.
  if (!is_tone_playing()) TCCR2A = _BV(WGM21);
  OCR2A = OCR2B = ticks - 1;
  TCCR2B = clock;
  TCCR2A = mode;
  if (mode == _BV(WGM21)) TIMSK2 = _BV(OCIE2A);
}

// In assembly, since at 38 kHz it runs every 211 cycles. It changes no flag.
ISR(TIMER2_COMPA_vect, ISR_NAKED) {
  asm volatile(
      "push r24\n push r30\n push r31\n"
      "lds r30, %0\n lds r31, %0 + 1\n lds r24, %1\n st Z, r24\n"
      "pop r31\n pop r30\n pop r24\n reti"
      :
      : "i"(&toggled), "i"(&toggled_mask));
}

}  // namespace port
}  // namespace earl
