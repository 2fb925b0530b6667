// The console and the hardware natives on a PC: a virtual clock, and pins that keep their level.
#include "ports/pc/board.h"

#include "core/console.h"
#include "core/recovery.h"

Board board;

namespace earl {
namespace console {

void put(uint8_t byte) {
  board.output.push_back(byte);
  board.steps_left--;
}

bool ready() { return true; }

int16_t get() {
  return board.input_taken < board.input.size() ? board.input[board.input_taken++] : END_OF_INPUT;
}

bool attention() {
  constexpr uint8_t MICROS_PER_STEP = 2;
  board.micros += MICROS_PER_STEP;
  return board.steps_left-- <= 0;
}

}  // namespace console

namespace port {

enum Mode { INPUT, OUTPUT, INPUT_PULLUP };

void begin() {}

void release() {
  for (auto& level : board.levels) level = 0;
}

uint8_t image_byte(uint16_t address) {
  constexpr uint8_t ERASED = 0xFF;
  return address < board.image.size() ? board.image[address] : ERASED;
}

// Waiting passes quickly, so that a long `delay` takes few steps.
void idle() { board.micros += 100; }

void pin_write(int32_t pin, int32_t level) { board.levels[checked_pin(pin)] = level != 0; }

int32_t pin_read(int32_t pin) { return board.levels[checked_pin(pin)]; }

int32_t millis() { return board.micros / 1000; }

int32_t micros() { return board.micros; }

void delay_micros(int32_t duration) { board.micros += duration > 0 ? duration : 0; }

void pin_mode(int32_t pin, int32_t mode) {
  checked_pin(pin);
  if (mode < INPUT || mode > INPUT_PULLUP) fault(Fault::OUT_OF_RANGE, mode);
  if (mode != OUTPUT) pin_write(pin, mode == INPUT_PULLUP);
}

int32_t analog_read(int32_t pin) {
  checked_channel(pin);
  return 0;
}

void analog_write(int32_t pin, int32_t duty) { pin_write(pin, duty >= 128); }

}  // namespace port
}  // namespace earl
