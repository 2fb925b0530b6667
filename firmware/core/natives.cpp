// The natives that work on the machine itself, and the checks that the ports' natives share.
#include "core/natives.h"

#include "core/arithmetic.h"
#include "core/console.h"
#include "core/decimal.h"
#include "core/interpreter.h"

namespace earl {
namespace native {

void halt(Cell* status) {
  by_offsets(&machine)->detail = status->bytes[0];
  stop(Status::HALTED);
}

void fail(Cell* inputs) {
  if (!is_byte_table(inputs[1].tag)) require_tag(inputs + 1, STRING_POINTER);
  const Span text = text_of(inputs + 1);
  machine.text_at = text.address;
  machine.text_size = text.size;
  fault(Fault::FAILED, inputs->integer);
}

void key_ready(Cell* result) { set_small(result, console::ready()); }

void roll(Cell* distance) { raise_to_top(value_below(narrowed(distance))); }

void float_bits(Cell* number) {
  constexpr uint32_t QUIET_NAN = 0x7FC00000;
  to_float(number);
  number->tag = INTEGER;
  if (is_nan(number)) set_integer(number, QUIET_NAN);
}

void bits_float(Cell* bits) { bits->tag = FLOAT; }

void digits(Cell* number) {
  require_floats();
  Cell* count = number + 1;
  if (uint16_t(narrowed(count) - 1) >= MOST_DIGITS) fault(Fault::OUT_OF_RANGE, count->integer);
  to_float(number);
  if (!is_finite(number)) fault(Fault::OUT_OF_RANGE);
  set_integer(count, round_to_digits(number, count->bytes[0]));
}

}  // namespace native

EARL_OUTLINE uint8_t checked_pin(int32_t pin) {
  if (uint32_t(pin) >= EARL_DIGITAL_PINS) fault(Fault::NO_SUCH_PIN, pin);
  if (uint8_t(pin) < 2) fault(Fault::SERIAL_PIN, pin);
  return pin;
}

uint8_t checked_channel(int32_t pin) {
  uint8_t channel = pin;
  if (channel >= EARL_FIRST_ANALOG_PIN) channel -= EARL_FIRST_ANALOG_PIN;
  if (uint32_t(pin) > 0xFF || channel >= EARL_ANALOG_PINS) fault(Fault::NO_SUCH_PIN, pin);
  return channel;
}

}  // namespace earl
