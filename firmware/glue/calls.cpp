// The natives that lead to the user's C++, and the parts of Arduino's core that EARL replaces.
#include "glue/calls.h"

#include "core/memory.h"

namespace earl {
namespace glue {

Word inputs[EARL_GLUE_INPUTS];

static Span& span(uint8_t place) { return *reinterpret_cast<Span*>(&inputs[place]); }

Bytes bytes(uint8_t place) { return {&machine.ram[span(place).address - EARL_RAM_CODE], span(place).size}; }

Text::Text(uint8_t place) {
  const Span text = span(place);
  uint8_t size = 0;
  while (size < text.size && size < EARL_GLUE_TEXT && (letters[size] = text.at(size))) size++;
  letters[size] = 0;
}

}  // namespace glue

void port::begin_glue(int32_t, int32_t digest) {
  if (digest != glue::digest) fault(Fault::BAD_CODE);
  // As Arduino's `init` leaves them, for its `analogWrite`.
  TCCR1A = TCCR2A = _BV(WGM10);
  TCCR1B = _BV(CS11) | _BV(CS10);
  TCCR2B = _BV(CS22);
#ifdef TCCR5A
  TCCR3A = TCCR4A = TCCR5A = _BV(WGM10);
  TCCR3B = TCCR4B = TCCR5B = _BV(CS11) | _BV(CS10);
#endif
}

int32_t port::has_glue() { return 1; }

void port::glue_number(int32_t bits, int32_t place) {
  glue::inputs[uint8_t(place) % EARL_GLUE_INPUTS].integer = bits;
}

void port::glue_bytes(Span bytes, int32_t place) { glue::span(uint8_t(place) % EARL_GLUE_INPUTS) = bytes; }

int32_t port::call_glue(int32_t number) {
  return reinterpret_cast<int32_t (*)()>(pgm_read_word(&glue::verbs[uint16_t(number)]))();
}

}  // namespace earl

// Arduino's own stand beside its clock, which is left out.
void delay(unsigned long milliseconds) {
  for (uint32_t since = micros(); milliseconds;) {
    yield();
    for (; milliseconds && micros() - since >= 1000; milliseconds--) since += 1000;
  }
}

void delayMicroseconds(unsigned int duration) {
  // The call is the first microsecond, and each pass of the loop takes 16 cycles.
  static_assert(F_CPU == 16000000, "count the cycles again");
  if (duration-- < 2) return;
  asm volatile("1: .rept 6\n rjmp .+0\n .endr\n sbiw %0, 1\n brne 1b" : "+w"(duration));
}
