// What the calls that host/earl/toolchain/glue.py writes for the user's functions need.
#pragma once

#include <earl.h>

#include "generated/constants.h"

namespace earl {
namespace glue {

union Word {
  int32_t integer;
  float real;
};

extern Word inputs[EARL_GLUE_INPUTS];
extern int32_t (*const verbs[])() PROGMEM;
extern const int32_t digest;

Bytes bytes(uint8_t place);

// A copy in RAM, with a zero at its end.
struct Text {
  explicit Text(uint8_t place);
  char letters[EARL_GLUE_TEXT + 1];
};

inline int32_t bits(float real) {
  Word word;
  word.real = real;
  return word.integer;
}

}  // namespace glue
}  // namespace earl
