// Everything that the core sends: values, and the lines for faults and for refused images.
#include "core/printing.h"

#include "core/arithmetic.h"
#include "core/console.h"
#include "core/decimal.h"
#include "core/interpreter.h"

namespace earl {
namespace {

#include "generated/names.h"

constexpr uint8_t FLOAT_DIGITS = 7;
constexpr uint8_t FAMILY_AT = 5;
const char SEPARATOR[] EARL_FLASH = ": ";

void print_text(const char* text) {
  while (const char letter = from_flash(text++)) console::put(letter);
}

// The text at this place in a list of texts in flash.
const char* listed(const char* list, uint8_t place) {
  while (place) {
    if (from_flash(list++) == 0) place--;
  }
  return list;
}

void print_listed(const char* list, uint8_t place) { print_text(listed(list, place)); }

// Print digits with a point before the last `decimals`, dropping zeros from the end of those until
// `kept` are left. The number is used up.
void print_decimal(Cell* number, uint8_t decimals, int8_t kept) {
  char text[13];
  char* letter = text + sizeof text;
  *--letter = 0;
  int8_t place = decimals;
  do {
    const uint8_t digit = divide_by_ten(number, sizeof number->bits);
    if ((digit | *letter) || place <= kept) *--letter = '0' + digit;
    if (--place == 0 && *letter) *--letter = '.';
  } while (place >= 0 || !is_zero(number));
  while (*letter) console::put(*letter++);
}

void print_sign(Cell* number) {
  if (!is_negative(number)) return;
  console::put('-');
  negate(number);
}

// Seven digits are a shade more than some floats hold, and then a literal of six would print back
// with a stray last digit. `_digits_to_print` in simulator/earl_sim/spec/values.py has the same rule.
uint8_t digits_to_print(const Cell* number) {
  Cell* const trial = scratch_cell();
  copy(trial, number);
  round_to_digits(trial, MOST_DIGITS);
  const uint32_t nine_digits = trial->bits;
  const uint32_t mantissa = (number->bits & 0x7FFFFF) | 0x800000;
  const bool coarse = nine_digits > 100 * mantissa && uint16_t((nine_digits + 60) % 1000) <= 120;
  return coarse ? FLOAT_DIGITS - 1 : FLOAT_DIGITS;
}

// As C's %.7g, with ".0" added where that would look like an integer.
void print_float(Cell* number) {
  require_floats();
  if (is_nan(number)) return print_text(EARL_TEXT("nan"));
  print_sign(number);
  if (!is_finite(number)) return print_text(EARL_TEXT("inf"));
  const uint8_t digits = digits_to_print(number);
  int8_t power = round_to_digits(number, digits);
  if (uint8_t(power + 4) < uint8_t(digits + 4)) {
    const uint8_t decimals = digits - 1 - power;
    print_decimal(number, decimals, 1);
    if (decimals == 0) print_text(EARL_TEXT(".0"));
    return;
  }
  print_decimal(number, digits - 1, 0);
  print_text(power < 0 ? EARL_TEXT("e-") : EARL_TEXT("e+"));
  if (power < 0) power = -power;
  if (power < 10) console::put('0');
  number->bytes[0] = power;
  print_decimal(number, 0, 0);
}

// Print an unsigned member of the machine, or a signed one of four bytes.
void print_member(const void* member, uint8_t size) {
  set_small(scratch_cell(), 0);
  copy_bytes(scratch_cell(), member, size);
  print_integer(scratch_cell());
}

void print_hex_digit(uint8_t digit) { console::put(digit + (digit < 10 ? '0' : 'a' - 10)); }

EARL_OUTLINE void print_hex(uint8_t byte) {
  print_hex_digit(byte >> 4);
  print_hex_digit(byte & 15);
}

EARL_OUTLINE void print_detail() { print_member(&machine.detail, sizeof machine.detail); }

void print_message() {
  uint16_t address = machine.text_at;
  for (const uint16_t end = address + machine.text_size; address != end;) {
    const uint8_t letter = code_byte(address++);
    const uint8_t kind = letter == '%' && address != end ? code_byte(address) : 0;
    if (kind == 'd' || kind == 'c') address++;
    kind == 'd' ? print_detail() : console::put(kind == 'c' ? machine.detail : letter);
  }
}

}  // namespace

EARL_OUTLINE void print_integer(Cell* value) {
  print_sign(value);
  print_decimal(value, 0, 0);
}

EARL_OUTLINE void print(Cell* value) {
  if (value->tag == INTEGER) return print_integer(value);
  if (value->tag == FLOAT) return print_float(value);
  if (value->tag != STRING_POINTER && type_of(value->tag) != BYTE_POINTER &&
      !is_byte_table(value->tag)) {
    return print_text(EARL_TEXT("<pointer>"));
  }
  for (Span text = text_of(value); text.size; text.size--) console::put(code_byte(text.address++));
}

EARL_OUTLINE void report_fault() {
  print_text(EARL_TEXT("EARL fault: "));
  const uint8_t code = uint8_t(machine.fault) & ~EARL_IN_NATIVE_VERB;
  print_listed(FAULT_NAMES, code - 1);
  print_text(EARL_TEXT(" at "));
  print_member(&machine.ip, sizeof machine.ip);
  if (machine.text_size) {
    print_text(SEPARATOR);
    print_message();
  } else if (any_set(&machine.detail, sizeof machine.detail) ||
             Fault(code) == Fault::SERIAL_PIN) {
    print_text(SEPARATOR);
    print_detail();
  }
  console::put('\n');
}

uint8_t letter_of_name(uint16_t code, uint8_t place) {
  if (!code || code > EARL_FAULT_COUNT) return 0;
  const char* name = listed(FAULT_NAMES, code - 1);
  while (place-- && from_flash(name)) name++;
  return from_flash(name);
}

void report_stack() {
  print_text(EARL_TEXT(EARL_STACK_LINE " "));
  print_hex(port::image_byte(offsetof(ImageHeader, crc) + 1));
  print_hex(port::image_byte(offsetof(ImageHeader, crc)));
  print_text(SEPARATOR);
  print_hex(uint8_t(machine.fault));
  const uint16_t end = region_end(machine.region) - sizeof(ReturnAddress);
  for (uint16_t at = machine.rp; at < end && at - machine.rp < EARL_REPORTED_STACK; at++) {
    print_hex(machine.ram[at]);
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
    const uint8_t place = port::image_byte(FAMILY_AT) - 1;
    print_listed(BOARD_NAMES, place < FAMILY_COUNT ? place : FAMILY_COUNT);
  }
  console::put('\n');
}

}  // namespace earl
