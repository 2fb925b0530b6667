// For a C++ file that an EARL program adds as a library. docs/cpp.md is its manual.
#pragma once

#include <Arduino.h>

// Before a function: make it a verb.
#define EARL_VERB
// On a line of its own: have PlatformIO fetch this library.
#define EARL_LIBRARY(name) static_assert(true, name)

namespace earl {

// A `bytes.` array, from the pointer that the verb was given to its end. Good until it returns.
struct Bytes {
  uint8_t* data;
  size_t size;

  uint8_t& operator[](size_t index) const { return data[index]; }
  uint8_t* begin() const { return data; }
  uint8_t* end() const { return data + size; }
};

}  // namespace earl
