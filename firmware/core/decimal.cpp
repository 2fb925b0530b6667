// Every float fits a fixed-point number of 128 + 152 bits. That is scaled by tens until its whole
// part has the digits wanted, and then its fraction decides the rounding. Multiplying is exact.
// Dividing drops bits, but a fraction that is not exactly a half is at least 10^-38 from it, which
// the bits that remain still show.
#include "core/decimal.h"

#include <string.h>

#include "core/arithmetic.h"

namespace earl {
namespace {

constexpr uint8_t FRACTION_BYTES = 19;

// Least significant byte first.
struct EARL_OVERLAY Fixed {
  uint8_t fraction[FRACTION_BYTES];
  uint8_t whole[4];
  uint8_t excess[13];

  // An integer, once the excess is zero.
  Cell* as_cell() { return reinterpret_cast<Cell*>(whole); }
};

EARL_OUTLINE void multiply(void* number, uint8_t size, uint8_t factor) {
  uint8_t* byte = static_cast<uint8_t*>(number);
  uint8_t carry = 0;
  do {
    const uint16_t product = uint16_t(*byte) * factor + carry;
    *byte++ = product;
    carry = product >> 8;
  } while (--size);
}

void load(Fixed* fixed, const Cell* number) {
  uint8_t exponent = number->bytes[3] << 1, leading = number->bytes[2];
  if (leading & 0x80) exponent++;
  leading |= 0x80;
  if (exponent == 0) {
    exponent = 1;
    leading &= 0x7F;
  }
  // The mantissa's lowest bit is worth 2^(exponent - 150), and the fraction has 152 bits.
  uint8_t* const mantissa = reinterpret_cast<uint8_t*>(fixed) + exponent / 8;
  memset(fixed, 0, sizeof(Fixed));
  mantissa[0] = number->bytes[0];
  mantissa[1] = number->bytes[1];
  mantissa[2] = leading;
  for (uint8_t left = exponent % 8 + 2; left; left--) multiply(fixed, sizeof(Fixed), 2);
}

// How many digits the whole part has, up to one more than can be wanted.
uint8_t digit_count(Fixed* fixed) {
  if (any_set(fixed->excess, sizeof fixed->excess)) return MOST_DIGITS + 1;
  const uint32_t whole = fixed->as_cell()->bits;
  uint8_t count = 0;
  for (uint32_t least = 1; count <= MOST_DIGITS && least <= whole; least *= 10) count++;
  return count;
}

}  // namespace

uint8_t divide_by_ten(void* number, uint8_t size) {
  uint8_t* byte = static_cast<uint8_t*>(number) + size;
  uint8_t remainder = 0;
  do {
    uint8_t bits = *--byte;
    for (uint8_t left = 8; left; left--) {
      remainder <<= 1;
      if (bits & 0x80) remainder++;
      bits <<= 1;
      if (remainder >= 10) {
        remainder -= 10;
        bits++;
      }
    }
    *byte = bits;
  } while (--size);
  return remainder;
}

bool any_set(const void* bytes, uint8_t count) {
  for (const uint8_t* byte = static_cast<const uint8_t*>(bytes); count; count--) {
    if (*byte++) return true;
  }
  return false;
}

int8_t round_to_digits(Cell* number, uint8_t count) {
  Fixed fixed;
  load(&fixed, number);
  int8_t power = count - 1;
  if (!any_set(&fixed, sizeof fixed)) power = count = 0;
  // Rounding up can add a digit, and then the loop takes one more turn.
  for (;;) {
    const uint8_t held = digit_count(&fixed);
    uint8_t& leading = fixed.fraction[FRACTION_BYTES - 1];
    if (held > count) {
      divide_by_ten(&fixed, sizeof fixed);
      power++;
    } else if (held < count) {
      multiply(&fixed, sizeof fixed, 10);
      power--;
    } else if (leading & 0x80) {
      leading = (leading & 0x7F) | (fixed.whole[0] & 1);
      if (any_set(fixed.fraction, FRACTION_BYTES)) add_bits(fixed.as_cell(), 1);
      leading = 0;
    } else {
      break;
    }
  }
  copy(number, fixed.as_cell());
  return power;
}

}  // namespace earl
