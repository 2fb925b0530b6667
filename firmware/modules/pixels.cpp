// The waveform of NeoPixels.
#include "ports/avr/machine_code.h"
#include "ports/avr/pins.h"

#define QUOTED(name) #name
#define NAME_OF(vector) QUOTED(vector)

extern "C" volatile uint32_t timer0_overflow_count;

namespace earl {
namespace port {
namespace {

// A bit takes 20 cycles, of which a 0 is high for 6 and a 1 for 13. Interrupts wait for just this
// one byte, 10 us, so that no serial input, edge or end of a servo's pulse is lost.
inline void send_pixel_byte(Register* latch, uint8_t mask, uint8_t byte) {
  static_assert(F_CPU == 16000000, "the cycles are counted for 16 MHz");
  cli();
  const uint8_t high = *latch | mask, low = high ^ mask;
  uint8_t bits = 8;
  asm volatile(
      "1: st %a[latch], %[high]\n"
      "mov r0, %[low]\n sbrc %[byte], 7\n mov r0, %[high]\n lsl %[byte]\n"
      "st %a[latch], r0\n"
      "rjmp .+0\n rjmp .+0\n dec %[bits]\n"
      "st %a[latch], %[low]\n"
      "rjmp .+0\n nop\n brne 1b"
      : [byte] "+&r"(byte), [bits] "+&r"(bits)
      : [latch] "e"(latch), [high] "r"(high), [low] "r"(low)
      : "memory");
  sei();
}

// The interrupts of the clock's timer, which were held back. Each ends by allowing others again.
void catch_up(uint16_t ticks, uint8_t interrupts) {
  for (; ticks; ticks--) {
    cli();
    timer0_overflow_count--;
    asm volatile("call " NAME_OF(TIMER0_OVF_vect)::: "memory");
#ifdef EARL_WATCHDOG
    if (interrupts & _BV(OCIE0B)) asm volatile("cli\n call " NAME_OF(TIMER0_COMPB_vect)::: "memory");
#endif
  }
  TIMSK0 = interrupts;
}

}  // namespace

// Some pixels take a pause of 6 us for the frame's end, so the clock and the watchdog must wait.
void send_pixels(Span bytes, int32_t count, int32_t pin, int32_t brightness) {
  const uint8_t number = take_over(pin), mask = mask_of(number), interrupts = TIMSK0;
  Register* latch = port_of(number);
  uint16_t left = count;
  if (left) bytes.at(left - 1);
  const bool is_in_ram = bytes.address >= EARL_RAM_CODE;
  const uint8_t* next = is_in_ram ? &machine.ram[bytes.address - EARL_RAM_CODE] : earl_image + bytes.address;
  TIMSK0 = 0;
  const uint32_t first_overflow = timer0_overflow_count;
  uint32_t overflows = first_overflow;
  for (; left; left--, next++) {
    const uint8_t byte = is_in_ram ? *next : pgm_read_byte(next);
    send_pixel_byte(latch, mask, (uint16_t(byte) * uint8_t(brightness) + byte) >> 8);
    if (bit_is_clear(TIFR0, TOV0)) continue;
    // This keeps `micros` right for other interrupts.
    cli();
    TIFR0 = _BV(TOV0) | _BV(OCF0B);
    timer0_overflow_count = ++overflows;
    sei();
  }
  catch_up(overflows - first_overflow, interrupts);
}

}  // namespace port
}  // namespace earl
