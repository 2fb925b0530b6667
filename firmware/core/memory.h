// Cells, the two stacks and whatever pointers point at. Every access to memory is checked here.
#pragma once

#include "core/port.h"

namespace earl {

enum Tag : uint8_t {
  INTEGER = EARL_TAG_INT,
  FLOAT = EARL_TAG_FLOAT,
  CELL_POINTER = EARL_TAG_CELL,
  BYTE_POINTER = EARL_TAG_BYTE,
  STRING_POINTER = EARL_TAG_STRING,
  TABLE_POINTER = EARL_TAG_TABLE,
  VERB_POINTER = EARL_TAG_VERB,
  ARRAY_POINTER = EARL_TAG_ARRAY,
  BUFFER_POINTER = EARL_TAG_BUFFER,
  BYTE_TABLE_POINTER = EARL_TAG_BYTE_TABLE,
  SHORT_TABLE_POINTER = EARL_TAG_SHORT_TABLE,
  SHORT_POINTER = EARL_TAG_SHORTS,
  WAITING = EARL_TAG_WAITING,  // The hidden cell of a `delay`.
  FLOOR = EARL_TAG_FLOOR       // Under every data stack, so that the fast path need not count.
};

struct EARL_OVERLAY Cell {
  union EARL_OVERLAY {
    uint32_t bits;
    int32_t integer;
    float real;
    uint8_t bytes[4];
    struct EARL_OVERLAY {
      uint16_t low, high;
    } half;
  };
  uint8_t tag;
};

struct EARL_OVERLAY ReturnAddress {
  uint16_t address;
};

constexpr uint8_t CELL_SIZE = sizeof(Cell);
constexpr uint8_t STACK_START = sizeof(TaskRecord);
static_assert(CELL_SIZE == 5, "a cell must have no padding");

template <typename T>
inline T* in_ram(uint16_t offset) {
  return reinterpret_cast<T*>(&machine.ram[offset]);
}

#ifdef EARL_ELEMENTS
constexpr bool HAS_NARROW_ELEMENTS = true;
#else
constexpr bool HAS_NARROW_ELEMENTS = false;
#endif

inline bool is_byte_table(uint8_t tag) { return HAS_NARROW_ELEMENTS && tag == BYTE_TABLE_POINTER; }
inline bool is_short(uint8_t tag) { return HAS_NARROW_ELEMENTS && tag == SHORT_POINTER; }

inline bool is_narrow_table(uint8_t tag) {
  return HAS_NARROW_ELEMENTS && (tag | 1) == SHORT_TABLE_POINTER;
}

inline bool is_narrow(uint8_t tag) { return is_narrow_table(tag) || is_short(tag); }

inline bool is_constant(uint8_t tag) {
  return tag == STRING_POINTER || tag == TABLE_POINTER || is_narrow_table(tag);
}

// A bounded pointer holds the address of its array's extent, and an index plus INDEX_BIAS.
constexpr uint16_t INDEX_BIAS = 0x8000;
// In the first word of an extent, above the number of the first element.
constexpr uint16_t BYTE_ARRAY = 0x8000, SHORT_ARRAY = 0xC000;

#ifdef EARL_BOUNDED_POINTERS
inline bool is_bounded(uint8_t tag) { return uint8_t(tag - ARRAY_POINTER) <= 1; }
#else
constexpr bool is_bounded(uint8_t) { return false; }
#endif

// Bounded or not, programs see one type. Narrow pointers keep their tags here.
inline uint8_t type_of(uint8_t tag) {
  return is_bounded(tag) ? tag - (ARRAY_POINTER - CELL_POINTER) : tag;
}

// Make a bounded pointer a plain one, to the same place. Any other value stays as it is.
void drop_bounds(Cell* value);

// The bytes may overlap, if `to` is the higher.
void copy_bytes(void* to, const void* from, uint8_t count);
void copy(Cell* to, const Cell* from);
void set_integer(Cell* cell, int32_t value);
void set_small(Cell* cell, uint16_t value);
void set_tag(Cell* cell, uint8_t tag);
void require_tag(const Cell* cell, uint8_t tag);
uint16_t verb_of(const Cell* pointer);

// An effect holds the number of outputs in its low two bits. Above them, from the top value down,
// come two of these for each input.
enum Input : uint8_t { ANY_INPUT = 1, NUMBER_INPUT = 2, INTEGER_INPUT = 3 };

// Check the inputs, and make the stack as deep as it will be afterwards. Gives the first input,
// which is also where the first result belongs.
Cell* apply_effect(uint16_t effect);

inline Cell* top() { return in_ram<Cell>(machine.sp - CELL_SIZE); }
inline uint16_t stack_bytes() { return machine.sp - machine.region - STACK_START; }

// The value this many places below the top.
EARL_EXPORT Cell* value_below(uint16_t distance);

// An integer's value, or the largest value here if it is negative or larger.
uint16_t narrowed(const Cell* integer);

// Move a value up to the top of the stack.
EARL_EXPORT void raise_to_top(Cell* value);

// Where the region that starts here ends.
uint16_t region_end(uint16_t region);

// Make room for this many bytes on the return stack.
void* push_frame(uint8_t size);

// The bytes at a slot of the return stack.
void* frame_at(uint8_t slot, uint8_t size);

// Take bytes off the return stack, which `frame_at` has found there.
void drop_frame(uint16_t size);

// A byte of the image or, from EARL_RAM_CODE up, of RAM.
uint8_t code_byte(uint16_t address);
uint16_t code_word(uint16_t address);

Cell* variable(uint16_t number);
uint16_t checked_index(const Cell* index, uint16_t limit);

// The first element and the element count of the constant that a pointer points into.
Span elements_of(const Cell* pointer);

EARL_EXPORT Span span_of(const Cell* pointer);

// As `span_of`, but bytes in RAM end at a zero.
EARL_EXPORT Span text_of(const Cell* pointer);

// Replace a pointer by what it points at.
EARL_EXPORT void fetch(Cell* pointer);

// Store a value through the pointer in the cell after it.
EARL_EXPORT void store(const Cell* value);

// The same for a pointer that is not narrow, so that machine code can leave the rest out.
EARL_EXPORT void fetch_common(Cell* pointer);
EARL_EXPORT void store_common(const Cell* value);

namespace native {
EARL_EXPORT void size(Cell* pointer);
}

}  // namespace earl
