; The AVR fast path: the common cases of the common instructions. Each handler must equal
; `execute` in core/instructions.cpp, or its parts if it is fused. On anything else it goes to
; `slow` with the machine as it found it, and the portable `earl_step` runs that one instruction.
;
; Register plan
;
;   r22..r25  V0..V3  the top value, where libgcc and the float routines want it
;   r16       TAG     its tag; on an empty stack, the floor cell's, which alone has bit 7 set
;   r18..r21  B0..B3  scratch, usually the second value
;   r17       T       scratch, usually the second value's tag
;   Y                 just past the second value; the data stack grows up
;   X                 the newest byte of the return stack, which grows down
;   Z                 scratch; a handler finds its opcode in ZL
;   r2:r3     IP      the flash address just past the opcode; moved on only when nothing can fail
;   r8:r9     AFTER   the next instruction, while Z is busy and IP must not move yet
;   r10:r11   KEEP    scratch that survives library calls, as does SPARE in r14:r15
;   r6:r7     ARRAYS  the flash address of the array table
;   r12:r13   OP      the opcode and the dispatch table's page, together the address of its entry
;   r4, r5            0 and 5
;   r0:r1             products; r1 is cleared only on the way into C or the library
;
; The handler of a form is the label that generated/opcodes.h gives for it. A form without one is
; run by the portable core.
;
; A block runs from one named label to the next. It reaches another only by name, with a jump, a
; call or FALL_INTO, and keeps its numeric labels to itself. So the text shows what each handler
; needs, and host/earl/toolchain/fast_path.py can leave out some when a program needs the room.
; tests/firmware/test_assembly.py holds that.

#include <avr/io.h>

#include "generated/constants.h"
#include "generated/opcodes.h"

#define IP r2
#define ZERO r4
#define FIVE r5
#define ARRAYS r6
#define AFTER r8
#define KEEP r10
#define KEEP_HIGH r11
#define OP r12
#define PAGE r13
#define SPARE r14
#define TAG r16
#define T r17
#define B0 r18
#define B1 r19
#define B2 r20
#define B3 r21
#define V0 r22
#define V1 r23
#define V2 r24
#define V3 r25

#define MACHINE(member) (earl_machine + EARL_OFFSET_##member)
#define RAM (earl_machine + EARL_OFFSET_RAM)
#define IMAGE_PAGE (EARL_IMAGE_BASE >> 8)
#define FLOOR_BIT EARL_FLOOR_BIT

#if EARL_IMAGE_BASE % 256 != 0
#error "Code addresses become flash addresses by changing the high byte alone."
#endif

; Ends a block that runs on into the next, which must be this one. It makes no code.
.macro FALL_INTO label
.endm

  .global earl_image
  .set earl_image, EARL_IMAGE_BASE

; Go on at the flash address in Z.
.macro DISPATCH
  lpm OP, Z+
  movw IP, ZL
  movw ZL, OP
  ijmp
.endm

.macro NEXT
  movw ZL, IP
  DISPATCH
.endm

; Read the first byte after the opcode, leaving Z past it.
.macro OPERAND register
  movw ZL, IP
  lpm \register, Z+
.endm

; Neither of these changes the flags.
.macro PUSH_TOP
  .irp register, V0, V1, V2, V3, TAG
  st Y+, \register
  .endr
.endm

.macro POP_TOP
  .irp register, TAG, V3, V2, V1, V0
  ld \register, -Y
  .endr
.endm

; Take the bits of the second value, whose tag has been taken.
.macro POP_B
  .irp register, B3, B2, B1, B0
  ld \register, -Y
  .endr
.endm

; One operation over 32 bits, on the top value with B, or on B with the top value.
.macro V_WITH_B first, rest
  \first V0, B0
  \rest V1, B1
  \rest V2, B2
  \rest V3, B3
.endm

.macro B_WITH_V first, rest
  \first B0, V0
  \rest B1, V1
  \rest B2, V2
  \rest B3, V3
.endm

; A conditional branch reaches only 64 words; this reaches everywhere.
.macro UNLESS condition, target
  br\condition .Lholds\@
  rjmp \target
.Lholds\@:
.endm

.macro NEED_VALUE
  sbrc TAG, FLOOR_BIT
  rjmp slow
.endm

.macro NEED_INTEGER
  cpse TAG, ZERO
  rjmp slow
.endm

; Takes the second value's tag into T.
.macro NEED_TWO_VALUES
  ld T, -Y
  sbrs T, FLOOR_BIT
  sbrc TAG, FLOOR_BIT
  rjmp slow_1
.endm

; Takes the second value into B.
.macro NEED_TWO_INTEGERS
  ld T, -Y
  or T, TAG
  cpse T, ZERO
  rjmp slow_1
  POP_B
.endm

; Around an access to a variable, so that no handler sees or changes half of it. `slow` ends one too.
.macro UNBROKEN
#ifdef EARL_HANDLERS
  cli
#endif
.endm

.macro END_UNBROKEN
#ifdef EARL_HANDLERS
  sei
#endif
.endm

.macro ON_ATTENTION target
  sbic EARL_ATTENTION_REGISTER - __SFR_OFFSET, EARL_ATTENTION_BIT
  rjmp \target
.endm

; The dispatch table must start on a boundary of 256 words. This section comes straight after the
; interrupt vectors, so its address is known, and code can fill the gap that aligning would waste.
; Subsection 0 is that code, 1 is the table, and 2 is the rest.
  .section .vectors, "ax", @progbits
  .subsection 0

; Run the machine until `earl_leave` is called. libgcc's routines save and restore C's registers.
  .global earl_interpret
earl_interpret:
  clr XL
  clr XH
  ldi ZL, lo8(gs(1f))
  ldi ZH, hi8(gs(1f))
  jmp __prologue_saves__
1:
  sts saved_stack, YL
  sts saved_stack + 1, YH
#ifdef EARL_FAST_PATH
  clr ZERO
  ldi T, 5
  mov FIVE, T
  ldi T, pm_hi8(dispatch_table)
  mov PAGE, T
  rjmp resume
#else
2:
  call earl_step
  cpse r24, r1
  call earl_run_native_verb
  rjmp 2b
#endif

  .global earl_leave
earl_leave:
  lds YL, saved_stack
  lds YH, saved_stack + 1
  ldi ZL, 18
  jmp __epilogue_restores__

  .lcomm saved_stack, 2

; A program that needs the room does without all the rest.
#ifdef EARL_FAST_PATH

; The ways out. A number is the bytes to give back to the data stack; `refuse` is for subroutines.
refuse_5:
  adiw YL, 4
  FALL_INTO refuse_1
refuse_1:
  adiw YL, 1
  FALL_INTO refuse
refuse:
  pop r0
  pop r0
#ifdef __AVR_3_BYTE_PC__
  pop r0
#endif
  rjmp slow
slow_5:
  adiw YL, 4
  FALL_INTO slow_1
slow_1:
  adiw YL, 1
  FALL_INTO slow
slow:
  END_UNBROKEN
  movw ZL, IP
  sbiw ZL, 1
  FALL_INTO leave
; The machine is to go on at the flash address in Z.
leave:
  clt
  FALL_INTO store_state
; With the T bit set, what comes next is a native verb.
store_state:
  subi ZH, IMAGE_PAGE
  rcall push_top
  movw B0, YL
  ldi YL, lo8(earl_machine)
  ldi YH, hi8(earl_machine)
  std Y + EARL_OFFSET_IP, ZL
  std Y + EARL_OFFSET_IP + 1, ZH
  subi B0, lo8(RAM)
  sbci B1, hi8(RAM)
  std Y + EARL_OFFSET_SP, B0
  std Y + EARL_OFFSET_SP + 1, B1
  subi XL, lo8(RAM)
  sbci XH, hi8(RAM)
  std Y + EARL_OFFSET_RP, XL
  std Y + EARL_OFFSET_RP + 1, XH
  clr r1
#ifdef EARL_MACHINE_CODE
  brts native_verb
#endif
  FALL_INTO portable_step
portable_step:
  call earl_step
  tst r24
  breq resume
  FALL_INTO native_verb
; The only such call, since a verb's frames must go on at the depth at which they began.
native_verb:
  call earl_run_native_verb
  FALL_INTO resume
resume:
#ifdef EARL_DEBUGGING
  ; Only the portable core looks at a debugger's stops.
  lds B0, earl_protocol + EARL_DEBUGGING_AT
  sbrc B0, EARL_STOPS_BIT
  rjmp portable_step
#endif
  ldi ZL, lo8(earl_machine)
  ldi ZH, hi8(earl_machine)
  ldd B0, Z + EARL_OFFSET_IP
  ldd B1, Z + EARL_OFFSET_IP + 1
  subi B1, -IMAGE_PAGE
  ; No carry means code in RAM, or the end of the task.
  brcc portable_step
  movw IP, B0
  ldd B0, Z + EARL_OFFSET_ARRAYS_AT
  ldd B1, Z + EARL_OFFSET_ARRAYS_AT + 1
  subi B1, -IMAGE_PAGE
  movw ARRAYS, B0
  ldd YL, Z + EARL_OFFSET_SP
  ldd YH, Z + EARL_OFFSET_SP + 1
  ldd XL, Z + EARL_OFFSET_RP
  ldd XH, Z + EARL_OFFSET_RP + 1
  adiw ZL, EARL_OFFSET_RAM
  add YL, ZL
  adc YH, ZH
  add XL, ZL
  adc XH, ZH
  rjmp pop_next

; The Mega's vectors leave no room for more.
  .if _VECTORS_SIZE > 128
  .subsection 2
  .endif
#include "ports/avr/assembly/stack.inc"

  .subsection 2

#ifdef EARL_MACHINE_CODE
op_enter_native:
  movw ZL, IP
  set
  rjmp store_state
#endif

#include "ports/avr/assembly/literals.inc"
#include "ports/avr/assembly/arithmetic.inc"
#include "ports/avr/assembly/control.inc"
#include "ports/avr/assembly/variables.inc"
#include "ports/avr/assembly/pointers.inc"
#include "ports/avr/assembly/pins.inc"
#include "ports/avr/assembly/natives.inc"

; Assembled last, so that it knows which handlers exist.
.macro ENTRY handler, opcodes
  .rept \opcodes
  .ifdef \handler
  rjmp \handler
  .else
  rjmp slow
  .endif
  .endr
.endm

  .subsection 1
  .org 512 - _VECTORS_SIZE
dispatch_table:
  DISPATCH_TABLE
#endif
