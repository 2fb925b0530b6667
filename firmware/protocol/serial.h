// The UART, and the little else that protocol.cpp needs from the chip.
#pragma once

#include <stdint.h>

namespace earl {
namespace serial {

// From now on `protocol::receive` is given each byte as it arrives.
void begin();

void send(uint8_t byte);

// Set what `console::attention` answers.
void set_attention(bool wanted);

// Let 20 microseconds pass, or so much more that 255 of these outlast a byte on a slow line.
void tick();

}  // namespace serial
}  // namespace earl
