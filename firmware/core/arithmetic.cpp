#include "core/arithmetic.h"

#include <math.h>
#include <string.h>

namespace earl {
namespace {

// Signed overflow is undefined in C++, so whatever can wrap is done unsigned.
EARL_OUTLINE uint32_t on_integers(Op op, uint32_t x, uint32_t y) {
  switch (op) {
    case Op::add: return x + y;
    case Op::subtract: return x - y;
    case Op::multiply: return x * y;
    case Op::bit_and: return x & y;
    case Op::bit_or: return x | y;
    case Op::bit_xor: return x ^ y;
    case Op::shift_left: return y < 32 ? x << y : 0;
    case Op::shift_right: return y < 32 ? x >> y : 0;
    default: break;
  }
  if (y == 0) fault(Fault::DIVISION_BY_ZERO);
#ifndef __AVR__
  // A PC traps on the one quotient that overflows, where the AVR's division wraps.
  if (int32_t(y) == -1) return op == Op::divide ? -x : 0;
#endif
  return op == Op::divide ? int32_t(x) / int32_t(y) : int32_t(x) % int32_t(y);
}

EARL_OUTLINE float on_floats(Op op, float x, float y) {
  switch (op) {
    case Op::add: return x + y;
    case Op::subtract: return x - y;
    case Op::multiply: return x * y;
    case Op::divide: return x / y;
    default: return fmod(x, y);
  }
}

// Whether the cells hold numbers and a float is among them. If so, both are floats afterwards.
EARL_OUTLINE bool become_floats(Cell* a, Cell* b) {
  if ((a->tag | b->tag) != FLOAT) return false;
  to_float(a);
  to_float(b);
  return true;
}

// Two integers count as kindred too.
EARL_OUTLINE void require_kindred(const Cell* a, const Cell* b) {
  require_tag(b, a->tag);
  if (a->tag >= VERB_POINTER || (a->tag >= STRING_POINTER && a->half.high != b->half.high)) {
    fault(Fault::WRONG_TYPE);
  }
}

}  // namespace

EARL_OUTLINE float to_float(Cell* number) {
  if (number->tag == INTEGER) set_float(number, number->integer);
  return number->real;
}

EARL_OUTLINE void to_integer(Cell* number) {
  constexpr uint32_t TWO_TO_THE_31 = 0x4F000000;
  if (number->tag == INTEGER) return;
  if ((number->bits & ~SIGN_BIT) >= TWO_TO_THE_31 && number->bits != (SIGN_BIT | TWO_TO_THE_31)) {
    fault(Fault::OUT_OF_RANGE);
  }
  set_integer(number, number->real);
}

EARL_OUTLINE void negate(Cell* number) {
  number->bits = number->tag == FLOAT ? number->bits ^ SIGN_BIT : -number->bits;
}

EARL_OUTLINE bool is_zero(const Cell* value) {
  uint16_t high = value->half.high;
  if (value->tag == FLOAT) high &= ~(SIGN_BIT >> 16);
  return value->tag <= FLOAT && (high | value->half.low) == 0;
}

EARL_OUTLINE void calculate(Op op, Cell* a, Cell* b) {
  if (become_floats(a, b)) {
    a->real = on_floats(op, a->real, b->real);
    return;
  }
  // Only `+` and `-` let pointers in. The base is the operand whose type the result takes.
  const Cell* base = a;
  if (b->tag != INTEGER) {
    if (op == Op::subtract) {
      require_kindred(a, b);
      a->tag = INTEGER;
    } else {
      require_tag(a, INTEGER);
      base = b;
    }
  }
  const uint8_t tag = base->tag;
  const uint16_t constant = base->half.high;
  if (tag >= VERB_POINTER) fault(Fault::WRONG_TYPE);
  a->bits = on_integers(op, a->bits, b->bits);
  a->tag = tag;
  // An index that leaves its 16 bits carries into the constant's address.
  if (tag >= STRING_POINTER && a->half.high != constant) fault(Fault::BAD_POINTER);
}

EARL_OUTLINE uint8_t order_of(Cell* a, Cell* b) {
  if (become_floats(a, b)) {
    if (a->real < b->real) return LESS;
    if (a->real == b->real) return EQUAL;
    return a->real > b->real ? GREATER : UNORDERED;
  }
  require_kindred(a, b);
  const int32_t x = a->integer, y = b->integer;
  return x < y ? LESS : x == y ? EQUAL : GREATER;
}

EARL_OUTLINE bool are_equal(Cell* a, Cell* b) {
  return become_floats(a, b) ? order_of(a, b) == EQUAL : memcmp(a, b, CELL_SIZE) == 0;
}

}  // namespace earl
