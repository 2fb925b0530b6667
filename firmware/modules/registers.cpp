// The chip's registers by address. The simulator's spec/chips.py and spec/registers.py must agree.
#include "ports/avr/pins.h"

namespace earl {
namespace port {
namespace {

struct Run {
  uint16_t first, last;
};

const Run RUNS[] PROGMEM = {
#ifdef PORTL
    {0x20, 0x48}, {0x4A, 0x4E}, {0x50, 0x51}, {0x53, 0x55}, {0x57, 0x57}, {0x5B, 0x61},
    {0x64, 0x66}, {0x68, 0x75}, {0x78, 0x82}, {0x84, 0x8D}, {0x90, 0x92}, {0x94, 0x9D},
    {0xA0, 0xA2}, {0xA4, 0xAD}, {0xB0, 0xB4}, {0xB6, 0xB6}, {0xB8, 0xBD}, {0xC0, 0xC2},
    {0xC4, 0xC6}, {0xC8, 0xCA}, {0xCC, 0xCE}, {0xD0, 0xD2}, {0xD4, 0xD6}, {0x100, 0x10B},
    {0x120, 0x122}, {0x124, 0x12D}, {0x130, 0x132}, {0x134, 0x136},
#else
    {0x23, 0x2B}, {0x35, 0x37}, {0x3B, 0x48}, {0x4A, 0x4E}, {0x50, 0x50}, {0x53, 0x55},
    {0x57, 0x57}, {0x5D, 0x61}, {0x64, 0x64}, {0x66, 0x66}, {0x68, 0x69}, {0x6B, 0x70},
    {0x78, 0x7C}, {0x7E, 0x82}, {0x84, 0x8B}, {0xB0, 0xB4}, {0xB6, 0xB6}, {0xB8, 0xBD},
    {0xC0, 0xC2}, {0xC4, 0xC6},
#endif
};

EARL_OUTLINE Register* readable(int32_t address) {
  const uint16_t at = address;
  for (const Run& run : RUNS) {
    if (at > pgm_read_word(&run.last)) continue;
    if (at != address || at < pgm_read_word(&run.first)) break;
    return reinterpret_cast<Register*>(at);
  }
  fault(Fault::OUT_OF_RANGE, address);
}

// Running code depends on those that are refused. RAMPZ is the first of the CPU's own.
EARL_OUTLINE Register* writable(int32_t address) {
  constexpr uint16_t RAMPZ_AT = 0x5B;
  Register* const found = readable(address);
  if (found == &GPIOR0 || found == &GPIOR1 || found == &GPIOR2 || found == &SPMCSR ||
      (uint16_t(found) >= RAMPZ_AT && found <= &SREG)) {
    fault(Fault::OUT_OF_RANGE, uint16_t(found));
  }
  return found;
}

}  // namespace

int32_t register_read(int32_t address) { return *readable(address); }

void register_write(int32_t address, int32_t byte) { *writable(address) = byte; }

void register_set(int32_t address, int32_t mask) { set_bits(writable(address), mask, true); }

void register_clear(int32_t address, int32_t mask) { set_bits(writable(address), mask, false); }

}  // namespace port
}  // namespace earl
