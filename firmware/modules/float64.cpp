// Arithmetic on 64-bit floats, and their decimal digits.
#include <string.h>

#include "core/decimal.h"
#include "core/long_numbers.h"

namespace earl {
namespace {

// A float with 128 more bits below its mantissa.
struct Extended {
  uint8_t below[16];
  Real real;
};

// Times ten to a power, with 178 bits or more kept at each step. No 63-bit integer times a power of
// ten lies so near a multiple of the rounding unit, unless on one, that the rest could matter:
// tests/numbers/test_float64.py works that out.
EARL_OUTLINE void scale(Extended* number, int16_t tens) {
  constexpr uint8_t BELOW = sizeof number->below, SIZE = BELOW + LONG_BYTES;
  uint8_t* const wide = reinterpret_cast<uint8_t*>(number);
  Real* const real = &number->real;
  uint8_t lost = 0;
  memset(wide, 0, BELOW);
  real->twos += tens;
  while (tens) {
    uint8_t factor = 1;
    const bool grows = tens > 0;
    do {
      factor *= 5;
      tens += grows ? -1 : 1;
    } while (tens && factor != 125);
    if (!grows) {
      lost |= divide_by_byte(wide, SIZE, factor);
      if (wide[SIZE - 1]) continue;
      copy_bytes(wide + 1, wide, SIZE - 1);
      wide[0] = 0;
      real->twos -= 8;
    } else if ((factor = multiply_add(wide, SIZE, factor, 0))) {
      lost |= wide[0];
      memmove(wide, wide + 1, SIZE - 1);
      wide[SIZE - 1] = factor;
      real->twos += 8;
    }
  }
  for (; wide[SIZE - 1] < 0x40; real->twos--) multiply_add(wide + BELOW - 1, LONG_BYTES + 1, 2, 0);
  if (lost || any_set(wide, BELOW)) wide[BELOW] |= 1;
}

// Two bits at a time, as by hand. `trial` is four times the root so far, plus 1.
EARL_OUTLINE void take_root(Real* real, uint8_t* rest) {
  if (real->is_zero()) return;
  real->is_nan |= bool(real->sign);
  if (real->twos & 1) multiply_add(real->mantissa, LONG_BYTES, 2, 0);
  uint8_t trial[LONG_BYTES];
  memset(trial, 0, LONG_BYTES);
  memset(rest, 0, LONG_BYTES);
  constexpr uint8_t STEPS = 57;
  for (uint8_t left = STEPS; left; left--) {
    multiply_add(rest, LONG_BYTES, 4, multiply_add(real->mantissa, LONG_BYTES, 4, 0));
    trial[0] |= 1;
    const bool fits = add_long(rest, trial, 0xFF);
    if (!fits) add_long(rest, trial, 0);
    trial[0]--;
    multiply_add(trial, LONG_BYTES, 2, fits ? 4 : 0);
  }
  trial[0] |= any_set(rest, LONG_BYTES);
  copy_bytes(real->mantissa, trial, LONG_BYTES);
  real->twos = (real->twos >> 1) - (STEPS - 32) - 2;
}

// Beyond this every result is zero or infinite.
int16_t power_in(const Cell* cell, int16_t most) {
  return cell->integer > most ? most : cell->integer < -most ? -most : cell->half.low;
}

EARL_OUTLINE bool is_below_power_of_ten(const uint8_t* number, uint8_t tens, uint8_t* power) {
  memset(power, 0, LONG_BYTES);
  power[0] = 1;
  while (tens--) multiply_add(power, LONG_BYTES, 10, 0);
  add_long(power, number, 0xFF);
  return !(power[LONG_BYTES - 1] & SIGN_BIT) && any_set(power, LONG_BYTES);
}

// The low half holds the last nine digits, and the high half those before them.
EARL_OUTLINE void join_groups(uint8_t* number, uint8_t* last_nine) {
  copy_bytes(last_nine, number, 4);
  memset(last_nine + 4, 0, 4);
  memmove(number, number + 4, 4);
  memset(number + 4, 0, 4);
  for (uint8_t left = 9; left; left--) multiply_add(number, LONG_BYTES, 10, 0);
  add_long(number, last_nine, 0);
}

EARL_OUTLINE void store_groups(Cell* pair, uint8_t* number) {
  store_long(pair, number);
  for (uint8_t left = 5; left; left--) divide_by_byte(number, LONG_BYTES, left == 1 ? 10 : 100);
  copy_bytes(pair + 1, number, 4);
  pair->bits -= pair[1].bits * 1000000000;
}

EARL_OUTLINE void times_power(Cell* inputs, uint8_t operation) {
  Extended number;
  Real& real = number.real;
  load_long(real.mantissa, inputs);
  if (operation == EARL_MATH_TIMES_TENS) join_groups(real.mantissa, number.below);
  from_integer(&real);
  if (operation == EARL_MATH_TIMES_TWOS) {
    real.twos += power_in(inputs + 2, 1200);
  } else if (!real.is_zero()) {
    scale(&number, power_in(inputs + 2, 350));
  }
  to_double(&real);
  store_long(inputs, real.mantissa);
}

EARL_OUTLINE void compute(Cell* inputs, uint8_t operation) {
  Real pair[2];
  Real* const real = pair;
  for (uint8_t place = 0; place < 2; place++) {
    load_long(pair[place].mantissa, inputs + 2 * place);
    (operation == EARL_MATH_RATIO   ? from_integer
     : operation == EARL_MATH_WIDEN ? from_single
                                    : from_double)(pair + place);
  }
  if (operation == EARL_MATH_ORDER) {
    set_small(inputs, order_of(pair));
    return set_small(inputs + 1, 0);
  }
  if (operation == EARL_MATH_RATIO) {
    if (pair[1].is_zero()) fault(Fault::DIVISION_BY_ZERO);
    operation = EARL_MATH_DIVIDE;
  }
  if (operation <= EARL_MATH_REMAINDER) calculate(pair, operation);
  if (operation == EARL_MATH_ROOT) take_root(real, pair[1].mantissa);
  if (operation == EARL_MATH_FLOOR && real->twos < 0 && shift_right(real, -real->twos) && real->sign) {
    multiply_add(real->mantissa, LONG_BYTES, 1, 1);
  }
  if (operation == EARL_MATH_TO_INT64) {
    if (!to_integer(real)) fault(Fault::OUT_OF_RANGE);
  } else if (operation == EARL_MATH_SHORTEN) {
    to_single(real);
    memset(real->mantissa + 4, 0, 4);
  } else {
    to_double(real);
  }
  store_long(inputs, real->mantissa);
}

}  // namespace

namespace native {

EARL_EXPORT EARL_OUTLINE void float64_math(Cell* inputs) {
  const uint8_t operation = operation_in(
      inputs + 4, from_to(EARL_MATH_ADD, EARL_MATH_RATIO) | from_to(EARL_MATH_ROOT, EARL_MATH_TIMES_TENS));
  operation >= EARL_MATH_TIMES_TWOS ? times_power(inputs, operation) : compute(inputs, operation);
}

EARL_EXPORT EARL_OUTLINE void float64_digits(Cell* inputs) {
  Cell* const wanted = inputs + 2;
  if (uint16_t(narrowed(wanted) - 1) >= EARL_MOST_FLOAT64_DIGITS) fault(Fault::OUT_OF_RANGE, wanted->integer);
  Extended number;
  Real& real = number.real;
  int16_t power = 0;
  // The first guess is the power of the leading bit, which may be one too low.
  for (uint8_t more = 0;; more++) {
    load_long(real.mantissa, inputs);
    from_double(&real);
    if (real.is_infinite()) fault(Fault::OUT_OF_RANGE);
    if (real.is_zero()) break;
    constexpr int32_t LOG_OF_TWO = 78913;  // Times 2^18.
    power = int16_t((real.twos + 62) * LOG_OF_TWO >> 16) >> 2;
    power += more;
    scale(&number, wanted->bytes[0] - 1 - power);
    round_at(&real, 0);
    if (is_below_power_of_ten(real.mantissa, wanted->bytes[0], number.below)) break;
  }
  store_groups(inputs, real.mantissa);
  set_integer(wanted, power);
}

}  // namespace native
}  // namespace earl
