// The serial line as the core sees it. Each port defines these.
#pragma once

#include "core/platform.h"

namespace earl {
namespace console {

constexpr int16_t END_OF_INPUT = -1;

// Send one byte of the program's output, waiting for room if need be.
EARL_EXPORT void put(uint8_t byte);

// Whether `get` has an answer.
EARL_QUICK bool ready();

// The next byte of input, or END_OF_INPUT. Called only when `ready`.
EARL_EXPORT int16_t get();

// How many bytes `get` has, and the first of them. Only the module `serial_buffers` needs these.
uint8_t waiting();
int16_t peek();

// While this is true, `run` returns PAUSED between instructions. The port clears it.
bool attention();

}  // namespace console
}  // namespace earl
