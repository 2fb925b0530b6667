#include "core/arithmetic.h"

#include <math.h>

namespace earl {
namespace {

// Signed overflow is undefined in C++, so whatever can wrap is done unsigned.
uint32_t on_integers(Op op, uint32_t x, uint32_t y) {
  if (op == Op::add) return x + y;
  if (op == Op::subtract) return x - y;
  if (op == Op::multiply) return x * y;
  if (op == Op::bit_and) return x & y;
  if (op == Op::bit_or) return x | y;
  if (op == Op::bit_xor) return x ^ y;
  if (op == Op::shift_left || op == Op::shift_right) {
    if (y >= 32) return 0;
    return op == Op::shift_left ? x << uint8_t(y) : x >> uint8_t(y);
  }
  if (y == 0) fault(Fault::DIVISION_BY_ZERO);
#ifndef __AVR__
  // A PC traps on the one quotient that overflows, where the AVR's division wraps.
  if (int32_t(y) == -1) return op == Op::divide ? -x : 0;
#endif
  const int32_t quotient = int32_t(x) / int32_t(y), remainder = int32_t(x) % int32_t(y);
  return op == Op::divide ? quotient : remainder;
}

float on_floats(Op op, float x, float y) {
  if (op == Op::add) return x + y;
  if (op == Op::subtract) return x - y;
  if (op == Op::multiply) return x * y;
  if (op == Op::divide) return x / y;
  return fmod(x, y);
}

// Whether the cells hold numbers and a float is among them. If so, both are floats afterwards.
bool become_floats(Cell* pair) {
  if ((pair[0].tag | pair[1].tag) != FLOAT) return false;
  require_floats();
  to_float(pair);
  to_float(pair + 1);
  return true;
}

// Two integers count as kindred too. Bounded pointers become plain, and so can be of two arrays.
void require_kindred(Cell* pair) {
#ifdef EARL_BOUNDED_POINTERS
  drop_bounds(pair);
  drop_bounds(pair + 1);
#endif
  const uint8_t tag = pair[0].tag;
  if (tag != pair[1].tag || (tag >= VERB_POINTER && !is_narrow(tag)) ||
      (tag >= STRING_POINTER && pair[0].half.high != pair[1].half.high)) {
    fault(Fault::WRONG_TYPE);
  }
}

void combine_floats(Cell* pair, Op op) {
  pair[0].real = on_floats(op, pair[0].real, pair[1].real);
}

void combine_integers(Cell* pair, Op op) {
  pair[0].bits = on_integers(op, pair[0].bits, pair[1].bits);
}

// Floats order as their bits do, but for NaNs, which have no order, zeros and two negatives.
uint8_t float_order(const Cell* pair) {
  if (is_nan(pair) || is_nan(pair + 1)) return 0;
  if (is_zero(pair) && is_zero(pair + 1)) return EQUAL;
  const uint8_t order = integer_order(pair);
  const bool reversed = pair[0].bytes[3] & pair[1].bytes[3] & 0x80;
  return reversed && order != EQUAL ? order ^ (LESS | GREATER) : order;
}

}  // namespace

float to_float(Cell* number) {
  require_floats();
  if (number->tag == INTEGER) {
    number->tag = FLOAT;
    number->real = number->integer;
  }
  return number->real;
}

void to_integer(Cell* number) {
  constexpr uint32_t MINUS_TWO_TO_THE_31 = 0xCF000000;
  if (number->tag == INTEGER) return;
  require_floats();
  const bool small = (number->bytes[3] & 0x7F) < (MINUS_TWO_TO_THE_31 >> 24 & 0x7F);
  if (!small && number->bits != MINUS_TWO_TO_THE_31) fault(Fault::OUT_OF_RANGE);
  set_integer(number, number->real);
}

void negate(Cell* number) {
  if (number->tag == FLOAT) {
    number->bytes[3] ^= 0x80;
  } else {
    number->bits = -number->bits;
  }
}

EARL_OUTLINE void add_bits(Cell* cell, uint32_t amount) { cell->bits += amount; }

EARL_OUTLINE bool is_nan(const Cell* number) {
  constexpr uint32_t INFINITE = 0x7F800000;
  return (number->bits & 0x7FFFFFFF) > INFINITE;
}

bool is_zero(const Cell* value) {
  uint8_t highest = value->bytes[3];
  if (value->tag == FLOAT) highest <<= 1;
  const uint8_t is_pointer = value->tag >> 1;
  return !uint8_t(is_pointer | highest | value->bytes[2] | value->bytes[1] | value->bytes[0]);
}

void calculate(Cell* pair, Op op) {
  if (become_floats(pair)) return combine_floats(pair, op);
  // Only `+` and `-` let pointers in.
  uint16_t constant = pair[0].half.high;
  if (pair[1].tag != INTEGER) {
    if (op == Op::subtract) {
      require_kindred(pair);
      pair[0].tag = INTEGER;
    } else {
      require_tag(pair, INTEGER);
      pair[0].tag = pair[1].tag;
      constant = pair[1].half.high;
    }
  }
  combine_integers(pair, op);
  if (type_of(pair[0].tag) >= VERB_POINTER && !is_narrow(pair[0].tag)) fault(Fault::WRONG_TYPE);
  // An index that leaves its 16 bits carries into the address of the constant or the extent.
  if (pair[0].tag >= STRING_POINTER && pair[0].half.high != constant) fault(Fault::BAD_POINTER);
}

uint8_t integer_order(const Cell* pair) {
  const int32_t x = pair[0].integer, y = pair[1].integer;
  return x < y ? LESS : x == y ? EQUAL : GREATER;
}

uint8_t test(Cell* pair, uint8_t mask) {
  if (become_floats(pair)) return float_order(pair) & mask;
  if (mask != EQUAL) require_kindred(pair);
  return pair[0].tag == pair[1].tag ? integer_order(pair) & mask : 0;
}

}  // namespace earl
