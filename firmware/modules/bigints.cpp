// Integers of any size, in two's complement, least significant byte first.
#include <string.h>

#include "core/long_numbers.h"

namespace earl {
namespace {

// An operand. It may lie in flash, so its magnitude is worked out byte by byte. To spare the C
// stack, this takes the place of the two cells that gave it.
struct EARL_OVERLAY Big {
  union EARL_OVERLAY {
    uint8_t own_bytes[4];  // Of an ordinary integer.
    uint16_t address;
  };
  uint8_t tag;
  uint16_t size, low_zeros;
  uint8_t fill;  // What all the bytes above it would be.

  EARL_OUTLINE uint8_t byte(uint16_t place) const {
    return place >= size ? fill : tag == INTEGER ? own_bytes[place] : code_byte(address + place);
  }

  EARL_OUTLINE uint8_t magnitude(uint16_t place) const {
    const uint8_t own = byte(place);
    return !fill ? own : place > low_zeros ? ~own : -own;
  }

  bool is_zero() const { return low_zeros == size; }
};

// Where a result goes. All of it is written.
struct Room {
  uint8_t* bytes;
  uint16_t size;
};

static_assert(sizeof(Big) == 2 * CELL_SIZE, "two in a row make an array");

EARL_OUTLINE Big* opened(Cell* pair) {
  Big* const big = reinterpret_cast<Big*>(pair);
  if (pair->tag == INTEGER) {
    big->size = 4;
  } else {
    big->address = readable(pair, pair + 1);
  }
  big->fill = big->size && big->byte(big->size - 1) & SIGN_BIT ? 0xFF : 0;
  big->low_zeros = 0;
  while (!big->is_zero() && !big->byte(big->low_zeros)) big->low_zeros++;
  return big;
}

EARL_OUTLINE void require_apart(const Room* room, const Big* big) {
  const uint16_t start = room->bytes - machine.ram + EARL_RAM_CODE;
  if (type_of(big->tag) != BYTE_POINTER || !big->size) return;
  if (big->address < start + room->size && start < big->address + big->size) fault(Fault::BAD_POINTER);
}

EARL_OUTLINE void clear(const Room* room, const Big* operand) {
  require_apart(room, operand);
  memset(room->bytes, 0, room->size);
}

// `size` is spoilt.
void open_room(Room* room, const Cell* pointer, Cell* size, uint32_t bytes) {
  set_integer(size, bytes);
  room->bytes = writable(pointer, size);
  room->size = size->half.low;
}

// `flip` is 0 to add, and 0xFF to subtract.
EARL_OUTLINE void add(const Room* room, const Big* big, uint8_t flip) {
  uint16_t sum = flip & 1;
  for (uint16_t place = 0; place < room->size; place++) {
    sum += room->bytes[place] + uint8_t(big->byte(place) ^ flip);
    room->bytes[place] = sum;
    sum >>= 8;
  }
}

EARL_OUTLINE void multiply(uint8_t* product, const Big* pair) {
  for (uint16_t row = 0; row < pair[0].size; row++, product++) {
    const uint8_t factor = pair[0].magnitude(row);
    uint16_t sum = 0;
    for (uint16_t place = 0; place <= pair[1].size; place++) {
      sum = (sum >> 8) + uint16_t(pair[1].magnitude(place)) * factor + product[place];
      product[place] = sum;
    }
  }
}

// One step of long division: bring down a bit. `rest` has a byte more than the divisor.
EARL_OUTLINE bool quotient_bit(uint8_t* rest, const Big* divisor, bool bit) {
  uint16_t place = divisor->size;
  multiply_add(rest, place + 1, 2, bit);
  while (place && rest[place] == divisor->magnitude(place)) place--;
  if (rest[place] < divisor->magnitude(place)) return false;
  const Room room = {rest, uint16_t(divisor->size + 1)};
  add(&room, divisor, ~divisor->fill);
  return true;
}

EARL_OUTLINE void divide(const Room* room, const Big* pair, uint8_t operation) {
  const uint16_t rest_size = pair[1].size + 1;
  uint8_t* const rest = room->bytes + room->size - rest_size;
  for (uint16_t place = pair->size; place--;) {
    const uint8_t byte = pair->magnitude(place);
    for (uint8_t mask = 0x80; mask; mask >>= 1) {
      if (quotient_bit(rest, pair + 1, byte & mask)) room->bytes[place] |= mask;
    }
  }
  const bool differ = pair[0].fill != pair[1].fill;
  bool rounds_down = false;
  for (uint16_t place = 0; place < rest_size; place++) rounds_down |= differ && rest[place];
  if (operation == EARL_MATH_DIVIDE) {
    memset(rest, 0, rest_size);
    multiply_add(room->bytes, room->size, 1, rounds_down);
    if (differ) negate_bytes(room->bytes, room->size);
    return;
  }
  memmove(room->bytes, rest, rest_size);
  memset(room->bytes + rest_size, 0, room->size - rest_size);
  if (pair->fill) negate_bytes(room->bytes, room->size);
  if (rounds_down) add(room, pair + 1, 0);
}

// The division goes on past the point until it has 63 bits. Any later ones are sticky.
EARL_OUTLINE void ratio(Cell* results, const Room* room, const Big* pair) {
  Real real;
  memset(&real, 0, sizeof real);
  real.sign = (pair[0].fill ^ pair[1].fill) & SIGN_BIT;
  for (uint16_t left = pair->size; left || !(pair->is_zero() || real.mantissa[LONG_BYTES - 1] & 0x40);) {
    const bool is_fraction = !left;
    const uint8_t byte = is_fraction ? 0 : pair->magnitude(--left);
    for (uint8_t mask = 0x80; mask; mask >>= 1) {
      const bool bit = quotient_bit(room->bytes, pair + 1, byte & mask);
      if (real.mantissa[LONG_BYTES - 1] & 0x40) {
        real.mantissa[0] |= bit;
        if (!is_fraction && real.twos < Real::BEYOND) real.twos++;
      } else {
        multiply_add(real.mantissa, LONG_BYTES, 2, bit);
        if (is_fraction && real.twos > -Real::BEYOND) real.twos--;
      }
    }
  }
  for (uint16_t place = 0; place < room->size; place++) {
    if (room->bytes[place]) real.mantissa[0] |= 1;
    room->bytes[place] = 0;
  }
  to_double(&real);
  store_long(results, real.mantissa);
}

EARL_OUTLINE uint8_t order_of(const Big* pair) {
  if (pair[0].fill != pair[1].fill) return pair->fill ? LESS : GREATER;
  for (uint16_t place = pair[0].size > pair[1].size ? pair[0].size : pair[1].size; place--;) {
    const uint8_t a = pair[0].byte(place), b = pair[1].byte(place);
    if (a != b) return a < b ? LESS : GREATER;
  }
  return EQUAL;
}

// Its low 32 bits, and the fewest bytes that hold it.
EARL_OUTLINE void describe(Cell* results, const Room* room) {
  const uint8_t* const bytes = room->bytes;
  uint16_t size = room->size;
  const uint8_t fill = bytes[size - 1] & SIGN_BIT ? 0xFF : 0;
  while (size > 1 && bytes[size - 1] == fill && !((bytes[size - 2] ^ fill) & SIGN_BIT)) size--;
  results->tag = INTEGER;
  for (uint8_t place = 0; place < 4; place++) results->bytes[place] = place < size ? bytes[place] : fill;
  set_small(results + 1, size);
}

EARL_OUTLINE uint8_t base_in(const Cell* cell) {
  if (cell->bits - 2 > 36 - 2) fault(Fault::OUT_OF_RANGE, cell->integer);
  return cell->bytes[0];
}

}  // namespace

namespace native {

EARL_EXPORT EARL_OUTLINE void big_math(Cell* inputs) {
  const uint8_t operation = operation_in(inputs + 5, from_to(EARL_MATH_ADD, EARL_MATH_RATIO));
  const Big* const pair = opened(inputs);
  opened(inputs + 2);
  if (operation == EARL_MATH_ORDER) {
    set_small(inputs, order_of(pair));
    return set_small(inputs + 1, 0);
  }
  if (operation >= EARL_MATH_DIVIDE && pair[1].is_zero()) fault(Fault::DIVISION_BY_ZERO);
  Room room;
  open_room(&room, inputs + 4, inputs + 5, uint32_t(pair[0].size) + pair[1].size + 2);
  require_apart(&room, pair + 1);
  clear(&room, pair);
  if (operation == EARL_MATH_RATIO) return ratio(inputs, &room, pair);
  if (operation >= EARL_MATH_DIVIDE) {
    divide(&room, pair, operation);
  } else if (operation == EARL_MATH_MULTIPLY) {
    multiply(room.bytes, pair);
    if (pair[0].fill != pair[1].fill) negate_bytes(room.bytes, room.size);
  } else {
    add(&room, pair, 0);
    add(&room, pair + 1, -operation);
  }
  describe(inputs, &room);
}

EARL_EXPORT EARL_OUTLINE void big_to_text(Cell* inputs) {
  const Big& big = *opened(inputs);
  const uint8_t base = base_in(inputs + 2);
  Room room;
  open_room(&room, inputs + 3, inputs + 2, uint32_t(big.size) * (base < 8 ? 9 : 4) + 2);
  clear(&room, &big);
  // The magnitude is divided down at the far end, until nothing of it is left.
  uint16_t size = big.size, count = 0;
  uint8_t* const rest = room.bytes + room.size - size;
  for (uint16_t place = 0; place < size; place++) rest[place] = big.magnitude(place);
  do {
    const uint8_t digit = size ? divide_by_byte(rest, size, base) : 0;
    room.bytes[count++] = digit + (digit < 10 ? '0' : 'a' - 10);
    while (size && !rest[size - 1]) size--;
  } while (size);
  if (big.fill) room.bytes[count++] = '-';
  reverse_bytes(room.bytes, count);
  set_small(inputs, count);
}

EARL_EXPORT EARL_OUTLINE void big_from_text(Cell* inputs) {
  if (inputs->tag == INTEGER) fault(Fault::WRONG_TYPE);
  const Big& text = *opened(inputs);
  const uint8_t base = base_in(inputs + 2);
  Room room;
  open_room(&room, inputs + 3, inputs + 2, uint32_t(text.size) + 1);
  clear(&room, &text);
  for (uint16_t place = 0; place < text.size; place++) {
    const uint8_t letter = text.byte(place), from_a = (letter | 0x20) - 'a';
    const uint8_t digit = uint8_t(letter - '0') < 10 ? letter - '0' : from_a < 26 ? from_a + 10 : 0xFF;
    if (digit >= base) {
      clear(&room, &text);
      fault(Fault::OUT_OF_RANGE, letter);
    }
    multiply_add(room.bytes, place + 1, base, digit);
  }
  describe(inputs, &room);
}

}  // namespace native
}  // namespace earl
