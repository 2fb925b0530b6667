// Runs of bytes, in RAM or in flash.
#include <string.h>

#include "core/console.h"
#include "core/long_numbers.h"

namespace earl {
namespace native {

EARL_EXPORT void block_copy(Cell* inputs) {
  uint16_t from = readable(inputs, inputs + 2), count = inputs[2].half.low;
  uint8_t* to = writable(inputs + 1, inputs + 2);
  if (!is_constant(inputs->tag)) {
    memmove(to, &machine.ram[from - EARL_RAM_CODE], count);
    return;
  }
  while (count--) *to++ = code_byte(from++);
}

EARL_EXPORT void block_fill(Cell* inputs) {
  memset(writable(inputs, inputs + 1), inputs[2].bytes[0], inputs[1].half.low);
}

EARL_EXPORT void block_reverse(Cell* inputs) { reverse_bytes(writable(inputs, inputs + 1), inputs[1].half.low); }

EARL_EXPORT void block_print(Cell* inputs) {
  uint16_t from = readable(inputs, inputs + 1);
  for (uint16_t left = inputs[1].half.low; left; left--) console::put(code_byte(from++));
}

EARL_EXPORT void block_compare(Cell* inputs) {
  uint16_t first = readable(inputs, inputs + 2), second = readable(inputs + 1, inputs + 2);
  int8_t order = 0;
  for (uint16_t left = inputs[2].half.low; left && !order; left--) {
    const uint8_t a = code_byte(first++), b = code_byte(second++);
    order = a < b ? -1 : a > b;
  }
  set_integer(inputs, order);
}

EARL_EXPORT void block_find(Cell* inputs) {
  const uint16_t from = readable(inputs, inputs + 1), count = inputs[1].half.low;
  uint16_t place = 0;
  while (place != count && code_byte(from + place) != inputs[2].bytes[0]) place++;
  set_integer(inputs, place == count ? -1 : int32_t(place));
}

EARL_EXPORT void block_characters(Cell* inputs) {
  uint16_t from = readable(inputs, inputs + 1), count = 0;
  for (uint16_t left = inputs[1].half.low; left; left--) count += (code_byte(from++) & 0xC0) != 0x80;
  set_small(inputs, count);
}

}  // namespace native
}  // namespace earl
