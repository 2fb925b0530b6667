// Operations on values whose types are known only now. The core does all but the commonest case.
#include "core/arithmetic.h"
#include "core/natives.h"
#include "runtime/runtime.h"

using namespace earl;
using namespace earl::runtime;

namespace {

inline uint32_t an_integer(uint32_t bits) { return returned(cell(bits, INTEGER)); }

EARL_OUTLINE uint32_t calculated(uint32_t a, uint32_t b, uint8_t tags, Op op) {
  Pair pair(a, b, tags);
  calculate(pair.cells, op);
  return returned(pair.cells[0]);
}

EARL_OUTLINE uint32_t chosen(uint32_t a, uint32_t b, uint8_t tags, uint8_t second_if) {
  Pair pair(a, b, tags);
  return returned(pair.cells[test(pair.cells, second_if) != 0]);
}

EARL_OUTLINE bool holds(uint32_t a, uint32_t b, uint8_t tags, uint8_t mask) {
  Pair pair(a, b, tags);
  return test(pair.cells, mask);
}

}  // namespace

u32 earl_add(u32 a, u32 b, u8 tags) { return tags ? calculated(a, b, tags, Op::add) : an_integer(a + b); }

u32 earl_subtract(u32 a, u32 b, u8 tags) {
  return tags ? calculated(a, b, tags, Op::subtract) : an_integer(a - b);
}

u32 earl_multiply(u32 a, u32 b, u8 tags) {
  return tags ? calculated(a, b, tags, Op::multiply) : an_integer(a * b);
}

u32 earl_divide(u32 a, u32 b, u8 tags) { return calculated(a, b, tags, Op::divide); }
u32 earl_modulo(u32 a, u32 b, u8 tags) { return calculated(a, b, tags, Op::modulo); }
u32 earl_minimum(u32 a, u32 b, u8 tags) { return chosen(a, b, tags, GREATER); }
u32 earl_maximum(u32 a, u32 b, u8 tags) { return chosen(a, b, tags, LESS); }

u8 earl_equal(u32 a, u32 b, u8 tags) { return tags ? holds(a, b, tags, EQUAL) : a == b; }
u8 earl_unequal(u32 a, u32 b, u8 tags) { return tags ? !holds(a, b, tags, EQUAL) : a != b; }
u8 earl_less(u32 a, u32 b, u8 tags) { return tags ? holds(a, b, tags, LESS) : i32(a) < i32(b); }
u8 earl_greater(u32 a, u32 b, u8 tags) { return tags ? holds(a, b, tags, GREATER) : i32(a) > i32(b); }

u8 earl_at_most(u32 a, u32 b, u8 tags) {
  return tags ? holds(a, b, tags, LESS | EQUAL) : i32(a) <= i32(b);
}

u8 earl_at_least(u32 a, u32 b, u8 tags) {
  return tags ? holds(a, b, tags, GREATER | EQUAL) : i32(a) >= i32(b);
}

u32 earl_negate(u32 bits, u8 tag) { return returned(cell(tag == FLOAT ? bits ^ 0x80000000 : -bits, tag)); }
u32 earl_absolute(u32 bits, u8 tag) { return i32(bits) < 0 ? earl_negate(bits, tag) : returned(cell(bits, tag)); }

i32 earl_to_int(u32 bits, u8 tag) {
  Cell number = cell(bits, tag);
  to_integer(&number);
  return number.integer;
}

float earl_to_float(u32 bits, u8 tag) { return tag == FLOAT ? cell(bits, tag).real : float(i32(bits)); }

u8 earl_is_true(u32 bits, u8 tag) { return tag > FLOAT || (tag == FLOAT ? bits << 1 : bits); }

i32 earl_digits(float number, i32 count) {
  Pair pair(0, count, FLOAT);
  pair.cells[0].real = number;
  native::digits(pair.cells);
  EARL_RETURNED_TAG = pair.cells[1].bytes[0];
  return pair.cells[0].integer;
}

u32 earl_fetch(u32 bits, u8 tag) {
  Cell value = cell(bits, tag);
  fetch(&value);
  return returned(value);
}

void earl_store(u32 value, u32 pointer, u8 tags) { store(Pair(value, pointer, tags).cells); }

u32 earl_fetch_common(u32 bits, u8 tag) {
  Cell value = cell(bits, tag);
  fetch_common(&value);
  return returned(value);
}

void earl_store_common(u32 value, u32 pointer, u8 tags) {
  store_common(Pair(value, pointer, tags).cells);
}

u16 earl_length(u32 bits, u8 tag) {
  const Cell pointer = cell(bits, tag);
  return text_of(&pointer).size;
}

u16 earl_size(u32 bits, u8 tag) {
  Cell pointer = cell(bits, tag);
  native::size(&pointer);
  return pointer.half.low;
}

u32 earl_span(u32 bits, u8 tag) {
  const Cell pointer = cell(bits, tag);
  const Span span = span_of(&pointer);
  return uint32_t(span.size) << 16 | span.address;
}

// Most numbers are small, and dividing 16 bits takes a third of the time.
i32 earl_divide_integers(i32 a, i32 b) { return u16((a | b) >> 16) ? a / b : u16(a) / u16(b); }
i32 earl_modulo_integers(i32 a, i32 b) { return u16((a | b) >> 16) ? a % b : u16(a) % u16(b); }
