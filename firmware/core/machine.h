// The inner interpreter as a port's `main` sees it. docs/machine.md is its specification.
//
// All that a program is doing stands in `machine`, whose members generated/state.h describes.
// Between calls of `run` it can be read and changed at will. A task's region in `machine.ram` is
//
//     ip sp rp verb (2 bytes each), holds_bus | floor cell | values ->    <- return stack | end mark
//
// The record at its start is valid while the task is parked. A task is over when its `ip` is
// EARL_END_OF_TASK, which is also the end mark; so the last `ret` takes that off the return stack.
#pragma once

#include "core/platform.h"
#include "generated/state.h"

// With C linkage, since the fast path and the host's tools find it by name.
extern "C" earl::Machine earl_machine;

namespace earl {

static constexpr Machine& machine = earl_machine;

// Clear the machine, check the stored image, and get ready to run it. After a refusal the machine
// is still fit to run code from RAM.
ImageCheck load_image();

// Run from `machine.ip` until the program ends, halts or faults, or the console wants attention.
Status run();

// Print the line that explains a refusal by `load_image`; nothing for a good image or blank flash.
void report_image();

// Print the line that explains the fault for which `run` returned.
void report_fault();

// Print the newest of the return stack, for a host that will find the machine changed.
void report_stack();

// Add a byte to a CRC-16/CCITT-FALSE, which starts at 0xFFFF.
uint16_t crc16(uint16_t crc, uint8_t byte);

}  // namespace earl
