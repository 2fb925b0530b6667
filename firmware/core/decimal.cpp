// Every float fits a fixed-point number of 128 + 152 bits. That is scaled by tens until its whole
// part has the digits wanted, and then its fraction decides the rounding. Multiplying is exact.
// Dividing drops bits, but a fraction that is not exactly a half is at least 10^-38 from it, which
// the bits that remain still show.
#include "core/decimal.h"

#include <string.h>

namespace earl {
namespace {

constexpr uint8_t FRACTION_BYTES = 19;

// Least significant byte first.
struct EARL_OVERLAY Fixed {
  uint8_t fraction[FRACTION_BYTES];
  uint32_t whole;
  uint8_t excess[13];
};

EARL_OUTLINE void multiply(Fixed* number, uint8_t factor) {
  uint8_t* byte = reinterpret_cast<uint8_t*>(number);
  uint8_t carry = 0;
  for (uint8_t left = sizeof(Fixed); left; left--) {
    const uint16_t product = uint16_t(*byte) * factor + carry;
    *byte++ = product;
    carry = product >> 8;
  }
}

EARL_OUTLINE void divide_by_ten(Fixed* number) {
  uint8_t* byte = reinterpret_cast<uint8_t*>(number + 1);
  uint8_t remainder = 0;
  for (uint8_t left = sizeof(Fixed); left; left--) {
    const uint16_t dividend = remainder << 8 | *--byte;
    *byte = dividend / 10;
    remainder = dividend - *byte * 10;
  }
}

EARL_OUTLINE bool any_set(const uint8_t* bytes, uint8_t count) {
  uint8_t seen = 0;
  while (count--) seen |= *bytes++;
  return seen;
}

// Gives false for zero.
EARL_OUTLINE bool load(Fixed* fixed, const Cell* number) {
  const uint8_t exponent = number->half.high >> 7;
  // The mantissa's lowest bit is worth 2^(exponent - 150), or 2^-149 in a subnormal.
  const uint16_t position = (exponent ? exponent : 1) + 8 * FRACTION_BYTES - 150;
  uint8_t* mantissa = reinterpret_cast<uint8_t*>(fixed) + position / 8;
  memset(fixed, 0, sizeof(Fixed));
  memcpy(mantissa, number, 2);
  mantissa[2] = (number->half.high & 0x7F) | (exponent ? 0x80 : 0);
  multiply(fixed, 1 << position % 8);
  return any_set(mantissa, 4);
}

}  // namespace

EARL_OUTLINE int8_t round_to_digits(Cell* number, uint8_t count) {
  Fixed fixed;
  int8_t power = 0;
  if (load(&fixed, number)) {
    uint32_t least = 1;
    while (--count) {
      least *= 10;
      power++;
    }
    const uint32_t too_much = least * 10;
    while (any_set(fixed.excess, sizeof fixed.excess) || fixed.whole >= too_much) {
      divide_by_ten(&fixed);
      power++;
    }
    while (fixed.whole < least) {
      multiply(&fixed, 10);
      power--;
    }
    uint8_t& leading = fixed.fraction[FRACTION_BYTES - 1];
    if (leading & 0x80) {
      leading = (leading & 0x7F) | (fixed.whole & 1);
      if (any_set(fixed.fraction, FRACTION_BYTES) && ++fixed.whole == too_much) {
        divide_by_ten(&fixed);
        power++;
      }
    }
  }
  set_integer(number, fixed.whole);
  return power;
}

}  // namespace earl
