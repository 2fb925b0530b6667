// Printing, and looking for input.
#include "core/console.h"
#include "core/printing.h"
#include "runtime/runtime.h"

using namespace earl;
using namespace earl::runtime;

void earl_print(u32 bits, u8 tag) {
  Cell value = cell(bits, tag);
  print(&value);
}

void earl_print_integer(i32 number) {
  Cell value = cell(number, INTEGER);
  print_integer(&value);
}

void earl_print_text(const u8* in_flash, u16 size) {
  while (size--) console::put(pgm_read_byte(in_flash++));
}

void earl_emit(u8 byte) { console::put(byte); }

u8 earl_key_ready() { return console::ready(); }
