// A plain serial line: what protocol/protocol.cpp is until a host knocks.
#pragma once

#include "generated/protocol.h"

// Only the members up to the input buffer, which is where the emulator puts input.
extern "C" uint8_t earl_protocol[offsetof(earl::protocol::State, held)];

inline earl::protocol::State* line_state() {
  return reinterpret_cast<earl::protocol::State*>(earl::by_offsets(earl_protocol));
}
