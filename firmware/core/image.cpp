// Checking the stored image, and laying out RAM as its header asks.
#include <string.h>

#include "core/tasks.h"

namespace earl {
namespace {

// Where each field of the header lies.
enum Header : uint8_t {
  MAGIC = 0,
  FORMAT = 1,
  CRC = 2,
  LEVEL = 4,
  FAMILY = 5,
  LISTED_CALLS = 6,
  LENGTH = 7,
  CELLS = 9,
  BYTES = 11,
  ENTRY = 13,
};
static_assert(ENTRY + 2 == EARL_HEADER_SIZE, "the header has changed");

constexpr uint8_t ERASED = 0xFF;
constexpr uint16_t VARIABLE_ROOM = EARL_RAM - EARL_REGION_OVERHEAD;

EARL_OUTLINE uint16_t header_word(Header field) {
  return port::image_byte(field) | uint16_t(port::image_byte(field + 1)) << 8;
}

ImageCheck check_and_lay_out() {
  const uint8_t magic = port::image_byte(MAGIC);
  if (magic != EARL_MAGIC) return magic == ERASED ? ImageCheck::BLANK : ImageCheck::NOT_AN_IMAGE;
  if (port::image_byte(FORMAT) != EARL_FORMAT_VERSION) return ImageCheck::OTHER_FORMAT;
  // Before the CRC, since another board's image may be too long to check here.
  const uint8_t family = port::image_byte(FAMILY);
  if (family != EARL_FAMILY) {
    machine.detail = family;
    return ImageCheck::OTHER_BOARD;
  }
  const uint16_t length = header_word(LENGTH);
  if (length > EARL_IMAGE_LIMIT) return ImageCheck::TOO_LARGE;
  uint16_t crc = 0xFFFF;
  for (uint16_t at = LEVEL; at < length; at++) crc = crc16(crc, port::image_byte(at));
  const uint16_t entry = header_word(ENTRY);
  if (crc != header_word(CRC) || entry < EARL_HEADER_SIZE || entry >= length) {
    return ImageCheck::DAMAGED;
  }
  if (port::image_byte(LEVEL) > EARL_MACHINE_LEVEL) return ImageCheck::TOO_NEW;
  const uint16_t cells = header_word(CELLS), bytes = header_word(BYTES);
  if (cells > VARIABLE_ROOM / CELL_SIZE || bytes > VARIABLE_ROOM - cells * CELL_SIZE) {
    return ImageCheck::TOO_LARGE;
  }
  machine.image_length = length;
  machine.arrays_at = EARL_HEADER_SIZE + 2 * port::image_byte(LISTED_CALLS);
  machine.cell_count = cells;
  machine.bytes_at = cells * CELL_SIZE;
  machine.byte_count = bytes;
  machine.main_at = machine.bytes_at + bytes;
  machine.ip = entry;
  return ImageCheck::GOOD;
}

}  // namespace

EARL_OUTLINE uint16_t crc16(uint16_t crc, uint8_t byte) {
  crc ^= uint16_t(byte) << 8;
  for (uint8_t left = 8; left; left--) crc = crc & 0x8000 ? crc << 1 ^ 0x1021 : crc << 1;
  return crc;
}

EARL_OUTLINE ImageCheck load_image() {
  memset(&machine, 0, sizeof machine);
  machine.ip = EARL_END_OF_TASK;
  machine.tasks_at = machine.tasks_end = EARL_RAM;
  machine.image_check = check_and_lay_out();
  prepare_region(machine.main_at, machine.ip);
  resume(machine.main_at);
  return machine.image_check;
}

}  // namespace earl
