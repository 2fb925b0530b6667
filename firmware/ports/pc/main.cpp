// The PC core: runs one image after another for the tests, over standard input and output.
//
// A block is a 32-bit length and that many bytes. A request is three blocks: the settings, the
// image and the input. So is the answer: the output, the line that a board would add to it, and
// the machine.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/machine.h"
#include "ports/pc/board.h"

namespace {

struct Settings {
  int64_t steps;
  uint64_t micros;
};

std::vector<uint8_t> read_block() {
  uint32_t size;
  if (fread(&size, sizeof size, 1, stdin) != 1) exit(EXIT_SUCCESS);
  std::vector<uint8_t> block(size);
  if (size && fread(block.data(), size, 1, stdin) != 1) exit(EXIT_FAILURE);
  return block;
}

void write_block(const void* data, uint32_t size) {
  fwrite(&size, sizeof size, 1, stdout);
  if (size) fwrite(data, size, 1, stdout);
}

void write_output() {
  write_block(board.output.data(), board.output.size());
  board.output.clear();
}

}  // namespace

int main() {
  for (;;) {
    Settings settings;
    const std::vector<uint8_t> block = read_block();
    if (block.size() != sizeof settings) return EXIT_FAILURE;
    memcpy(&settings, block.data(), sizeof settings);
    board = Board();
    board.steps_left = settings.steps;
    board.micros = settings.micros;
    board.image = read_block();
    board.input = read_block();

    if (earl::load_image() == earl::ImageCheck::GOOD) earl::run();
    write_output();
    earl::report_image();
    if (earl::machine.status == earl::Status::FAULTED) earl::report_fault();
    write_output();
    write_block(&earl::machine, EARL_OFFSET_RAM + EARL_RAM);
    fflush(stdout);
  }
}
