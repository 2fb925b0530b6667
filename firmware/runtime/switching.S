; Running a native verb as a coroutine, and the two tests that compiled code makes without saving
; any register. These follow C's rules, unless they say otherwise.

#include <avr/io.h>

#include "generated/constants.h"

#define RUN(member) (earl_native + EARL_RUN_##member)
#ifdef __AVR_3_BYTE_PC__
#define RETURN_BYTES 3
#else
#define RETURN_BYTES 2
#endif

.macro FUNCTION name
  .section .text.\name, "ax", @progbits
  .global \name
\name:
.endm

.macro PUSH_KEPT
  .irp number, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 28, 29
  push r\number
  .endr
.endm

.macro LOAD low, high, address
  lds \low, \address
  lds \high, \address + 1
.endm

.macro STORE address, low, high
  sts \address, \low
  sts \address + 1, \high
.endm

.macro READ_SP low, high
  in \low, _SFR_IO_ADDR(SPL)
  in \high, _SFR_IO_ADDR(SPH)
.endm

.macro WRITE_SP low, high
  in r0, _SFR_IO_ADDR(SREG)
  cli
  out _SFR_IO_ADDR(SPH), \high
  out _SFR_IO_ADDR(SREG), r0
  out _SFR_IO_ADDR(SPL), \low
.endm

FUNCTION earl_switch_in
  PUSH_KEPT
  READ_SP r18, r19
  STORE RUN(HOST), r18, r19
  ; Frames that do not share the task's room lie straight on this stack.
  lds r0, RUN(SHARES_ROOM)
  sbrs r0, 0
  rjmp 1f
  LOAD r18, r19, RUN(BASE)
1:
  STORE RUN(BASE), r18, r19
  sbiw r24, 0
  breq go_on
  WRITE_SP r18, r19
  movw ZL, r24
  icall
  .global earl_abandon
earl_abandon:
  LOAD r18, r19, RUN(HOST)
  WRITE_SP r18, r19
pop_kept:
  .irp number, 29, 28, 17, 16, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2
  pop r\number
  .endr
  ret

; The frames go back to the addresses that they came from, since they point into one another.
go_on:
  LOAD r20, r21, RUN(TOP)
  WRITE_SP r20, r21
  movw XL, r22
  movw ZL, r18
1:
  ld r0, -X
  st Z, r0
  sbiw ZL, 1
  cp ZL, r20
  cpc ZH, r21
  brne 1b
  rjmp pop_kept

  .global earl_switch_out
earl_switch_out:
  PUSH_KEPT
  READ_SP r20, r21
  STORE RUN(TOP), r20, r21
  LOAD ZL, ZH, RUN(BASE)
  movw XL, r22
1:
  ld r0, Z
  st -X, r0
  sbiw ZL, 1
  cp ZL, r20
  cpc ZH, r21
  brne 1b
  rjmp earl_abandon

; Called on the way into a function that can fault. It changes only Z.
FUNCTION earl_mark_site
  READ_SP ZL, ZH
  adiw ZL, 1 + RETURN_BYTES
  STORE RUN(SITE), ZL, ZH
  ret

; The stack has come to the floor's page. It changes only Z.
FUNCTION earl_check_stack
  READ_SP ZL, ZH
  lds r0, RUN(FLOOR)
  cp ZL, r0
  lds r0, RUN(FLOOR) + 1
  cpc ZH, r0
  brlo 1f
  ret
1:
  jmp earl_fault_stack_overflow

; The host wants attention. It changes no register.
FUNCTION earl_poll
  .irp number, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 30, 31
  push r\number
  .endr
  call earl_pause
  .irp number, 31, 30, 27, 26, 25, 24, 23, 22, 21, 20, 19, 18
  pop r\number
  .endr
  ret
