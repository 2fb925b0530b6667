// The little that differs between compiling for an AVR and for a PC.
#pragma once

#include <stdint.h>

#include "generated/modules.h"

#ifdef __AVR__
#include <avr/pgmspace.h>
#define EARL_FLASH PROGMEM
#define EARL_TEXT(literal) PSTR(literal)
#else
#define EARL_FLASH
#define EARL_TEXT(literal) (literal)
#endif

// One shared copy is smaller, and keeps the function's locals out of its caller's frame.
#define EARL_OUTLINE __attribute__((noinline, noclone))

// For what is laid over the bytes of `machine.ram`.
#define EARL_OVERLAY __attribute__((packed, may_alias))

// Machine code is linked against the finished firmware, so these must stay, whole and by name.
#ifdef EARL_MACHINE_CODE
#define EARL_EXPORT __attribute__((used, noinline, noclone))
#else
#define EARL_EXPORT
#endif

// The fast path calls these by name too.
#if defined(EARL_MACHINE_CODE) || (defined(EARL_QUICK_NATIVES) && defined(__AVR__))
#define EARL_QUICK __attribute__((used, noinline, noclone))
#else
#define EARL_QUICK
#endif

#define EARL_ALWAYS_INLINE inline __attribute__((always_inline))

namespace earl {

// The same pointer, hidden from avr-gcc. It then reaches members by their offsets, at two bytes
// an access, instead of by their addresses, at four.
template <typename T>
inline T* by_offsets(T* object) {
#ifdef __AVR__
  asm("" : "+b"(object));
#endif
  return object;
}

// Read an entry of a table that is marked EARL_FLASH.
#ifdef __AVR__
inline char from_flash(const char* entry) { return pgm_read_byte(entry); }
inline uint8_t from_flash(const uint8_t* entry) { return pgm_read_byte(entry); }
inline uint16_t from_flash(const uint16_t* entry) { return pgm_read_word(entry); }
#else
template <typename T>
inline T from_flash(const T* entry) { return *entry; }
#endif

}  // namespace earl
