// What the firmware lends to a program's machine code.
#pragma once

#include "core/machine_code.h"
#include "generated/machine_code.h"

extern "C" {
extern earl::NativeRun earl_native;
// The image's place in flash, which the linker knows.
extern const uint8_t earl_image[];
}
