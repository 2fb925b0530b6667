// The firmware's protocol.cpp on a PC, with a program that echoes its input. Standard input is pairs
// of bytes: one from the line, and how many turns the main loop gets after it. Standard output is
// the other direction of the line, and standard error ends with the machine's bytes.
#include <assert.h>
#include <stdio.h>

#include "core/console.h"
#include "core/port.h"
#include "protocol/protocol.h"
#include "protocol/serial.h"

earl::Machine earl_machine;

namespace {
bool wants_attention;
}

namespace earl {

void serial::send(uint8_t byte) { putchar(byte); }
void serial::set_attention(bool wanted) { wants_attention = wanted; }
void serial::tick() {}

uint8_t port::image_byte(uint16_t address) {
  assert(address < EARL_IMAGE_LIMIT);
  return address;
}

uint16_t crc16(uint16_t crc, uint8_t byte) {
  crc ^= byte << 8;
  for (int left = 8; left; left--) crc = crc & 0x8000 ? crc << 1 ^ 0x1021 : crc << 1;
  return crc;
}

Status run() {
  while (!wants_attention && console::ready()) {
    const int16_t key = console::get();
    if (key == console::END_OF_INPUT) break;
    console::put(key);
  }
  return Status::PAUSED;
}

void report_fault() {}

}  // namespace earl

int main() {
  for (int byte; (byte = getchar()) != EOF;) {
    earl::protocol::receive(byte);
    for (int turns = getchar(); turns > 0; turns--) earl::protocol::take_turn();
  }
  for (int turns = 1000; turns; turns--) earl::protocol::take_turn();
  fwrite(&earl_machine, EARL_OFFSET_RAM + EARL_RAM, 1, stderr);
}
