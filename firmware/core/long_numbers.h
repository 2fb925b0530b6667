// What the modules for 64-bit and larger numbers share. All work on bytes, least significant first:
// on an AVR that is far smaller than gcc's own 64-bit code, and needs little of the C stack.
#pragma once

#include "core/arithmetic.h"

namespace earl {

constexpr uint8_t LONG_BYTES = 8, SIGN_BIT = 0x80;

// Each gives what is carried out. A size is at least 1, and a divisor at most 128.
uint8_t multiply_add(uint8_t* number, uint16_t size, uint8_t factor, uint8_t carry);
uint8_t divide_by_byte(uint8_t* number, uint16_t size, uint8_t divisor);
void negate_bytes(uint8_t* number, uint16_t size);
void reverse_bytes(uint8_t* bytes, uint16_t count);

// These take 64 bits. `flip` is 0 to add, and 0xFF to subtract; then no carry means a borrow.
uint8_t add_long(uint8_t* number, const uint8_t* other, uint8_t flip);
// The product's low half takes the place of `number`.
void multiply_long(uint8_t* number, const uint8_t* other, uint8_t* high_half);
// Make it its magnitude, and give the sign bit that it had.
uint8_t take_sign(uint8_t* number);

// Between 64 bits and the two cells that hold them.
void load_long(uint8_t* number, const Cell* pair);
void store_long(Cell* pair, const uint8_t* number);

// The operation in this cell. `known` has a bit for each that the native has; any other faults.
uint8_t operation_in(const Cell* cell, uint32_t known);
constexpr uint32_t from_to(uint8_t first, uint8_t last) { return (2UL << last) - (1UL << first); }

// A float of either width, unpacked: mantissa * 2^twos. When normal, the mantissa's highest bit is
// bit 62, and its lowest is set if any bit below it would be. That leaves ten bits for rounding.
// Infinity and zero have exponents far beyond all others, so that they need few cases of their own.
struct Real {
  uint8_t mantissa[LONG_BYTES];
  int16_t twos;
  uint8_t sign;
  bool is_nan;

  static constexpr int16_t BEYOND = 8000;
  bool is_zero() const { return !mantissa[LONG_BYTES - 1]; }
  bool is_infinite() const { return twos == BEYOND; }
};

void normalise(Real* real);

// Keeps the value but for the bits that are dropped, and gives whether any of those was set.
bool shift_right(Real* real, uint16_t count);

// Round to a multiple of 2^twos, ties to even, which then is the exponent. It must be 2 or more up.
void round_at(Real* real, int16_t twos);

// These convert in place: the mantissa holds the bits of a float, or an integer. The rest is spoilt.
void from_double(Real* real);
void to_double(Real* real);
void from_single(Real* real);
void to_single(Real* real);
void from_integer(Real* real);
// Toward zero. False if it does not fit 64 bits.
bool to_integer(Real* real);

// EARL_MATH_ADD to EARL_MATH_REMAINDER on two in a row. The result takes the place of the first.
void calculate(Real* pair, uint8_t operation);
// As an `Order`, or 0 with a NaN. Both are spoilt.
uint8_t order_of(Real* pair);

// The first `count` bytes at a string or byte pointer, which must be there, as a code address.
uint16_t readable(const Cell* pointer, const Cell* count);
// The same for bytes in RAM.
uint8_t* writable(const Cell* pointer, const Cell* count);

}  // namespace earl
