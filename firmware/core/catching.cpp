// `try` and `catch`. A task's open frames are a list, which starts at its record's `handler`.
#include <string.h>

#include "core/recovery.h"

#ifdef EARL_RECOVERY

namespace earl {
namespace {

uint8_t frame_size(uint8_t kept) {
  if (kept > EARL_MOST_KEPT) fault(Fault::BAD_CODE);
  return sizeof(TryFrame) + kept * CELL_SIZE;
}

}  // namespace

void begin_try(uint8_t kept, uint16_t catch_at) {
  const uint8_t size = frame_size(kept), room = size - sizeof(TryFrame);
  TryFrame* const frame = static_cast<TryFrame*>(push_frame(size));
  const uint16_t depth = stack_bytes(), copied = depth < room ? depth : room;
  *frame = {task()->handler, catch_at, depth, copied, size};
  memcpy(frame + 1, &machine.ram[machine.sp - copied], copied);
  task()->handler = region_end(machine.region) - machine.rp;
}

void end_try(uint8_t kept) {
  const uint8_t size = frame_size(kept);
  task()->handler = static_cast<TryFrame*>(frame_at(0, size))->outer;
  drop_frame(size);
}

void restore_stack(uint16_t depth, const void* copy, uint8_t size) {
  const uint16_t untouched = machine.region + STACK_START + depth - size;
  if (machine.sp < untouched) memset(&machine.ram[machine.sp], 0, untouched - machine.sp);
  memcpy(&machine.ram[untouched], copy, size);
  machine.sp = untouched + size;
}

bool catch_fault() {
  const uint16_t handler = task()->handler, distance = handler & ~EARL_NATIVE_HANDLER;
  const uint16_t end = region_end(machine.region), at = end - distance;
  if (distance < sizeof(TryFrame) || distance > end - machine.rp) return false;
  const Fault code = Fault(uint8_t(machine.fault) & ~EARL_IN_NATIVE_VERB);
#ifdef EARL_MACHINE_CODE
  if (handler != distance) {
    // The native verb raises it again as it goes on.
    machine.fault = code;
    machine.rp = at;
    machine.ip = EARL_IN_NATIVE;
    return true;
  }
#endif
  const TryFrame* const frame = in_ram<TryFrame>(at);
  // Damaged code may have written over it.
  if (frame->size > distance || frame->size < sizeof(TryFrame) ||
      frame->copied > frame->size - sizeof(TryFrame) || frame->copied > frame->depth ||
      frame->depth > at - machine.region - STACK_START || frame->depth % CELL_SIZE) {
    return false;
  }
  restore_stack(frame->depth, frame + 1, frame->copied);
  task()->handler = frame->outer;
  machine.ip = frame->catch_at;
  machine.rp = at + frame->size;
  note_fault(code, machine.detail);
  return true;
}

}  // namespace earl

#endif
