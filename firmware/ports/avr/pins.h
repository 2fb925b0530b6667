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

// One output of a timer.
struct Channel {
  uint16_t control;  // The address of TCCRnA, which TCCRnB follows.
  uint8_t connect;   // The output's bit there.
  uint8_t compare;   // How far past that its compare register lies.
};

// By Arduino's timer numbers, from TIMER0A on.
extern const Channel CHANNELS[] PROGMEM;

EARL_ALWAYS_INLINE const Channel* channel_of(uint8_t timer) { return &CHANNELS[timer - 1]; }

EARL_ALWAYS_INLINE Register* control_of(const Channel* channel) {
  return reinterpret_cast<Register*>(pgm_read_word(&channel->control));
}

// The pin interrupts set this, and `sleep` clears it.
extern volatile bool pin_has_changed;

// Leave the pin to its latch.
void end_pwm(uint8_t pin);

[[noreturn]] void refuse_pin(int32_t pin);

// To 0 to 255. avr-gcc would take more registers for it.
EARL_ALWAYS_INLINE uint8_t clamped(int32_t value) {
  uint8_t byte;
  asm("cp %B1, r1\n cpc %C1, r1\n cpc %D1, r1\n mov %0, %A1\n"
      "breq 1f\n ldi %0, 255\n brge 1f\n clr %0\n1:"
      : "=d"(byte)
      : "r"(value));
  return byte;
}

EARL_ALWAYS_INLINE Register* look_up_port(uint8_t pin) {
  return portOutputRegister(digitalPinToPort(pin));
}

EARL_ALWAYS_INLINE void write_bits(Register* target, uint8_t mask, uint8_t on) {
  // In assembly, or avr-gcc reaches the status register through a pointer, and saves two more.
  uint8_t status;
  asm volatile("in %0, __SREG__\n cli" : "=r"(status)::"memory");
  const uint8_t raised = *target | mask;
  *target = on ? raised : raised ^ mask;
  asm volatile("out __SREG__, %0" ::"r"(status) : "memory");
}

// Reached only through the portable core, a pin verb gains little by speed, and had better be small.
#if defined(EARL_QUICK_NATIVES) || defined(EARL_MACHINE_CODE)
constexpr bool QUICK_PINS = true;
#else
constexpr bool QUICK_PINS = false;
#endif

// For the verbs that must be quick: `checked_pin`, `port_of`, `mask_of` and `set_bits` with no call.
EARL_ALWAYS_INLINE uint8_t free_pin(int32_t pin) {
  if (!QUICK_PINS) return checked_pin(pin);
  const uint8_t number = clamped(pin);
  if (number >= EARL_DIGITAL_PINS || number < EARL_FIRST_FREE_PIN) refuse_pin(pin);
  return number;
}

EARL_ALWAYS_INLINE Register* find_port(uint8_t pin) {
  return QUICK_PINS ? look_up_port(pin) : port_of(pin);
}

EARL_ALWAYS_INLINE uint8_t find_mask(uint8_t pin) {
  return QUICK_PINS ? digitalPinToBitMask(pin) : mask_of(pin);
}

EARL_ALWAYS_INLINE void change_bits(Register* target, uint8_t mask, uint8_t on) {
  QUICK_PINS ? write_bits(target, mask, on) : set_bits(target, mask, on);
}

// The register for a byte of `earl_quick_pins`. No port lies below 0x20.
EARL_ALWAYS_INLINE Register* quick_port(uint8_t low) {
#ifdef PORTH
  if (low < 0x20) return reinterpret_cast<Register*>(0x100 | low);
#endif
  return reinterpret_cast<Register*>(uint16_t(low));
}

// Check a pin, and make it a plain output.
uint8_t take_over(int32_t pin);

// `fault`, in fewer bytes for each call.
[[noreturn]] void fault_at(Fault code, uint8_t detail);

}  // namespace port
}  // namespace earl
