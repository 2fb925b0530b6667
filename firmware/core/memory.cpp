#include "core/memory.h"

#include <string.h>

namespace earl {

EARL_OUTLINE void copy(Cell* to, const Cell* from) { memmove(to, from, CELL_SIZE); }

EARL_OUTLINE void set_integer(Cell* cell, int32_t value) {
  cell->integer = value;
  cell->tag = INTEGER;
}

EARL_OUTLINE void set_float(Cell* cell, float value) {
  cell->real = value;
  cell->tag = FLOAT;
}

EARL_OUTLINE void set_small(Cell* cell, uint8_t tag, uint16_t value) {
  cell->half.low = value;
  cell->half.high = 0;
  cell->tag = tag;
}

EARL_OUTLINE void require_tag(const Cell* cell, uint8_t tag) {
  if (cell->tag != tag) fault(Fault::WRONG_TYPE);
}

EARL_OUTLINE Cell* apply_effect(uint16_t effect) {
  const uint8_t output_bytes = (effect & 3) * CELL_SIZE;
  const uint16_t bottom = machine.region + STACK_START;
  uint16_t first = machine.sp;
  bool mistyped = false;
  while (effect >>= 2) {
    if (first == bottom) fault(Fault::STACK_UNDERFLOW);
    first -= CELL_SIZE;
    const uint8_t wanted = effect & 3, tag = in_ram<Cell>(first)->tag;
    if (wanted != ANY_INPUT && tag > (wanted == NUMBER_INPUT ? FLOAT : INTEGER)) mistyped = true;
  }
  if (mistyped) fault(Fault::WRONG_TYPE);
  if (first + output_bytes > machine.rp) fault(Fault::BAD_CODE);
  machine.sp = first + output_bytes;
  return in_ram<Cell>(first);
}

EARL_OUTLINE uint16_t depth() { return (machine.sp - machine.region - STACK_START) / CELL_SIZE; }

EARL_OUTLINE Cell* value_below(Cell* distance) {
  const uint16_t count = distance->half.low;
  const uint16_t held = distance - in_ram<Cell>(machine.region + STACK_START);
  if (distance->half.high || count >= held) fault(Fault::STACK_UNDERFLOW);
  return distance - count - 1;
}

EARL_OUTLINE void raise_to_top(Cell* value) {
  for (const Cell* last = top(); value != last; value++) {
    uint8_t* lower = reinterpret_cast<uint8_t*>(value);
    for (uint8_t left = CELL_SIZE; left; left--, lower++) {
      const uint8_t byte = lower[0];
      lower[0] = lower[CELL_SIZE];
      lower[CELL_SIZE] = byte;
    }
  }
}

EARL_OUTLINE uint16_t region_end(uint16_t region) {
  return region == machine.main_at ? machine.tasks_at : region + machine.task_size;
}

EARL_OUTLINE void* push_frame(uint8_t size) {
  if (machine.sp + size > machine.rp) fault(Fault::BAD_CODE);
  machine.rp -= size;
  return &machine.ram[machine.rp];
}

EARL_OUTLINE void* frame_at(uint16_t slot, uint16_t size) {
  const uint16_t offset = machine.rp + slot * CELL_SIZE;
  if (slot > EARL_RAM || offset + size > region_end(machine.region)) fault(Fault::BAD_CODE);
  return machine.ram + offset;
}

EARL_OUTLINE uint8_t code_byte(uint16_t address) {
  if (address < machine.image_length) return port::image_byte(address);
  const uint16_t offset = address - EARL_RAM_CODE;
  if (offset >= EARL_RAM) fault(Fault::BAD_CODE);
  return machine.ram[offset];
}

EARL_OUTLINE uint16_t code_word(uint16_t address) {
  const uint8_t low = code_byte(address);
  return low | uint16_t(code_byte(address + 1)) << 8;
}

EARL_OUTLINE Cell* variable(uint16_t number) {
  if (number >= machine.cell_count) fault(Fault::BAD_CODE);
  return in_ram<Cell>(number * CELL_SIZE);
}

EARL_OUTLINE uint16_t checked_index(const Cell* index, uint16_t limit) {
  if (index->half.high || index->half.low >= limit) fault(Fault::BAD_INDEX, index->integer);
  return index->half.low;
}

EARL_OUTLINE Span elements_of(const Cell* pointer) {
  uint16_t address = pointer->half.high;
  uint16_t count = code_byte(address++);
  if (count & 0x80) count = (count & 0x7F) << 8 | code_byte(address++);
  return {address, count};
}

// Where in RAM a pointer points, unless it points into a constant.
EARL_OUTLINE static uint16_t offset_of(const Cell* pointer) {
  const uint16_t number = pointer->half.low;
  if (pointer->tag <= FLOAT) fault(Fault::NOT_A_POINTER);
  if (pointer->half.high == 0) {
    if (pointer->tag == CELL_POINTER && number < machine.cell_count) return number * CELL_SIZE;
    if (pointer->tag == BYTE_POINTER && number < machine.byte_count) {
      return machine.bytes_at + number;
    }
  }
  fault(Fault::BAD_POINTER);
}

EARL_OUTLINE Span span_of(const Cell* pointer) {
  const uint16_t index = pointer->half.low;
  if (pointer->tag == BYTE_POINTER) {
    return {uint16_t(EARL_RAM_CODE + offset_of(pointer)), uint16_t(machine.byte_count - index)};
  }
  require_tag(pointer, STRING_POINTER);
  const Span string = elements_of(pointer);
  if (index > string.size) fault(Fault::BAD_POINTER);
  return {uint16_t(string.address + index), uint16_t(string.size - index)};
}

EARL_OUTLINE Span text_of(const Cell* pointer) {
  const Span span = span_of(pointer);
  // Reading a string through too proves that it exists, so printing it later cannot fault.
  uint16_t size = 0;
  while (size < span.size && (code_byte(span.address + size) || pointer->tag != BYTE_POINTER)) {
    size++;
  }
  return {span.address, size};
}

EARL_OUTLINE void fetch(Cell* result, const Cell* pointer) {
  if (pointer->tag == TABLE_POINTER) {
    const Span table = elements_of(pointer);
    if (pointer->half.low >= table.size) fault(Fault::BAD_POINTER);
    const uint16_t address = table.address + pointer->half.low * CELL_SIZE;
    uint8_t* bytes = reinterpret_cast<uint8_t*>(result);
    for (uint8_t done = 0; done < CELL_SIZE; done++) bytes[done] = code_byte(address + done);
    if (result->tag > VERB_POINTER) fault(Fault::BAD_CODE);
  } else if (pointer->tag == STRING_POINTER || pointer->tag == BYTE_POINTER) {
    const Span span = span_of(pointer);
    set_small(result, INTEGER, span.size ? code_byte(span.address) : 0);
  } else {
    copy(result, in_ram<Cell>(offset_of(pointer)));
  }
}

EARL_OUTLINE void store(const Cell* value, const Cell* pointer) {
  if (is_constant(pointer->tag)) fault(Fault::READ_ONLY);
  const uint16_t offset = offset_of(pointer);
  if (pointer->tag == CELL_POINTER) return copy(in_ram<Cell>(offset), value);
  require_tag(value, INTEGER);
  machine.ram[offset] = value->bits;
}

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
