#include "generated/modules.h"

#if defined(EARL_INT64) || defined(EARL_FLOAT64) || defined(EARL_BLOCKS) || defined(EARL_BIGINTS)
#include <string.h>

#include "core/decimal.h"
#include "core/long_numbers.h"

namespace earl {

EARL_OUTLINE uint8_t multiply_add(uint8_t* number, uint16_t size, uint8_t factor, uint8_t carry) {
  do {
    const uint16_t product = uint16_t(*number) * factor + carry;
    *number++ = product;
    carry = product >> 8;
  } while (--size);
  return carry;
}

EARL_OUTLINE uint8_t divide_by_byte(uint8_t* number, uint16_t size, uint8_t divisor) {
  uint8_t* byte = number + size;
  uint8_t remainder = 0;
  do {
    uint8_t bits = *--byte;
    for (uint8_t left = 8; left; left--) {
      remainder <<= 1;
      if (bits & 0x80) remainder++;
      bits <<= 1;
      if (remainder >= divisor) {
        remainder -= divisor;
        bits++;
      }
    }
    *byte = bits;
  } while (byte != number);
  return remainder;
}

EARL_OUTLINE void negate_bytes(uint8_t* number, uint16_t size) {
  uint8_t carry = 1;
  do {
    const uint8_t byte = ~*number + carry;
    *number++ = byte;
    if (byte) carry = 0;
  } while (--size);
}

EARL_OUTLINE void reverse_bytes(uint8_t* bytes, uint16_t count) {
  uint8_t* end = bytes + count;
  for (count /= 2; count; count--) {
    const uint8_t byte = *bytes;
    *bytes++ = *--end;
    *end = byte;
  }
}

EARL_OUTLINE uint8_t add_long(uint8_t* number, const uint8_t* other, uint8_t flip) {
  uint16_t sum = flip & 1;
  for (uint8_t left = LONG_BYTES; left; left--) {
    sum += *number;
    sum += uint8_t(*other++ ^ flip);
    *number++ = sum;
    sum >>= 8;
  }
  return sum;
}

EARL_OUTLINE void multiply_long(uint8_t* number, const uint8_t* other, uint8_t* high_half) {
  memset(high_half, 0, LONG_BYTES);
  for (uint8_t rows = LONG_BYTES; rows; rows--) {
    const uint8_t factor = *number;
    uint16_t sum = uint16_t(other[0]) * factor + high_half[0];
    *number++ = sum;
    for (uint8_t left = LONG_BYTES - 1; left; left--) {
      sum = (sum >> 8) + uint16_t(*++other) * factor + high_half[1];
      *high_half++ = sum;
    }
    *high_half = sum >> 8;
    other -= LONG_BYTES - 1;
    high_half -= LONG_BYTES - 1;
  }
}

EARL_OUTLINE uint8_t take_sign(uint8_t* number) {
  if (!(number[LONG_BYTES - 1] & SIGN_BIT)) return 0;
  negate_bytes(number, LONG_BYTES);
  return SIGN_BIT;
}

EARL_OUTLINE void load_long(uint8_t* number, const Cell* pair) {
  copy_bytes(number, pair, 4);
  copy_bytes(number + 4, pair + 1, 4);
}

EARL_OUTLINE void store_long(Cell* pair, const uint8_t* number) {
  pair[0].tag = pair[1].tag = INTEGER;
  copy_bytes(pair, number, 4);
  copy_bytes(pair + 1, number + 4, 4);
}

EARL_OUTLINE uint8_t operation_in(const Cell* cell, uint32_t known) {
  if (cell->bits > 31 || !(known >> cell->bytes[0] & 1)) fault(Fault::OUT_OF_RANGE, cell->integer);
  return cell->bytes[0];
}

EARL_OUTLINE uint16_t readable(const Cell* pointer, const Cell* count) {
  const uint8_t tag = type_of(pointer->tag);
  if (tag != BYTE_POINTER && !is_byte_table(tag)) require_tag(pointer, STRING_POINTER);
  if (is_negative(count)) fault(Fault::OUT_OF_RANGE, count->integer);
  if (!count->bits) return EARL_RAM_CODE;
  const Span span = span_of(pointer);
  if (count->bits > span.size) fault(Fault::BAD_POINTER);
  return span.address;
}

EARL_OUTLINE uint8_t* writable(const Cell* pointer, const Cell* count) {
  const uint16_t address = readable(pointer, count);
  if (is_constant(pointer->tag)) fault(Fault::READ_ONLY);
  return &machine.ram[uint16_t(address - EARL_RAM_CODE)];
}

namespace {

constexpr uint8_t TOP = LONG_BYTES - 1;

struct EARL_OVERLAY Halves {
  uint32_t low, high;
};

inline Halves* halves(Real* real) { return reinterpret_cast<Halves*>(real->mantissa); }

constexpr uint8_t leading_bit(uint8_t size) { return size == LONG_BYTES ? 52 : 23; }

// A float's sign and exponent lie in its top 16 bits, with the first of its fraction.
struct EARL_OVERLAY TopBits {
  uint16_t bits;
};

inline TopBits* top_bits(Real* real, uint8_t size) {
  return reinterpret_cast<TopBits*>(real->mantissa + size - 2);
}

// Of a float of `size` bytes, where 1 in the exponent is `unit` in the top bits, and the lowest
// bit of a subnormal is worth 2^least. It is not yet normal.
template <uint8_t size, uint8_t unit, int16_t least>
void unpack(Real* real) {
  TopBits* const top = top_bits(real, size);
  const uint16_t exponent = (top->bits & 0x7FFF) / unit;
  real->sign = top->bits >> 8 & SIGN_BIT;
  top->bits &= unit - 1;
  if (size != LONG_BYTES) halves(real)->high = 0;
  real->twos = least + exponent - (exponent != 0);
  real->is_nan = false;
  if (exponent == 0x7FFF / unit) {
    real->is_nan = any_set(real->mantissa, size);
    real->twos = Real::BEYOND + 62 - leading_bit(size);
  }
  if (exponent) top->bits |= unit;
}

// It must be normal.
template <uint8_t size, uint8_t unit, int16_t least>
void pack(Real* real) {
  const int16_t twos = real->twos + 62 - leading_bit(size);
  round_at(real, twos < least ? least : twos);
  // The mantissa's leading bit adds the missing 1 to the exponent, or 2 if rounding has carried.
  const uint16_t exponent = real->twos - least, infinity = 0x8000 - unit;
  TopBits* const top = top_bits(real, size);
  top->bits += exponent * unit;
  if (real->is_nan || exponent >= infinity / unit - 1) {
    memset(real->mantissa, 0, size);
    top->bits = real->is_nan ? infinity + unit / 2 : infinity;
  }
  if (!real->is_nan) real->mantissa[size - 1] |= real->sign;
}

void shift_keeping_sticky(Real* real, uint16_t count) {
  if (shift_right(real, count)) real->mantissa[0] |= 1;
}

// So many bits of the quotient of two normal mantissas. The last 64 of them take the place of the
// dividend, and twice the remainder that of the divisor.
EARL_OUTLINE void divide_mantissas(Real* pair, uint16_t steps) {
  Halves rest = *halves(pair);
  const Halves divisor = *halves(pair + 1);
  uint8_t bits = 0;
  while (steps--) {
    bits <<= 1;
    if (rest.high > divisor.high || (rest.high == divisor.high && rest.low >= divisor.low)) {
      if (rest.low < divisor.low) rest.high--;
      rest.high -= divisor.high;
      rest.low -= divisor.low;
      bits++;
    }
    rest.high <<= 1;
    if (rest.low & 0x80000000) rest.high |= 1;
    rest.low <<= 1;
    if (!(steps & 7)) pair->mantissa[uint8_t(steps) >> 3 & TOP] = bits;
  }
  *halves(pair + 1) = rest;
}

EARL_OUTLINE void add(Real* a, Real* b) {
  const bool are_infinite = a->is_infinite() && b->is_infinite();
  if (a->twos < b->twos) {
    shift_keeping_sticky(a, b->twos - a->twos);
  } else {
    shift_keeping_sticky(b, a->twos - b->twos);
  }
  if (a->sign == b->sign) {
    add_long(a->mantissa, b->mantissa, 0);
    return;
  }
  add_long(a->mantissa, b->mantissa, 0xFF);
  a->sign ^= take_sign(a->mantissa);
  if (!any_set(a->mantissa, LONG_BYTES)) a->sign = 0;
  a->is_nan |= are_infinite;
}

EARL_OUTLINE void multiply(Real* a, Real* b) {
  a->is_nan |= (a->is_infinite() && b->is_zero()) || (a->is_zero() && b->is_infinite());
  uint8_t high_half[LONG_BYTES];
  multiply_long(b->mantissa, a->mantissa, high_half);
  high_half[0] |= any_set(b->mantissa, LONG_BYTES);
  copy_bytes(a->mantissa, high_half, LONG_BYTES);
  a->twos += b->twos + 64;
}

}  // namespace

EARL_OUTLINE void normalise(Real* real) {
  uint8_t* const mantissa = real->mantissa;
  if (!any_set(mantissa, LONG_BYTES)) {
    real->twos = -Real::BEYOND;
    return;
  }
  if (mantissa[TOP] & 0x80) return shift_keeping_sticky(real, 1);
  uint16_t top;
  while ((top = top_bits(real, LONG_BYTES)->bits) < 0x80) {
    copy_bytes(mantissa + 1, mantissa, TOP);
    mantissa[0] = 0;
    real->twos -= 8;
  }
  uint8_t factor = 1;
  for (; top < 0x4000; top <<= 1) {
    factor <<= 1;
    real->twos--;
  }
  if (factor != 1) multiply_add(mantissa, LONG_BYTES, factor, 0);
}

EARL_OUTLINE bool shift_right(Real* real, uint16_t count) {
  real->twos += count;
  uint8_t* const mantissa = real->mantissa;
  uint8_t bits = count > 64 ? 64 : count, lost = 0;
  for (; bits >= 8; bits -= 8) {
    lost |= mantissa[0];
    for (uint8_t place = 0; place < TOP; place++) mantissa[place] = mantissa[place + 1];
    mantissa[TOP] = 0;
  }
  if (!bits) return lost;
  const uint8_t factor = 0x100 >> bits;
  uint8_t below = 0;
  for (uint8_t* byte = mantissa + LONG_BYTES; byte != mantissa;) {
    const uint16_t spread = uint16_t(*--byte) * factor;
    *byte = spread >> 8 | below;
    below = spread;
  }
  return lost | below;
}

EARL_OUTLINE void round_at(Real* real, int16_t twos) {
  shift_keeping_sticky(real, twos - 2 - real->twos);
  multiply_add(real->mantissa, LONG_BYTES, 1, real->mantissa[0] & 4 ? 2 : 1);
  shift_right(real, 2);
}

EARL_OUTLINE void from_double(Real* real) {
  unpack<LONG_BYTES, 0x10, -1074>(real);
  normalise(real);
}

EARL_OUTLINE void to_double(Real* real) {
  normalise(real);
  pack<LONG_BYTES, 0x10, -1074>(real);
}

EARL_OUTLINE void from_single(Real* real) {
  unpack<4, 0x80, -149>(real);
  normalise(real);
}

EARL_OUTLINE void to_single(Real* real) {
  normalise(real);
  pack<4, 0x80, -149>(real);
}

EARL_OUTLINE void from_integer(Real* real) {
  real->twos = real->is_nan = 0;
  real->sign = take_sign(real->mantissa);
  normalise(real);
}

EARL_OUTLINE bool to_integer(Real* real) {
  uint8_t* const mantissa = real->mantissa;
  if (real->is_nan || real->twos > 1) return false;
  if (real->twos == 1) {
    multiply_add(mantissa, LONG_BYTES, 2, 0);
  } else {
    shift_right(real, -real->twos);
  }
  const bool is_long = mantissa[TOP] & SIGN_BIT;
  if (real->sign) negate_bytes(mantissa, LONG_BYTES);
  // Of those that need all 64 bits, only -2^63 fits.
  return !is_long || (real->sign && mantissa[TOP] & SIGN_BIT);
}

EARL_OUTLINE void calculate(Real* pair, uint8_t operation) {
  Real *const a = pair, *const b = pair + 1;
  a->is_nan |= b->is_nan;
  if (operation == EARL_MATH_SUBTRACT) b->sign ^= SIGN_BIT;
  if (operation <= EARL_MATH_SUBTRACT) return add(a, b);
  if (operation == EARL_MATH_REMAINDER) {
    a->is_nan |= a->is_infinite() || b->is_zero();
    if (a->is_nan || a->twos < b->twos) return;
    divide_mantissas(pair, a->twos - b->twos + 1);
    copy_bytes(a->mantissa, b->mantissa, LONG_BYTES);
    a->twos = b->twos - 1;
    return;
  }
  a->sign ^= b->sign;
  if (operation == EARL_MATH_MULTIPLY) return multiply(a, b);
  a->is_nan |= a->twos == b->twos && (a->is_zero() || a->is_infinite());
  a->twos -= b->twos + 63;
  divide_mantissas(pair, 64);
  a->mantissa[0] |= any_set(b->mantissa, LONG_BYTES);
}

EARL_OUTLINE uint8_t order_of(Real* pair) {
  if (pair[0].is_nan || pair[1].is_nan) return 0;
  pair[1].sign ^= SIGN_BIT;
  add(pair, pair + 1);
  return !any_set(pair->mantissa, LONG_BYTES) ? EQUAL : pair->sign ? LESS : GREATER;
}

}  // namespace earl
#endif
