; Quick ways to what C does: the natives that take and give integers, conversions, and `yield`.
;
; The rest of the fast path is beyond a relative jump from here, so these leave it with `jmp`.

#ifdef EARL_QUICK_NATIVES
op_yield_turn:
  jmp pass_turn
#ifdef EARL_FLOATS
op_to_float:
  jmp make_float
op_to_int:
  jmp make_integer
#endif

far_next:
  NEXT
far_slow:
  jmp slow

; Store a register pair that points into the program's RAM, as an offset. It is spoilt.
.macro STORE_OFFSET address, low, high
  subi \low, lo8(RAM)
  sbci \high, hi8(RAM)
  sts \address, \low
  sts \address + 1, \high
.endm

.macro MAKE_ADDRESS low, high
  subi \low, lo8(-(RAM))
  sbci \high, hi8(-(RAM))
.endm

op_native_u8:
  OPERAND B0
  movw AFTER, ZL
  cpi B0, EARL_NATIVE_COUNT
  brsh far_slow
  ldi ZL, 3
  mul B0, ZL
  movw ZL, r0
  clr r1
  subi ZL, pm_lo8(-(native_table))
  sbci ZH, pm_hi8(-(native_table))
  ijmp

; Each of these calls the function at Z. The T bit says whether it gives a result.
take_0_give_0:
  clt
  rjmp take_0
take_0_give_1:
  set
  FALL_INTO take_0
take_0:
  call push_top
  rjmp call_port

take_1_give_0:
  clt
  rjmp take_1
take_1_give_1:
  set
  FALL_INTO take_1
take_1:
  cpse TAG, ZERO
  rjmp far_slow
  rjmp call_port

take_2_give_1:
  set
  rjmp take_2
take_2_give_0:
  clt
  FALL_INTO take_2
take_2:
  ld T, -Y
  or T, TAG
  breq 1f
  jmp slow_1
1:
  movw B0, V0
  movw B2, V2
  .irp register, V3, V2, V1, V0
  ld \register, -Y
  .endr
  FALL_INTO call_port
; A fault needs the instruction's address, and the stacks for its backtrace.
call_port:
  bld SPARE, 0
  movw KEEP, XL
  STORE_OFFSET MACHINE(RP), XL, XH
  movw XL, YL
  STORE_OFFSET MACHINE(SP), XL, XH
  movw XL, IP
  subi XL, 1
  sbci XH, IMAGE_PAGE
  sts earl_instruction_at, XL
  sts earl_instruction_at + 1, XH
  icall
  movw XL, KEEP
  clr TAG
  sbrc SPARE, 0
  rjmp after_native
  FALL_INTO pop_after_native
pop_after_native:
  POP_TOP
  FALL_INTO after_native
after_native:
  movw ZL, AFTER
  DISPATCH

; It cannot fault, and a pulse is as exact as this is short.
; From 16 ms on the watchdog may cut it short, and so must know where it is.
quick_delay_micros:
  mov T, V1
  andi T, 0xC0
  or T, V2
  or T, V3
  or T, TAG
  cpse T, ZERO
  rjmp far_slow
  movw KEEP, XL
  call _ZN4earl4port12delay_microsEl
  movw XL, KEEP
  rjmp pop_after_native

#ifdef EARL_PULSES
; The next pulse may be only 50 microseconds away. C wants the time-out in SPARE, TAG and T, so it
; is a microsecond longer if it was even.
quick_pulse_in:
  movw ZL, YL
  sbiw ZL, 6
  ld r0, Z
  ld T, -Y
  or T, r0
  or T, TAG
  breq 1f
  jmp slow_1
1:
  movw SPARE, V0
  movw TAG, V2
  POP_B
  sbiw YL, 1
  .irp register, V3, V2, V1, V0
  ld \register, -Y
  .endr
  ldi ZL, lo8(gs(_ZN4earl4port8pulse_inElll))
  ldi ZH, hi8(gs(_ZN4earl4port8pulse_inElll))
  set
  rjmp call_port
#endif

quick_key_ready:
  call push_top
  movw KEEP, XL
  call _ZN4earl7console5readyEv
  movw XL, KEEP
  mov V0, r24
  movw IP, AFTER
  jmp byte_result

#ifdef EARL_FLOATS
make_float:
  cpi TAG, EARL_TAG_FLOAT
  UNLESS ne, far_next
  UNLESS lo, far_slow
  movw KEEP, XL
  clr r1
  call __floatsisf
  jmp float_result

; As `to_integer`, for the floats below 2^31 in size.
make_integer:
  cpi TAG, EARL_TAG_FLOAT
  UNLESS sh, far_next
  UNLESS eq, far_slow
  mov T, V3
  andi T, 0x7F
  cpi T, 0x4F
  UNLESS lo, far_slow
  movw KEEP, XL
  clr r1
  call __fixsfsi
  clr TAG
  jmp library_result
#endif

; As `yield_turn` in core/tasks.cpp. The running task is live, so some task will be found.
pass_turn:
  ON_ATTENTION far_slow
  lds B0, MACHINE(TASK_SIZE)
  lds B1, MACHINE(TASK_SIZE) + 1
  cp B0, ZERO
  cpc B1, ZERO
  UNLESS ne, far_next
  PUSH_TOP
  lds V0, MACHINE(REGION)
  lds V1, MACHINE(REGION) + 1
  movw ZL, V0
  MAKE_ADDRESS ZL, ZH
  movw B2, IP
  subi B3, IMAGE_PAGE
  subi YL, lo8(RAM)
  sbci YH, hi8(RAM)
  subi XL, lo8(RAM)
  sbci XH, hi8(RAM)
  .set place, 0
  .irp register, B2, B3, YL, YH, XL, XH
  std Z + place, \register
  .set place, place + 1
  .endr
  lds B2, MACHINE(TASKS_END)
  lds B3, MACHINE(TASKS_END) + 1
  MAKE_ADDRESS B2, B3
  lds V2, MACHINE(MAIN_AT)
  lds V3, MACHINE(MAIN_AT) + 1
  cp V0, V2
  cpc V1, V3
  brne 2f
1:
  lds ZL, MACHINE(TASKS_AT)
  lds ZH, MACHINE(TASKS_AT) + 1
  MAKE_ADDRESS ZL, ZH
  rjmp 3f
2:
  add ZL, B0
  adc ZH, B1
3:
  cp ZL, B2
  cpc ZH, B3
  breq 4f
  ; END_OF_TASK alone becomes 0.
  ld XL, Z
  ldd XH, Z + 1
  adiw XL, 1
  breq 2b
  rjmp 5f
4:
  movw ZL, V2
  MAKE_ADDRESS ZL, ZH
  ld XL, Z
  ldd XH, Z + 1
  adiw XL, 1
  breq 1b
5:
  movw B0, ZL
  STORE_OFFSET MACHINE(REGION), B0, B1
  .irp register, B0, B1, YL, YH, XL, XH
  ld \register, Z+
  .endr
  MAKE_ADDRESS YL, YH
  MAKE_ADDRESS XL, XH
  POP_TOP
  movw ZL, B0
  subi ZH, -IMAGE_PAGE
  ; No carry means code in RAM, or a native verb that was set aside.
  brcc 6f
  DISPATCH
6:
  jmp leave

; Three words for each native. A label `quick_NAME` above takes the place of the general way.
.macro NATIVE name, function, way
  .ifdef quick_\name
  rjmp quick_\name
  .skip 4
  .else
  ldi ZL, lo8(gs(\function))
  ldi ZH, hi8(gs(\function))
  rjmp \way
  .endif
.endm

native_table:
#include "generated/native_table.h"
#endif
