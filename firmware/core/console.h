// The serial line as the core sees it. Each port defines these.
#pragma once

// On an AVR, attention is this bit of GPIOR0, which the fast path tests in two cycles.
#define EARL_ATTENTION_BIT 0

#ifndef __ASSEMBLER__
#include <stdint.h>

namespace earl {
namespace console {

constexpr int16_t END_OF_INPUT = -1;

// Send one byte of the program's output, waiting for room if need be.
void put(uint8_t byte);

// Whether `get` has an answer.
bool ready();

// The next byte of input, or END_OF_INPUT. Called only when `ready`.
int16_t get();

// While this is true, `run` returns PAUSED between instructions. The port clears it.
bool attention();

}  // namespace console
}  // namespace earl
#endif
