// Tones. An interrupt makes the waveform, so they can use any pin.
#include "ports/avr/wiring.h"

namespace earl {
namespace port {
namespace {

// A tone's clock goes straight into TCCR2B, whose prescalers divide by these powers of two.
constexpr bool are_prescalers(int a, int b, int c, int d, int e, int f, int g) {
  return a == 0 && b == 3 && c == 5 && d == 6 && e == 7 && f == 8 && g == 10;
}
static_assert(EARL_TONE_HZ == F_CPU && are_prescalers(EARL_TONE_SHIFTS), "translate the clock");

// While the interrupt is on.
uint8_t tone_pin;

}  // namespace

void tone(int32_t pin, int32_t wanted_clock, int32_t ticks) {
  const uint8_t clock = wanted_clock & 7, number = take_over(pin), playing = TIMSK2 ? tone_pin : 0;
  if (!clock) {
    if (number == playing) TIMSK2 = TCCR2A = tone_pin = 0;
    return set_pin_bit(number, LATCH, LOW);
  }
  if (playing && number != playing) fault_at(Fault::TIMER_CLASH, number);
  claim_tone_timer();
  tone_pin = number;
  TCCR2A = _BV(WGM21);
  TCCR2B = clock;
  OCR2A = ticks - 1;
  TIMSK2 = _BV(OCIE2A);
}

// Writing to a PIN register toggles the latch.
ISR(TIMER2_COMPA_vect) { port_of(tone_pin)[-LEVEL] = mask_of(tone_pin); }

}  // namespace port
}  // namespace earl
