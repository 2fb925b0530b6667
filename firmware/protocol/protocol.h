// The board's end of the serial line: plain bytes until a host knocks, and then its requests.
// docs/formats.md describes the protocol, and host/earl/board/ is the other end.
#pragma once

#include <stdint.h>

#include "generated/protocol.h"

namespace earl {

// With no interpreter, only the members before `held` exist.
protocol::State* line_state();
uint8_t line_state_size();

namespace protocol {

// Take a byte from the line. It may interrupt anything else.
void receive(uint8_t byte);

// Answer a request if one has come; otherwise run the program, if it may run, until it stops or a
// request begins to arrive.
void take_turn();

}  // namespace protocol
}  // namespace earl
