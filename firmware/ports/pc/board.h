// The pretend board under the core on a PC.
#pragma once

#include <stdint.h>

#include <vector>

#include "generated/constants.h"

struct Board {
  std::vector<uint8_t> image, input, output;
  uint32_t input_taken = 0;
  // Each instruction and each byte of output uses one. With none left, `run` returns.
  int64_t steps_left = 0;
  uint64_t micros = 0;
  bool levels[EARL_DIGITAL_PINS] = {};
  std::vector<uint8_t> eeprom = std::vector<uint8_t>(EARL_EEPROM_SIZE, 0xFF);
};

extern Board board;
