// What this port's natives share for working on pins. A `uint8_t pin` has been checked.
#pragma once

#include <Arduino.h>

#include "core/port.h"

// For each pin, the low byte of the address of its PORT register. It is 0 while the pin gives PWM,
// which keeps the fast path off it.
extern "C" uint8_t earl_quick_pins[EARL_DIGITAL_PINS];

namespace earl {
namespace port {

using Register = volatile uint8_t;

// How far below its PORT register each of a pin's registers lies.
enum PinRegister : uint8_t { LATCH, DIRECTION, LEVEL };

// Both are safe against interrupts that change the same register.
void set_bits(Register* target, uint8_t mask, uint8_t on);
void set_pin_bit(uint8_t pin, PinRegister which, uint8_t on);

Register* port_of(uint8_t pin);
uint8_t mask_of(uint8_t pin);
uint8_t level_of(uint8_t pin);

// Start PWM on a pin, or end it with a duty of 0. Gives false if the pin is left to its latch.
bool set_duty(uint8_t pin, uint8_t duty);

// Check a pin, and make it a plain output.
uint8_t take_over(int32_t pin);

// `fault`, in fewer bytes for each call.
[[noreturn]] void fault_at(Fault code, uint8_t detail);

}  // namespace port
}  // namespace earl
