// The memory stack, for the values to which compiled code has not given names.
#include "runtime/runtime.h"

using namespace earl;
using namespace earl::runtime;

void earl_guard(u16 bytes) {
  const uint8_t* const limit = running.shares_room ? reinterpret_cast<uint8_t*>(SP) : &machine.ram[machine.rp];
  const int16_t room = limit - &machine.ram[machine.sp] - running.reserve;
  if (room < 0 || uint16_t(room) < bytes) fault(Fault::STACK_OVERFLOW);
}

void earl_give(u32 bits, u8 tag) {
  *in_ram<Cell>(machine.sp) = cell(bits, tag);
  machine.sp += CELL_SIZE;
}

void earl_push(u32 bits, u8 tag) {
  // The reserve has room for it, so the check can come afterwards, with no register to save.
  earl_give(bits, tag);
  if (running.shares_room) find_floor();
  earl_guard(0);
}

u32 earl_pop() {
  if (!stack_bytes()) fault(Fault::STACK_UNDERFLOW);
  machine.sp -= CELL_SIZE;
  if (running.shares_room) running.floor -= CELL_SIZE;
  return returned(*in_ram<Cell>(machine.sp));
}

static Cell* below(u32 distance) { return value_below(distance > 0xFFFF ? 0xFFFF : distance); }

u32 earl_pick(u32 distance) { return returned(*below(distance)); }

u32 earl_roll(u32 distance) {
  raise_to_top(below(distance));
  return 0;
}

u16 earl_depth() { return stack_bytes() / CELL_SIZE; }

const u8* earl_top_cells(u8 count) {
  const uint8_t bytes = count * CELL_SIZE;
  return stack_bytes() < bytes ? nullptr : &machine.ram[machine.sp - bytes];
}
