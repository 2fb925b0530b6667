// Looking into the input buffer, and waiting for the output.
#include "core/console.h"
#include "core/port.h"
#include "ports/avr/uart.h"

namespace earl {
namespace port {

int32_t peek_input() { return console::peek(); }

int32_t input_waiting() { return console::waiting(); }

void flush_output() { uart::flush(); }

}  // namespace port
}  // namespace earl
