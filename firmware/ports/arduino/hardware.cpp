// The hardware natives, on the Arduino API.
#include <Arduino.h>

#include "core/port.h"

// For each pin, the low byte of the address of its PORT register. A 0 keeps the fast path off the
// pin, so whatever lets a timer drive one must clear its entry.
extern "C" {
__attribute__((used)) uint8_t earl_quick_pins[EARL_DIGITAL_PINS];
}

namespace earl {
namespace port {
namespace {

constexpr uint8_t FIRST_FREE_PIN = 2;

EARL_OUTLINE void allow_fast_path(uint8_t pin) {
  earl_quick_pins[pin] = uintptr_t(portOutputRegister(digitalPinToPort(pin)));
}

}  // namespace

void begin() {
  init();
  for (uint8_t pin = FIRST_FREE_PIN; pin < EARL_DIGITAL_PINS; pin++) allow_fast_path(pin);
}

EARL_OUTLINE uint8_t image_byte(uint16_t address) {
  return pgm_read_byte(EARL_IMAGE_BASE + address);
}

void idle() {}

EARL_OUTLINE void pin_write(int32_t pin, int32_t level) {
  const bool high = level != 0;
  const uint8_t number = checked_pin(pin);
  digitalWrite(number, high);
  allow_fast_path(number);
}

EARL_OUTLINE int32_t pin_read(int32_t pin) { return digitalRead(checked_pin(pin)); }

int32_t millis() { return ::millis(); }

int32_t micros() { return ::micros(); }

EARL_OUTLINE void delay_micros(int32_t duration) {
  // Arduino's own is right only up to 16,383.
  constexpr int16_t SLICE = 8192;
  for (; duration > 0; duration -= SLICE) delayMicroseconds(duration < SLICE ? duration : SLICE);
}

EARL_OUTLINE void pin_mode(int32_t pin, int32_t mode) {
  const uint8_t number = checked_pin(pin);
  if (uint32_t(mode) > INPUT_PULLUP) fault(Fault::OUT_OF_RANGE, mode);
  pinMode(number, mode);
}

int32_t analog_read(int32_t pin) { return analogRead(checked_channel(pin)); }

EARL_OUTLINE void analog_write(int32_t pin, int32_t duty) {
  const uint8_t clamped = duty < 0 ? 0 : duty > 255 ? 255 : duty;
  const uint8_t number = checked_pin(pin);
  analogWrite(number, clamped);
  earl_quick_pins[number] = 0;
}

}  // namespace port
}  // namespace earl
