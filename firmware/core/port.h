// What the core needs from a platform besides the console, and what it offers in return.
#pragma once

#include "core/machine.h"

namespace earl {

// Stop the program with a fault. Only for code that `run` has called.
[[noreturn]] EARL_EXPORT void fault(Fault code);
[[noreturn]] EARL_EXPORT void fault(Fault code, int32_t detail);

// A digital pin that the board has and the serial line does not use; any other faults.
uint8_t checked_pin(int32_t pin);

// The converter's channel, given that or its A-pin's number; anything else faults.
uint8_t checked_channel(int32_t pin);

// The bytes from a string or byte pointer to the end of what it points into.
struct Span {
  uint16_t address;  // A code address, so one kind of span covers both flash and RAM.
  uint16_t size;

  // Both fault with BAD_POINTER from `size` on. Storing into a string is READ_ONLY.
  uint8_t at(uint16_t index) const;
  void store(uint16_t index, uint8_t byte) const;
};

namespace port {

// Make the hardware ready, at the start and after a fault.
void begin();

// A byte of the stored image; the address is below EARL_IMAGE_LIMIT.
uint8_t image_byte(uint16_t address);

// Called each time a task finds that it must go on waiting.
void idle();

#include "generated/hardware.h"

}  // namespace port
}  // namespace earl
