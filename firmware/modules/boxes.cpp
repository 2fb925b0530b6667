// 64-bit floats that take one cell each. docs/numbers.md has the rules.
#include <string.h>

#include "core/decimal.h"
#include "core/long_numbers.h"
#include "core/tasks.h"

namespace earl {
namespace {

constexpr uint8_t NO_BOX = 0xFF;

uint8_t spare_boxes[EARL_SPARE_BOXES * LONG_BYTES];

// Make a pool a plain byte pointer, with the count of its boxes in place of the tag.
EARL_OUTLINE void open_pool(Cell* pool, Cell* first_box) {
  uint16_t count = EARL_SPARE_BOXES;
  if (pool->tag <= FLOAT) {
    pool->bits = EARL_SPARE_BOXES_AT;
    pool->tag = BYTE_POINTER;
  } else {
    if (type_of(pool->tag) != BYTE_POINTER) fault(Fault::WRONG_TYPE);
    count = span_of(pool).size / LONG_BYTES;
  }
  copy(first_box, pool);
  drop_bounds(pool);
  pool->tag = count < EARL_MOST_BOXES ? count : EARL_MOST_BOXES;
}

uint8_t* box_at(const Cell* pool, uint8_t box) {
  return (pool->half.high ? spare_boxes : &machine.ram[machine.bytes_at + pool->half.low]) +
         box * LONG_BYTES;
}

// Which of the pool's boxes a value points into, or NO_BOX.
EARL_OUTLINE uint8_t box_of(const Cell* value, const Cell* pool) {
  uint16_t offset = value->half.low - pool->half.low;
  if (is_bounded(value->tag) && value->tag == BUFFER_POINTER && !pool->half.high) {
    offset += (code_word(value->half.high) & ~BYTE_ARRAY) - INDEX_BIAS;
  } else if (value->tag != BYTE_POINTER || value->half.high != pool->half.high) {
    return NO_BOX;
  }
  offset /= LONG_BYTES;
  return offset < pool->tag ? offset : NO_BOX;
}

EARL_OUTLINE void mark(uint8_t* taken, const Cell* pool, uint16_t from, uint16_t to) {
  for (; from < to; from += CELL_SIZE) {
    const Cell* const value = in_ram<Cell>(from);
    if (value->tag <= FLOAT) continue;
    const uint8_t box = box_of(value, pool);
    if (box != NO_BOX) taken[box / 8] |= 1 << (box & 7);
  }
}

// The first that no variable and no task's data stack points into. `spare` is spoilt.
uint8_t free_box(const Cell* pool, Real* spare) {
  static_assert(EARL_MOST_BOXES <= 8 * sizeof(Real), "each box takes a bit of it");
  uint8_t* const taken = reinterpret_cast<uint8_t*>(spare);
  memset(taken, 0, sizeof(Real));
  mark(taken, pool, 0, machine.cell_count * CELL_SIZE);
  for (uint16_t region = machine.main_at; region != machine.tasks_end; region = region_end(region)) {
    const TaskRecord* const record = in_ram<TaskRecord>(region);
    const bool is_running = region == machine.region;
    if (is_running || record->ip != EARL_END_OF_TASK) {
      mark(taken, pool, region + STACK_START, is_running ? machine.sp : record->sp);
    }
  }
  for (uint8_t box = 0; box < pool->tag; box++) {
    if (!(taken[box / 8] & 1 << (box & 7))) return box;
  }
  return NO_BOX;
}

// False if the value is neither a number nor in a box. One that is in a box then counts as a float.
EARL_OUTLINE bool load(Real* real, Cell* value, const Cell* pool) {
  if (value->tag <= FLOAT) {
    copy_bytes(real->mantissa, value, 4);
    memset(real->mantissa + 4, is_negative(value) ? 0xFF : 0, 4);
    (value->tag == FLOAT ? from_single : from_integer)(real);
    return true;
  }
  const uint8_t box = box_of(value, pool);
  if (box == NO_BOX) return false;
  copy_bytes(real->mantissa, box_at(pool, box), LONG_BYTES);
  from_double(real);
  value->tag = FLOAT;
  return true;
}

// Store the first as an integer or a float, if that loses nothing. The second is spoilt.
EARL_OUTLINE bool fits_cell(Real* pair, Cell* cell) {
  Real* const spare = pair + 1;
  const int16_t top = pair->twos + 62;
  const bool is_zero = pair->is_zero();
  copy_bytes(spare, pair, sizeof(Real));
  if (is_zero ? !pair->sign : top >= 0 && top < 32 && !shift_right(spare, -spare->twos)) {
    to_integer(spare);
    cell->tag = INTEGER;
    copy_bytes(cell, spare->mantissa, 4);
    if ((cell->bytes[3] & SIGN_BIT) == pair->sign) return true;
  }
  copy_bytes(spare, pair, sizeof(Real));
  const bool is_exact = top >= -126 && top <= 127 && !any_set(pair->mantissa, 4) && !(pair->mantissa[4] & 0x7F);
  to_single(spare);
  cell->tag = FLOAT;
  copy_bytes(cell, spare->mantissa, 4);
  return is_exact || is_zero || pair->is_infinite() || pair->is_nan;
}

EARL_OUTLINE void combine_bits(Real* pair, uint8_t operation) {
  const bool fit = to_integer(pair) && to_integer(pair + 1);
  for (uint8_t place = 0; place < LONG_BYTES; place++) {
    const uint8_t a = pair[0].mantissa[place], b = pair[1].mantissa[place];
    pair->mantissa[place] = operation == EARL_MATH_AND ? a & b : a | b;
  }
  from_integer(pair);
  pair->is_nan = !fit;
}

uint8_t order_tested(uint8_t operation) { return LESS << (operation - EARL_MATH_LESS); }

// What EARL's own instruction makes of a pointer.
EARL_OUTLINE void with_pointer(Cell* inputs, uint8_t operation) {
  if (operation == EARL_MATH_NARROW) return;
  if (operation >= EARL_MATH_LESS) return set_small(inputs, test(inputs, order_tested(operation)) != 0);
  if (operation > EARL_MATH_SUBTRACT) fault(Fault::WRONG_TYPE);
  calculate(inputs, operation == EARL_MATH_ADD ? Op::add : Op::subtract);
}

// Gives true if only a box can hold the result, whose bits are then in the first mantissa. Either
// way, the first input's cell gets what fits it.
bool compute(Real* pair, Cell* inputs, const Cell* pool, uint8_t operation) {
  if (operation == EARL_MATH_JOIN) {
    if (inputs[0].tag | inputs[1].tag) fault(Fault::WRONG_TYPE);
    load_long(pair->mantissa, inputs);
  } else {
    if (operation == EARL_MATH_NARROW && inputs->tag <= FLOAT) return false;
    if (!(load(pair, inputs, pool) & load(pair + 1, inputs + 1, pool))) {
      with_pointer(inputs, operation);
      return false;
    }
    if (operation >= EARL_MATH_LESS) {
      set_small(inputs, order_of(pair) == order_tested(operation));
      return false;
    }
    if (operation <= EARL_MATH_REMAINDER) calculate(pair, operation);
    if (operation == EARL_MATH_AND || operation == EARL_MATH_OR) combine_bits(pair, operation);
    if (operation == EARL_MATH_CUT && pair->twos < 0) shift_right(pair, -pair->twos);
    to_double(pair);
  }
  from_double(pair);
  if (fits_cell(pair, inputs)) return false;
  to_double(pair);
  return true;
}

// The pool is the third input. If it has boxes, the fourth is a pointer to the first.
EARL_OUTLINE void give_result(Cell* inputs, uint8_t operation) {
  const Cell* const pool = inputs + 2;
  Real pair[2];
  if (!compute(pair, inputs, pool, operation)) return;
  const uint8_t box = operation == EARL_MATH_NARROW || !pool->tag ? NO_BOX : free_box(pool, pair + 1);
  if (box == NO_BOX) {
    // Rounding to a float may have made it whole.
    load(pair, inputs, pool);
    fits_cell(pair, inputs);
    return;
  }
  copy_bytes(box_at(pool, box), pair->mantissa, LONG_BYTES);
  copy(inputs, inputs + 3);
  inputs->half.low += box * LONG_BYTES;
}

EARL_OUTLINE uint8_t operation_on_cells(const Cell* cell) {
  return operation_in(cell, from_to(EARL_MATH_ADD, EARL_MATH_REMAINDER) | from_to(EARL_MATH_AND, EARL_MATH_GREATER));
}

}  // namespace

namespace native {

// As a pool, the operation's cell has no boxes.
EARL_EXPORT void cell_math(Cell* inputs) { give_result(inputs, operation_on_cells(inputs + 2)); }

EARL_EXPORT void boxed_math(Cell* inputs) {
  const uint8_t operation = operation_on_cells(inputs + 3);
  open_pool(inputs + 2, inputs + 3);
  give_result(inputs, operation);
}

EARL_EXPORT EARL_OUTLINE void cell_bits(Cell* inputs) {
  Cell first;
  open_pool(inputs + 1, &first);
  Real real;
  if (!load(&real, inputs, inputs + 1)) fault(Fault::WRONG_TYPE);
  to_double(&real);
  store_long(inputs, real.mantissa);
}

}  // namespace native
}  // namespace earl
