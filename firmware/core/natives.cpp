// The natives that work on the machine itself, and the checks that the ports' natives share.
#include "core/arithmetic.h"
#include "core/console.h"
#include "core/decimal.h"
#include "core/interpreter.h"
#include "core/tasks.h"

namespace earl {
namespace native {

static void halt(Cell* status) {
  by_offsets(&machine)->detail = status->bytes[0];
  stop(Status::HALTED);
}

static void fail(Cell* inputs) {
  require_tag(inputs + 1, STRING_POINTER);
  const Span text = text_of(inputs + 1);
  machine.text_at = text.address;
  machine.text_size = text.size;
  fault(Fault::FAILED, inputs->integer);
}

static void key_ready(Cell* result) { set_small(result, console::ready()); }

static void roll(Cell* distance) { raise_to_top(value_below(narrowed(distance))); }

static void float_bits(Cell* number) {
  constexpr uint32_t QUIET_NAN = 0x7FC00000;
  to_float(number);
  number->tag = INTEGER;
  if (is_nan(number)) set_integer(number, QUIET_NAN);
}

static void bits_float(Cell* bits) { bits->tag = FLOAT; }

static void digits(Cell* number) {
  Cell* count = number + 1;
  if (uint16_t(narrowed(count) - 1) >= MOST_DIGITS) fault(Fault::OUT_OF_RANGE, count->integer);
  to_float(number);
  if (!is_finite(number)) fault(Fault::OUT_OF_RANGE);
  set_integer(count, round_to_digits(number, count->bytes[0]));
}

}  // namespace native

#include "generated/natives.h"

void run_native(uint8_t number) {
  if (number >= NATIVE_COUNT) fault(Fault::BAD_CODE);
  call_native(number, apply_effect(from_flash(&NATIVE_EFFECT[number])));
}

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
