// All that the C from host/earl/native/ may use. A cell is passed as its bits and its tag.
#pragma once

#include <avr/io.h>
#include <avr/pgmspace.h>
#include <setjmp.h>
#include <stdint.h>

#include "generated/constants.h"

typedef uint8_t u8;
typedef int8_t i8;
typedef uint16_t u16;
typedef int16_t i16;
typedef uint32_t u32;
typedef int32_t i32;

#define EARL_FLAGS _SFR_MEM8(EARL_ATTENTION_REGISTER)
// Where a function that returns a cell's bits leaves its tag.
#define EARL_RETURNED_TAG GPIOR2
// The high byte of `earl_native.floor`, or more: the quick half of checking the stack.
#define EARL_FLOOR_PAGE GPIOR1

// An open `try`. The values that it has copied from the memory stack follow.
struct earl_try {
  jmp_buf way_back;
  struct earl_try* outer;
  u16 depth;
  u8 copied;
};

#ifdef __cplusplus
extern "C" {
#endif

void earl_begin_try(struct earl_try* frame, u8 room);
void earl_end_try(void);

// Any two cells. The first one's tag is the low half of `tags`.
u32 earl_add(u32 a, u32 b, u8 tags);
u32 earl_subtract(u32 a, u32 b, u8 tags);
u32 earl_multiply(u32 a, u32 b, u8 tags);
u32 earl_divide(u32 a, u32 b, u8 tags);
u32 earl_modulo(u32 a, u32 b, u8 tags);
u32 earl_minimum(u32 a, u32 b, u8 tags);
u32 earl_maximum(u32 a, u32 b, u8 tags);
u8 earl_equal(u32 a, u32 b, u8 tags);
u8 earl_unequal(u32 a, u32 b, u8 tags);
u8 earl_less(u32 a, u32 b, u8 tags);
u8 earl_greater(u32 a, u32 b, u8 tags);
u8 earl_at_most(u32 a, u32 b, u8 tags);
u8 earl_at_least(u32 a, u32 b, u8 tags);
void earl_store(u32 value, u32 pointer, u8 tags);
void earl_store_common(u32 value, u32 pointer, u8 tags);
void earl_fail(u32 detail, u32 text, u8 tags);
void earl_task_room(u32 count, u32 size, u8 tags);

// Any one cell.
u32 earl_negate(u32 bits, u8 tag);
u32 earl_absolute(u32 bits, u8 tag);
i32 earl_to_int(u32 bits, u8 tag);
u32 earl_fetch(u32 bits, u8 tag);
u32 earl_fetch_common(u32 bits, u8 tag);
u16 earl_length(u32 bits, u8 tag);
u16 earl_size(u32 bits, u8 tag);
u32 earl_span(u32 bits, u8 tag);
void earl_print(u32 bits, u8 tag);
void earl_spawn(u32 bits, u8 tag);
void earl_on_fault(u32 bits, u8 tag);
void earl_stop_task(u32 bits, u8 tag);
__attribute__((const)) float earl_to_float(u32 bits, u8 tag);
__attribute__((const)) u8 earl_is_true(u32 bits, u8 tag);

// The divisor is not 0.
__attribute__((const)) i32 earl_divide_integers(i32 a, i32 b);
__attribute__((const)) i32 earl_modulo_integers(i32 a, i32 b);
// The power of ten comes back in place of a tag.
i32 earl_digits(float number, i32 count);

// The memory stack, which is the interpreter's data stack.
void earl_push(u32 bits, u8 tag);
u32 earl_pop(void);
u32 earl_pick(u32 distance);
u32 earl_roll(u32 distance);
u16 earl_depth(void);
void earl_guard(u16 bytes);
// For a verb's entry: its inputs, or null if there are too few; and a result, for which there is room.
const u8* earl_top_cells(u8 count);
void earl_give(u32 bits, u8 tag);

void earl_print_integer(i32 number);
void earl_print_text(const u8* in_flash, u16 size);
void earl_emit(u8 byte);
u8 earl_key_ready(void);
i16 earl_key(void);
void earl_delay(i32 milliseconds);
void earl_yield_turn(void);
i16 earl_key_alone(void);
void earl_delay_alone(i32 milliseconds);
void earl_interpret_verb(u16 address);
void earl_halt(u8 status);
void earl_attach_handler(i32 pin, u32 verb, u8 tag, i32 mode);
void earl_attach_timer(u32 verb, u8 tag, i32 micros);

void earl_fault_wrong_type(void);
void earl_fault_division_by_zero(void);
void earl_fault_bad_pointer(void);
void earl_bad_index_u8(u8 index);
void earl_bad_index_i8(i8 index);
void earl_bad_index_u16(u16 index);
void earl_bad_index_i16(i16 index);
void earl_bad_index_u32(u32 index);
void earl_bad_index_i32(i32 index);
// In assembly, for the macros below.
void earl_poll(void);
void earl_check_stack(void);

#ifdef __cplusplus
}
#else

extern u8 earl_machine[];
extern const u8 earl_image[] PROGMEM;

#define EARL_LEAST (-2147483647L - 1)
#define EARL_MOST 2147483647L
#define EARL_TAGS(first, second) (u8)((first) | (second) << 4)
#define EARL_RARELY(condition) __builtin_expect(!!(condition), 0)
#define EARL_STOP(call) \
  do {                  \
    call;               \
    __builtin_unreachable(); \
  } while (0)

#define EARL_SITE(name, callee) extern __typeof__(callee) name
#define EARL_KEPT __attribute__((used, noinline, noclone))
// Whatever starts an entry has saved the registers.
#define EARL_ENTRY __attribute__((OS_task))

#define EARL_RAM_AT (earl_machine + EARL_OFFSET_RAM)
#define EARL_AT(type, address) (*(type*)(address))
#define EARL_SHARED_AT(type, address) (*(volatile type*)(address))
#define EARL_MEMBER(name) EARL_AT(u16, earl_machine + EARL_OFFSET_##name)
#define EARL_FLASH_AT(type, address) (*(const __flash type*)(u16)(address))

// Here the variables are up to date, and are read again afterwards.
#define EARL_BARRIER() __asm__ volatile("" ::: "memory")
#define EARL_POLL()                                                                              \
  __asm__ volatile("sbic %0, %1\n\tcall earl_poll" ::"I"(EARL_ATTENTION_REGISTER - __SFR_OFFSET), \
                   "I"(EARL_ATTENTION_BIT)                                                       \
                   : "memory")
#define EARL_POLL_AT(site)                                                                 \
  __asm__ volatile("sbic %0, %1\n\tcall " #site ::"I"(EARL_ATTENTION_REGISTER - __SFR_OFFSET), \
                   "I"(EARL_ATTENTION_BIT)                                                 \
                   : "memory", "r30", "r31")
#define EARL_TRY_FRAME(room) struct { struct earl_try head; u8 copy[room]; }
#define EARL_CHECK_STACK(site)                                                            \
  __asm__ volatile("in r30, %0\n\tin r31, __SP_H__\n\tcp r30, r31\n\tbrlo 1f\n\tcall " #site \
                   "\n1:" ::"I"(_SFR_IO_ADDR(EARL_FLOOR_PAGE))                            \
                   : "r30", "r31")

// No interrupt comes between these two. They also serve in a handler, where none can anyway.
#define EARL_BEGIN_UNBROKEN(status) __asm__ volatile("in %0, __SREG__\n\tcli" : "=r"(status)::"memory")
#define EARL_END_UNBROKEN(status) __asm__ volatile("out __SREG__, %0" ::"r"(status) : "memory")

// Beyond the reach of `sbi`, an interrupt could come between the read and the write.
#define EARL_SET_BIT(port, bit, on)                         \
  do {                                                      \
    const u8 is_far = _SFR_MEM_ADDR(port) >= 0x40;          \
    u8 status = 0;                                          \
    if (is_far) EARL_BEGIN_UNBROKEN(status);                \
    if (on) port |= _BV(bit); else port &= (u8)~_BV(bit);   \
    if (is_far) EARL_END_UNBROKEN(status);                  \
  } while (0)

#define EARL_INLINE static inline __attribute__((always_inline))

union earl_word {
  u32 bits;
  float real;
};

EARL_INLINE float earl_float(u32 bits) { return (union earl_word){.bits = bits}.real; }
EARL_INLINE u32 earl_bits(float real) { return (union earl_word){.real = real}.bits; }
EARL_INLINE float earl_float_minimum(float a, float b) { return b < a ? b : a; }
EARL_INLINE float earl_float_maximum(float a, float b) { return b > a ? b : a; }
EARL_INLINE void earl_yield_turn_alone(void) {}

EARL_INLINE u32 earl_times_byte(u32 number, u8 byte) {
  __asm__(
      "mul %D0, %1\n\tmov %D0, r0\n\t"
      "mul %C0, %1\n\tmov %C0, r0\n\tadd %D0, r1\n\t"
      "mul %B0, %1\n\tmov %B0, r0\n\tadd %C0, r1\n\tclr r1\n\tadc %D0, r1\n\t"
      "mul %A0, %1\n\tmov %A0, r0\n\tadd %B0, r1\n\tclr r1\n\tadc %C0, r1\n\tadc %D0, r1"
      : "+&r"(number)
      : "r"(byte));
  return number;
}

EARL_INLINE u32 earl_float_bits(float real) {
  return (earl_bits(real) & 0x7FFFFFFF) > 0x7F800000 ? 0x7FC00000 : earl_bits(real);
}

EARL_INLINE u8 earl_type_number(u8 tag) {
  return tag >= EARL_TAG_ARRAY ? tag - EARL_TAG_ARRAY + EARL_TAG_CELL : tag;
}

#endif
