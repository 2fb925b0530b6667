// `Serial`, for the user's C++. A file of its own, so that it costs nothing unless mentioned.
#include <Arduino.h>

#include "core/console.h"

using namespace earl;

EarlSerial earl_serial;

// Asking whether it is ready is what makes a host send more.
int EarlSerial::available() { return console::ready() ? console::waiting() : 0; }

int EarlSerial::peek() { return available() ? console::peek() : -1; }

int EarlSerial::read() { return available() ? console::get() : -1; }

size_t EarlSerial::write(uint8_t byte) {
  console::put(byte);
  return 1;
}
