// Pulses too short for EARL to time, count or make.
#include "ports/avr/interrupts.h"
#include "ports/avr/wiring.h"

namespace earl {
namespace port {
namespace {

constexpr uint8_t WATCH_SLOTS = 8;

struct Watch {
  uint8_t pin;    // 0 for a free slot.
  uint8_t edges;  // Its lowest bit is kept equal to the pin's level.
};
Watch watches[WATCH_SLOTS];

EARL_OUTLINE Watch* watch_in(uint8_t slot) { return &watches[uint8_t(slot % WATCH_SLOTS)]; }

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

// Wait for a level, and give the microseconds that are left. Timing by `micros` keeps interrupts
// from making a pulse seem shorter.
EARL_OUTLINE int32_t await(uint8_t pin, uint8_t level, uint32_t deadline) {
  for (;;) {
    const int32_t left = deadline - ::micros();
    if (left < 0 || level_of(pin) == level) return left;
  }
}

}  // namespace

int32_t pulse_in(int32_t pin, int32_t level, int32_t timeout) {
  uint8_t wanted = level != 0;
  const uint8_t number = checked_pin(pin);
  const uint32_t deadline = ::micros() + timeout;
  // Wait out any pulse under way, then for the next one's start, and for its end.
  int32_t began = 0, ended = 0;
  for (uint8_t left = 3; left; left--) {
    began = ended;
    ended = await(number, wanted ^= 1, deadline);
  }
  return ended < 0 ? 0 : began - ended;
}

void watch_pin(int32_t slot, int32_t pin, int32_t on) {
  const uint8_t number = checked_pin(pin), wanted = on;
  set_bits(change_interrupts(number), mask_of(number), wanted);
  PCICR = _BV(PCIE0) | _BV(PCIE1) | _BV(PCIE2);
  cli();
  watch_in(slot)->pin = wanted ? number : 0;
  count_edges();
  sei();
}

int32_t edge_count(int32_t slot) {
  Watch* const watch = watch_in(slot);
  cli();
  const uint8_t edges = watch->edges;
  watch->edges = edges & 1;
  sei();
  return edges;
}

EARL_OUTLINE void count_edges() {
  for (Watch* watch = watches; watch != watches + WATCH_SLOTS; watch++) {
    if (!watch->pin || !((level_of(watch->pin) ^ watch->edges) & 1)) continue;
    // A full count loses one pulse, where wrapping would lose all that wait.
    if (!++watch->edges) watch->edges = 254;
  }
}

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
