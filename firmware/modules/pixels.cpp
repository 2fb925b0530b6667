// The waveform of NeoPixels.
#include "ports/avr/pins.h"

namespace earl {
namespace port {
namespace {

// A bit takes 20 cycles, of which a 0 is high for 6 and a 1 for 13. Interrupts wait for just this
// one byte, 10 us, so that no serial input and no tick of the clock is lost.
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

}  // namespace

void send_pixels(Span bytes, int32_t count, int32_t pin, int32_t brightness) {
  const uint8_t number = take_over(pin), mask = mask_of(number);
  Register* latch = port_of(number);
  for (uint16_t index = 0; index != uint16_t(count); index++) {
    const uint8_t byte = bytes.at(index);
    send_pixel_byte(latch, mask, (uint16_t(byte) * uint8_t(brightness) + byte) >> 8);
  }
}

}  // namespace port
}  // namespace earl
