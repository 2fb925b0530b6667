// Arithmetic on 64-bit integers.
#include <string.h>

#include "core/decimal.h"
#include "core/long_numbers.h"

namespace earl {
namespace {

constexpr uint8_t TOP = LONG_BYTES - 1;

// Of two magnitudes. The quotient takes the place of the dividend.
EARL_OUTLINE void divide(uint8_t* dividend, const uint8_t* divisor, uint8_t* remainder) {
  memset(remainder, 0, LONG_BYTES);
  uint8_t size = LONG_BYTES;
  while (size && !dividend[size - 1]) size--;
  for (uint8_t steps = size * 8; steps; steps--) {
    multiply_add(remainder, LONG_BYTES, 2, multiply_add(dividend, size, 2, 0));
    uint8_t place = TOP;
    while (place && remainder[place] == divisor[place]) place--;
    if (remainder[place] >= divisor[place]) {
      add_long(remainder, divisor, 0xFF);
      dividend[0]++;
    }
  }
}

// Gives whether that took more than 64 bits.
EARL_OUTLINE bool give_sign(uint8_t* magnitude, uint8_t sign) {
  if (sign) negate_bytes(magnitude, LONG_BYTES);
  return (magnitude[TOP] ^ sign) & SIGN_BIT && any_set(magnitude, LONG_BYTES);
}

bool has_wrapped(uint8_t* a, uint8_t* b, uint8_t operation) {
  if (operation <= EARL_MATH_SUBTRACT) {
    const uint8_t flip = -operation, before = a[TOP];
    add_long(a, b, flip);
    return (before ^ a[TOP]) & (b[TOP] ^ flip ^ a[TOP]) & SIGN_BIT;
  }
  uint8_t rest[LONG_BYTES];
  const uint8_t sign = take_sign(a);
  const uint8_t sign_of_b = take_sign(b), differ = sign ^ sign_of_b;
  if (operation == EARL_MATH_MULTIPLY) {
    multiply_long(a, b, rest);
    return give_sign(a, differ) | any_set(rest, LONG_BYTES);
  }
  if (!any_set(b, LONG_BYTES)) fault(Fault::DIVISION_BY_ZERO);
  divide(a, b, rest);
  if (operation >= EARL_MATH_FLOOR_DIVIDE && differ && any_set(rest, LONG_BYTES)) {
    multiply_add(a, LONG_BYTES, 1, 1);
    add_long(rest, b, 0xFF);
  }
  if (operation == EARL_MATH_DIVIDE || operation == EARL_MATH_FLOOR_DIVIDE) return give_sign(a, differ);
  copy_bytes(a, rest, LONG_BYTES);
  give_sign(a, sign);
  return false;
}

}  // namespace

namespace native {

EARL_EXPORT EARL_OUTLINE void int64_math(Cell* inputs) {
  const uint8_t operation =
      operation_in(inputs + 4, from_to(EARL_MATH_ADD, EARL_MATH_REMAINDER) |
                                   from_to(EARL_MATH_FLOOR_DIVIDE, EARL_MATH_FLOOR_REMAINDER));
  uint8_t a[LONG_BYTES], b[LONG_BYTES];
  load_long(a, inputs);
  load_long(b, inputs + 2);
  set_small(inputs + 2, has_wrapped(a, b, operation));
  store_long(inputs, a);
}

}  // namespace native
}  // namespace earl
