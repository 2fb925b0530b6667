// Runs the stored image once after each reset, and serves a host whenever one asks.
#include "core/port.h"
#include "protocol/protocol.h"
#include "protocol/serial.h"

int main() {
  earl::serial::begin();
  earl::load_image();
  earl::report_image();
  // Last, so that `millis` counts from the program's start however long its image took to check.
  earl::port::begin();
  for (;;) earl::protocol::take_turn();
}
