#include "core/memory.h"

namespace earl {

void copy_bytes(void* to, const void* from, uint8_t count) {
  uint8_t* target = static_cast<uint8_t*>(to) + count;
  const uint8_t* source = static_cast<const uint8_t*>(from) + count;
  do {
    *--target = *--source;
  } while (--count);
}

void copy(Cell* to, const Cell* from) { copy_bytes(to, from, CELL_SIZE); }

EARL_OUTLINE void set_integer(Cell* cell, int32_t value) {
  cell->integer = value;
  cell->tag = INTEGER;
}

void set_small(Cell* cell, uint16_t value) { set_integer(cell, value); }

void set_tag(Cell* cell, uint8_t tag) {
  if (type_of(tag) > VERB_POINTER && !is_narrow(tag)) fault(Fault::BAD_CODE);
  cell->tag = tag;
}

void require_tag(const Cell* cell, uint8_t tag) {
  if (cell->tag != tag) fault(Fault::WRONG_TYPE);
}

uint16_t verb_of(const Cell* pointer) {
  if (pointer->tag != VERB_POINTER) fault(Fault::WRONG_TYPE);
  return pointer->half.low;
}

Cell* apply_effect(uint16_t effect) {
  Machine* const state = by_offsets(&machine);
  const uint8_t output_bytes = uint8_t(effect & 3) * CELL_SIZE;
  const uint16_t bottom = state->region + STACK_START;
  uint16_t first = state->sp;
  uint8_t wrong_bits = 0;
  while (effect >>= 2) {
    if (first == bottom) fault(Fault::STACK_UNDERFLOW);
    first -= CELL_SIZE;
    const uint8_t wanted = effect & 3;
    uint8_t tag = in_ram<Cell>(first)->tag;
    if (wanted == NUMBER_INPUT) tag &= ~FLOAT;
    if (wanted != ANY_INPUT) wrong_bits |= tag;
  }
  if (wrong_bits) fault(Fault::WRONG_TYPE);
  if (first + output_bytes > state->rp) fault(Fault::BAD_CODE);
  state->sp = first + output_bytes;
  return in_ram<Cell>(first);
}

EARL_OUTLINE uint16_t narrowed(const Cell* integer) {
  return integer->half.high ? 0xFFFF : integer->half.low;
}

Cell* value_below(uint16_t distance) {
  const Machine* const state = by_offsets(&machine);
  uint16_t offset = state->sp;
  do {
    if (offset == state->region + STACK_START) fault(Fault::STACK_UNDERFLOW);
    offset -= CELL_SIZE;
  } while (distance--);
  return in_ram<Cell>(offset);
}

void raise_to_top(Cell* value) {
  const uint8_t* const last = reinterpret_cast<uint8_t*>(top());
  for (uint8_t* lower = reinterpret_cast<uint8_t*>(value); lower != last; lower++) {
    const uint8_t byte = lower[0];
    lower[0] = lower[CELL_SIZE];
    lower[CELL_SIZE] = byte;
  }
}

EARL_OUTLINE uint16_t region_end(uint16_t region) {
  const Machine* const state = by_offsets(&machine);
  return region == state->main_at ? state->tasks_at : region + state->task_size;
}

void* push_frame(uint8_t size) {
  Machine* const state = by_offsets(&machine);
  const uint16_t offset = state->rp - size;
  if (offset < state->sp) fault(Fault::BAD_CODE);
  state->rp = offset;
  return &machine.ram[offset];
}

void* frame_at(uint8_t slot, uint8_t size) {
  const uint16_t offset = machine.rp + slot * CELL_SIZE;
  if (offset + size > region_end(machine.region)) fault(Fault::BAD_CODE);
  return &machine.ram[offset];
}

EARL_OUTLINE void drop_frame(uint16_t size) { by_offsets(&machine)->rp += size; }

uint8_t code_byte(uint16_t address) {
  if (address < machine.image_length) return port::image_byte(address);
  const uint16_t offset = address - EARL_RAM_CODE;
  if (offset >= EARL_RAM) fault(Fault::BAD_CODE);
  return machine.ram[offset];
}

uint16_t code_word(uint16_t address) {
  const uint8_t low = code_byte(address);
  return low | uint16_t(code_byte(address + 1)) << 8;
}

EARL_OUTLINE Cell* variable(uint16_t number) {
  if (number >= machine.cell_count) fault(Fault::BAD_CODE);
  return in_ram<Cell>(number * CELL_SIZE);
}

EARL_OUTLINE uint16_t checked_index(const Cell* index, uint16_t limit) {
  const uint32_t value = index->bits;
  if (value >= limit) fault(Fault::BAD_INDEX, value);
  return value;
}

Span elements_of(const Cell* pointer) {
  uint16_t address = pointer->half.high;
  uint16_t count = code_byte(address++);
  if (count & 0x80) count = (count & 0x7F) << 8 | code_byte(address++);
  return {address, count};
}

static uint16_t first_of_array(const Cell* bounded) {
  return code_word(bounded->half.high) & ~BYTE_ARRAY;
}

// The elements from a bounded pointer to the end of its array, in which it must be.
static uint16_t rest_of_array(const Cell* bounded) {
  const uint16_t length = code_word(bounded->half.high + 2);
  const uint16_t index = bounded->half.low - INDEX_BIAS;
  if (index >= length) fault(Fault::BAD_POINTER);
  return length - index;
}

void drop_bounds(Cell* value) {
  if (!is_bounded(value->tag)) return;
  value->integer = int32_t(first_of_array(value)) + int16_t(value->half.low - INDEX_BIAS);
  value->tag = type_of(value->tag);
}

// Where in RAM a pointer points, unless it points into a constant.
static uint16_t offset_of(const Cell* pointer) {
  uint8_t tag = pointer->tag;
  uint16_t number = pointer->half.low;
  if (tag <= FLOAT) fault(Fault::NOT_A_POINTER);
  if (is_bounded(tag)) {
    rest_of_array(pointer);
    number += first_of_array(pointer) - INDEX_BIAS;
    tag = type_of(tag);
  }
  if (is_bounded(pointer->tag) || pointer->half.high == 0) {
    const Machine* const state = by_offsets(&machine);
    if (tag == CELL_POINTER && number < state->cell_count) return number * CELL_SIZE;
    if (tag == BYTE_POINTER && number < state->byte_count) return state->bytes_at + number;
  }
  fault(Fault::BAD_POINTER);
}

static uint8_t* short_at(const Cell* pointer) {
  rest_of_array(pointer);
  const uint16_t first = code_word(pointer->half.high) & ~SHORT_ARRAY;
  const uint32_t number = first + 2 * uint32_t(uint16_t(pointer->half.low - INDEX_BIAS));
  if (number + 1 >= machine.byte_count) fault(Fault::BAD_POINTER);
  return &machine.ram[machine.bytes_at + uint16_t(number)];
}

static int16_t narrow_element(const Cell* pointer) {
  if (is_short(pointer->tag)) {
    const uint8_t* const bytes = short_at(pointer);
    return bytes[0] | uint16_t(bytes[1]) << 8;
  }
  const Span table = elements_of(pointer);
  const uint16_t index = pointer->half.low;
  const uint8_t byte = table.at(index);
  return is_byte_table(pointer->tag) ? byte : code_word(table.address + 2 * index);
}

Span span_of(const Cell* pointer) {
  if (is_bounded(pointer->tag) && pointer->tag == BUFFER_POINTER) {
    return {uint16_t(EARL_RAM_CODE + offset_of(pointer)), rest_of_array(pointer)};
  }
  Span whole;
  if (pointer->tag == BYTE_POINTER) {
    offset_of(pointer);
    whole = {uint16_t(EARL_RAM_CODE + machine.bytes_at), machine.byte_count};
  } else {
    if (!is_byte_table(pointer->tag)) require_tag(pointer, STRING_POINTER);
    whole = elements_of(pointer);
    if (is_byte_table(pointer->tag)) whole.at(pointer->half.low);
  }
  const uint16_t index = pointer->half.low;
  if (index > whole.size) fault(Fault::BAD_POINTER);
  return {uint16_t(whole.address + index), uint16_t(whole.size - index)};
}

Span text_of(const Cell* pointer) {
  const uint8_t is_string = is_byte_table(pointer->tag) ? 0 : type_of(pointer->tag) - BYTE_POINTER;
  const Span span = span_of(pointer);
  // Reading a string through too proves that it exists, so printing it later cannot fault.
  uint16_t size = 0;
  while (size != span.size && (code_byte(span.address + size) | is_string)) size++;
  return {span.address, size};
}

void fetch(Cell* cell) {
  is_narrow(cell->tag) ? set_integer(cell, narrow_element(cell)) : fetch_common(cell);
}

void fetch_common(Cell* cell) {
  if (cell->tag == TABLE_POINTER) {
    const Span table = elements_of(cell);
    if (cell->half.low >= table.size) fault(Fault::BAD_POINTER);
    const uint16_t address = table.address + cell->half.low * CELL_SIZE;
    cell->half.low = code_word(address);
    cell->half.high = code_word(address + 2);
    set_tag(cell, code_byte(address + 4));
  } else if (cell->tag == STRING_POINTER || type_of(cell->tag) == BYTE_POINTER) {
    const Span span = span_of(cell);
    set_small(cell, span.size ? code_byte(span.address) : 0);
  } else {
    copy(cell, in_ram<Cell>(offset_of(cell)));
  }
}

void store(const Cell* value) {
  if (!is_short(value[1].tag)) return store_common(value);
  uint8_t* const target = short_at(value + 1);
  require_tag(value, INTEGER);
  target[0] = value->bytes[0];
  target[1] = value->bytes[1];
}

void store_common(const Cell* value) {
  const Cell* const pointer = value + 1;
  if (is_constant(pointer->tag)) fault(Fault::READ_ONLY);
  uint8_t* const target = &machine.ram[offset_of(pointer)];
  if (type_of(pointer->tag) == CELL_POINTER) return copy_bytes(target, value, CELL_SIZE);
  if (value->tag != INTEGER) fault(Fault::WRONG_TYPE);
  *target = value->bytes[0];
}

#ifdef EARL_ELEMENTS
void native::size(Cell* pointer) {
  const uint8_t tag = pointer->tag;
  uint16_t index = pointer->half.low, length;
  if (is_constant(tag)) {
    length = elements_of(pointer).size;
  } else {
    if (tag <= VERB_POINTER) fault(tag <= FLOAT ? Fault::NOT_A_POINTER : Fault::BAD_POINTER);
    index -= INDEX_BIAS;
    length = code_word(pointer->half.high + 2);
  }
  if (index > length) fault(Fault::BAD_POINTER);
  set_small(pointer, length - index);
}
#endif

uint8_t Span::at(uint16_t index) const {
  if (index >= size) fault(Fault::BAD_POINTER);
  return code_byte(address + index);
}

void Span::store(uint16_t index, uint8_t byte) const {
  const uint16_t number = address + index - EARL_RAM_CODE - machine.bytes_at;
  if (index >= size) fault(Fault::BAD_POINTER);
  if (number >= machine.byte_count) fault(Fault::READ_ONLY);
  machine.ram[machine.bytes_at + number] = byte;
}

}  // namespace earl
