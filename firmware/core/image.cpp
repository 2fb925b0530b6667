// Checking the stored image, and laying out RAM as its header asks.
#include <string.h>

#include "core/tasks.h"

namespace earl {
namespace {

// The header's last four words are in the same order as in the machine.
static_assert(EARL_OFFSET_IP == EARL_OFFSET_IMAGE_LENGTH + 6, "four words are copied as one");

constexpr uint8_t ERASED = 0xFF;
// The bit above this count concerns only the host.
constexpr uint8_t MOST_LISTED_CALLS = EARL_LISTED_CALLS;
constexpr uint16_t VARIABLE_ROOM = EARL_RAM - EARL_REGION_OVERHEAD;

uint16_t image_crc(uint16_t length) {
  uint16_t crc = 0xFFFF;
  for (uint16_t at = EARL_CHECKED_FROM; at < length; at++) crc = crc16(crc, port::image_byte(at));
  return crc;
}

EARL_OUTLINE ImageCheck check_and_lay_out(const ImageHeader* header) {
  if (header->magic == ERASED) return ImageCheck::BLANK;
  if (header->magic != EARL_MAGIC) return ImageCheck::NOT_AN_IMAGE;
  if (header->format != EARL_FORMAT_VERSION) return ImageCheck::OTHER_FORMAT;
  // Before the CRC, since another board's image may be too long to check here.
  if (header->family != EARL_FAMILY) return ImageCheck::OTHER_BOARD;
  if (header->length > EARL_IMAGE_LIMIT) return ImageCheck::TOO_LARGE;
  if (image_crc(header->length) != header->crc || header->entry < EARL_HEADER_SIZE ||
      header->entry >= header->length) {
    return ImageCheck::DAMAGED;
  }
  if (header->level > EARL_MACHINE_LEVEL) return ImageCheck::TOO_NEW;
  const uint16_t cell_bytes = header->cells * CELL_SIZE;
  if (header->cells > VARIABLE_ROOM / CELL_SIZE || header->bytes > VARIABLE_ROOM - cell_bytes) {
    return ImageCheck::TOO_LARGE;
  }
  Machine* const state = by_offsets(&machine);
  state->bytes_at = cell_bytes;
  state->main_at = cell_bytes + header->bytes;
  state->arrays_at = EARL_HEADER_SIZE + uint8_t((header->listed_calls & MOST_LISTED_CALLS) * 2);
  copy_bytes(&machine.image_length, &header->length, 4 * sizeof(uint16_t));
  return ImageCheck::GOOD;
}

}  // namespace

EARL_OUTLINE uint16_t crc16(uint16_t crc, uint8_t byte) {
  crc ^= uint16_t(byte) << 8;
  for (uint8_t left = 8; left; left--) crc = crc & 0x8000 ? crc << 1 ^ 0x1021 : crc << 1;
  return crc;
}

EARL_OUTLINE ImageCheck load_image() {
  Machine* const state = by_offsets(&machine);
  memset(state, 0, sizeof machine);
#ifndef __AVR__
  // A PC runs one image after another.
  port::recall_fault(0, 0);
#endif
  state->ip = EARL_END_OF_TASK;
  state->tasks_at = state->tasks_end = EARL_RAM;
  // The header is read into the far end of RAM, which is to be the stack's free room.
  constexpr uint16_t HEADER_AT = EARL_RAM - EARL_HEADER_SIZE;
  for (uint8_t at = EARL_HEADER_SIZE; at--;) machine.ram[HEADER_AT + at] = port::image_byte(at);
  state->image_check = check_and_lay_out(in_ram<ImageHeader>(HEADER_AT));
  prepare_region(state->main_at, state->ip);
  resume(state->main_at);
  return state->image_check;
}

}  // namespace earl
