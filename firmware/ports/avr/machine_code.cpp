// Finds the machine code that follows the image in flash. docs/formats.md has its header.
#include "ports/avr/machine_code.h"

#ifdef EARL_MACHINE_CODE

__attribute__((used)) earl::NativeRun earl_native;

namespace earl {
namespace port {

bool machine_code(Handover reason, Cell* cells) {
  if (reason == Handover::FAULT && !earl_native.base) return false;
  const uint16_t length = machine.image_length;
  const uint8_t* const start = earl_image + ((length + 1) & ~1);
  // An earlier program's may have been left there.
  if (pgm_read_word(start + offsetof(MachineCodeHeader, image_length)) != length ||
      pgm_read_word(start + offsetof(MachineCodeHeader, image_crc)) !=
          pgm_read_word(earl_image + offsetof(ImageHeader, crc))) {
    return false;
  }
  const uint16_t word_address = uint16_t(start + sizeof(MachineCodeHeader)) / 2;
  reinterpret_cast<void (*)(Handover, Cell*)>(word_address)(reason, cells);
  return true;
}

}  // namespace port
}  // namespace earl

#endif
