// Everything that the core sends: values, and the lines for faults and for refused images.
#include "core/printing.h"

#include "core/console.h"
#include "core/decimal.h"

namespace earl {
namespace {

#include "generated/names.h"

constexpr uint8_t FLOAT_DIGITS = 7;

// Print the text at this place in a list of texts in flash.
EARL_OUTLINE void print_listed(const char* list, uint8_t place) {
  for (;; list++) {
    const char letter = from_flash(list);
    if (letter == 0 && place-- == 0) return;
    if (letter != 0 && place == 0) console::put(letter);
  }
}

EARL_OUTLINE void print_text(const char* text) { print_listed(text, 0); }

// Print digits with a point before the last `decimals`, dropping zeros from the end of those until
// `kept` are left.
EARL_OUTLINE void print_decimal(uint32_t value, uint8_t decimals, uint8_t kept) {
  uint8_t digits[11];
  uint8_t count = 0;
  do {
    const uint8_t digit = value % 10;
    value /= 10;
    if (digit == 0 && count == 0 && decimals > kept) {
      decimals--;
    } else {
      digits[count++] = digit;
    }
  } while (value || count <= decimals);
  while (count) {
    if (count == decimals) console::put('.');
    console::put('0' + digits[--count]);
  }
}

EARL_OUTLINE void print_integer(int32_t value) {
  uint32_t size = value;
  if (value < 0) {
    console::put('-');
    size = -size;
  }
  print_decimal(size, 0, 0);
}

// As C's %.7g, with ".0" added where that would look like an integer.
void print_float(Cell* number) {
  const bool finite = is_finite(number);
  if (!finite && ((number->half.high & 0x7F) | number->half.low)) {
    return print_text(EARL_TEXT("nan"));
  }
  if (number->integer < 0) console::put('-');
  if (!finite) return print_text(EARL_TEXT("inf"));
  const int8_t power = round_to_digits(number, FLOAT_DIGITS);
  if (power >= -4 && power < FLOAT_DIGITS) {
    const uint8_t decimals = FLOAT_DIGITS - 1 - power;
    print_decimal(number->bits, decimals, 1);
    if (decimals == 0) print_text(EARL_TEXT(".0"));
    return;
  }
  print_decimal(number->bits, FLOAT_DIGITS - 1, 0);
  const uint8_t size = power < 0 ? -power : power;
  console::put('e');
  console::put(power < 0 ? '-' : '+');
  if (size < 10) console::put('0');
  print_integer(size);
}

void print_message() {
  uint16_t address = machine.text_at;
  for (const uint16_t end = address + machine.text_size; address != end;) {
    uint8_t letter = code_byte(address++);
    if (letter == '%' && address != end) {
      const uint8_t kind = code_byte(address);
      if (kind == 'd' || kind == 'c') address++;
      if (kind == 'c') letter = machine.detail;
      if (kind == 'd') {
        print_integer(machine.detail);
        continue;
      }
    }
    console::put(letter);
  }
}

}  // namespace

EARL_OUTLINE void print(Cell* value) {
  if (value->tag == INTEGER) return print_integer(value->integer);
  if (value->tag == FLOAT) return print_float(value);
  if (value->tag != STRING_POINTER && value->tag != BYTE_POINTER) {
    return print_text(EARL_TEXT("<pointer>"));
  }
  for (Span text = text_of(value); text.size; text.size--) console::put(code_byte(text.address++));
}

EARL_OUTLINE void report_fault() {
  print_text(EARL_TEXT("EARL fault: "));
  print_listed(FAULT_NAMES, uint8_t(machine.fault) - 1);
  print_text(EARL_TEXT(" at "));
  print_integer(machine.ip);
  if (machine.text_size || machine.detail || machine.fault == Fault::SERIAL_PIN) {
    print_text(EARL_TEXT(": "));
    machine.text_size ? print_message() : print_integer(machine.detail);
  }
  console::put('\n');
}

EARL_OUTLINE void report_image() {
  if (machine.image_check < ImageCheck::NOT_AN_IMAGE) return;
  const uint8_t cause = uint8_t(machine.image_check) - uint8_t(ImageCheck::NOT_AN_IMAGE);
  print_text(EARL_TEXT("EARL image "));
  print_listed(EARL_TEXT("missing\0of another format\0damaged\0needs newer firmware\0is for \0"
                         "too large"),
               cause);
  if (machine.image_check == ImageCheck::OTHER_BOARD) {
    const uint8_t place = machine.detail - 1;
    place < FAMILY_COUNT ? print_listed(BOARD_NAMES, place) : print_text(EARL_TEXT("another board"));
  }
  console::put('\n');
}

}  // namespace earl
