// Ending a tone by counting its half periods, with the timer's second compare interrupt.
#include "ports/avr/waves.h"

namespace earl {
namespace port {
namespace {

const uint8_t SHIFTS[] PROGMEM = {EARL_TONE_SHIFTS};
constexpr uint16_t MILLISECOND = F_CPU / 1000;

// After the present one.
volatile uint32_t halves_left;

}  // namespace

void end_tone_in(int32_t pin, int32_t milliseconds) {
  if (!is_tone_playing() || pin != tone_pin) return;
  const uint32_t half = uint32_t(OCR2A + 1) << pgm_read_byte(&SHIFTS[(TCCR2B & 7) - 1]);
  // In two parts, or the cycles would overflow.
  const uint32_t time = milliseconds;
  const uint32_t halves = time / half * MILLISECOND + time % half * MILLISECOND / half;
  // Whole periods, so that the last pulse is whole too, and the next note finds the timer free.
  halves_left = halves < 2 ? 1 : (halves & ~1UL) - 1;
  if (TCNT2 > OCR2A) TCNT2 = 0;
  TIFR2 = _BV(OCF2B);
  TIMSK2 |= _BV(OCIE2B);
}

// The lowest byte of the count has just wrapped. avr-gcc wants a handler's name to begin like this.
extern "C" __attribute__((signal, used)) void __vector_tone_borrows() {
  const uint32_t left = halves_left;
  halves_left = left - 0x100;
  if (left > 0xFF) return;
  end_tone();
  set_pin_bit(tone_pin, LATCH, LOW);
}

// In assembly, since saving registers for the rest would take most of the time at 38 kHz.
ISR(TIMER2_COMPB_vect, ISR_NAKED) {
  asm volatile(
      "push r24\n in r24, __SREG__\n push r24\n"
      "lds r24, %0\n subi r24, 1\n sts %0, r24\n"
      "pop r24\n brcs 1f\n"
      "out __SREG__, r24\n pop r24\n reti\n"
      "1: out __SREG__, r24\n pop r24\n jmp __vector_tone_borrows"
      :
      : "i"(&halves_left));
}

}  // namespace port
}  // namespace earl
