; Tests, jumps, counted loops and calls.

; A test is a mask in T of the outcomes that make it true, as in core/arithmetic.h.
#define LESS 1
#define EQUAL 2
#define GREATER 4
#define GREATER_BIT 2

.macro TEST name, mask
op_\name:
  ldi T, \mask
  rjmp test
op_unless_\name\()_r8:
  ldi T, \mask
  rjmp unless_test
op_unless_\name\()_lit_u8_r8:
  ldi T, \mask
  rjmp unless_test_literal
.endm

  TEST equal, EQUAL
  TEST unequal, LESS | GREATER
  TEST less, LESS
  TEST greater, GREATER
  TEST at_most, LESS | EQUAL
  TEST at_least, GREATER | EQUAL

; Given the flags of a signed comparison, bring the test's answer to bit 0 of T.
.macro ANSWER
  brlt .Lless\@
  breq .Lequal\@
  lsr T
.Lequal\@:
  lsr T
.Lless\@:
.endm

; Subroutine: as `test`, into the flags. It takes the second value, and may spoil the top.
compare:
  ld r0, -Y
  mov B0, r0
  or B0, TAG
  cpi B0, EARL_TAG_FLOAT
  breq 3f
  BELOW_OR_BOUNDED B0, EARL_TAG_VERB
  brsh 2f
  cpse r0, TAG
2:
  rjmp refuse_1
  POP_B
  cpi TAG, EARL_TAG_STRING
  brlo 1f
  cp B2, V2
  cpc B3, V3
#ifdef EARL_BOUNDED_POINTERS
  breq 1f
  ; Pointers into two arrays are unequal, and only their order needs the extents.
  cpi T, LESS | GREATER
  breq 1f
  cpi T, EQUAL
#endif
  UNLESS eq, refuse_5
1:
  B_WITH_V cp, cpc
  ret
3:
#ifndef EARL_FLOATS
  rjmp refuse_1
#else
  rcall two_floats
  ; With a NaN one routine says greater and the other less: take the one that fails the test.
  sbrs T, GREATER_BIT
  rjmp 4f
  call __gesf2
  rjmp 5f
4:
  call __lesf2
5:
  movw XL, KEEP
  tst r24
  ret
#endif

op_is_zero:
  NEED_INTEGER
  ldi T, EQUAL
  sbiw V2, 0
  cpc V0, ZERO
  cpc V1, ZERO
  rjmp push_answer
test:
  rcall compare
  FALL_INTO push_answer
push_answer:
  ANSWER
  ldi V0, 1
  and V0, T
  rjmp byte_result

unless_test:
  ld r0, -Y
  or r0, TAG
  brne 1f
  POP_B
  B_WITH_V cp, cpc
  movw ZL, IP
  rjmp branch_on_answer
1:
  adiw YL, 1
  rcall compare
  movw ZL, IP
  rjmp branch_on_answer
unless_test_float:
  rcall push_byte_beside_float
  rjmp unless_test
unless_test_literal:
  OPERAND B0
  cpse TAG, ZERO
  rjmp unless_test_float
  cp V0, B0
  cpc V1, ZERO
  cpc V2, ZERO
  cpc V3, ZERO
  FALL_INTO branch_on_answer
branch_on_answer:
  ANSWER
  POP_TOP
  lpm B0, Z+
  sbrs T, 0
  rjmp branch
  DISPATCH

; Take an integer, leaving the zero flag set if it was 0.
.macro POP_CONDITION
  NEED_INTEGER
  or V0, V1
  or V0, V2
  or V0, V3
  POP_TOP
.endm

op_unless_short:
  mov B0, ZL
  subi B0, BIAS_unless_short
  movw ZL, IP
  rjmp unless_b0
op_unless_r8:
  OPERAND B0
  FALL_INTO unless_b0
unless_b0:
  POP_CONDITION
  breq branch
  FALL_INTO not_taken
not_taken:
  DISPATCH

op_when_r8:
  OPERAND B0
  POP_CONDITION
  brne branch
  rjmp not_taken

op_jump_r8:
  OPERAND B0
  FALL_INTO branch
; Jump by the signed byte in B0 from Z.
branch:
  sbrc B0, 7
  dec ZH
  add ZL, B0
  adc ZH, ZERO
  FALL_INTO landed
landed:
  ON_ATTENTION leave
  DISPATCH

op_jump_short:
  mov B0, ZL
  subi B0, BIAS_jump_short
  movw ZL, IP
  add ZL, B0
  adc ZH, ZERO
  rjmp not_taken

op_jump_r16:
  sez
  rjmp branch_far_if_zero
op_unless_r16:
  POP_CONDITION
  FALL_INTO branch_far_if_zero
branch_far_if_zero:
  OPERAND B0
  lpm B1, Z+
  brne not_taken
  add ZL, B0
  adc ZH, B1
  rjmp landed

; Opening a loop, as `open_loop`. A long body hides the cost of `slow`, so r16 has no handlers.
op_loop_down_r8:
  rcall two_integers
  V_WITH_B cp, cpc
  rjmp open_loop
op_loop_times_r8:
  NEED_INTEGER
  clr B0
  clr B1
  movw B2, B0
  rjmp open_loop_up
op_loop_up_r8:
  rcall two_integers
  FALL_INTO open_loop_up
open_loop_up:
  B_WITH_V cp, cpc
  FALL_INTO open_loop
open_loop:
  OPERAND T
  brge 3f
  movw IP, ZL
  subi ZH, IMAGE_PAGE
  .irp register, ZH, V3, V2, V1, V0, ZL, B3, B2, B1, B0
  st -X, \register
  .endr
  rjmp pop_next
3:
  sbrc T, 7
  dec ZH
  add ZL, T
  adc ZH, ZERO
  movw IP, ZL
  rjmp pop_next

; Closing a loop, as `close_loop`. Under `next` the index is below the limit, so the loop can only
; end when their low bytes become equal.
op_next:
  ON_ATTENTION slow
  movw ZL, XL
  ld B0, Z
  ldd r0, Z + 5
  inc B0
  breq step_by_one
  cp B0, r0
  breq step_by_one
  st Z, B0
  FALL_INTO go_round
go_round:
  ldd r0, Z + 4
  ldd ZH, Z + 9
  mov ZL, r0
  subi ZH, -IMAGE_PAGE
  DISPATCH
step_by_one:
  ldi B0, 1
  rjmp step_up_by_b0
op_step_lit_u8:
  ON_ATTENTION slow
  OPERAND B0
  movw IP, ZL
  FALL_INTO step_up_by_b0
step_up_by_b0:
  clt
  clr B1
  FALL_INTO step_by_word
step_by_word:
  mov B2, B1
  mov B3, B1
  FALL_INTO step_by_b
; Add B to the index. The T bit says that the loop runs downward.
step_by_b:
  movw ZL, XL
  ld r0, X+
  add B0, r0
  .irp register, B1, B2, B3
  ld r0, X+
  adc \register, r0
  .endr
  brvs 6f
  ld r0, X+
  ld r0, X+
  cp B0, r0
  .irp register, B1, B2, B3
  ld r0, X+
  cpc \register, r0
  .endr
  brts 5f
  brge 6f
4:
  st Z, B0
  std Z + 1, B1
  std Z + 2, B2
  std Z + 3, B3
  movw XL, ZL
  rjmp go_round
5:
  breq 6f
  brge 4b
6:
  movw XL, ZL
  adiw XL, 10
  rjmp next

op_previous:
  ON_ATTENTION slow
  set
  ldi B0, -1
  ldi B1, -1
  rjmp step_by_word

op_step_down:
  set
  rjmp step_by_top
op_step:
  clt
  FALL_INTO step_by_top
step_by_top:
  ON_ATTENTION slow
  NEED_INTEGER
  movw B0, V0
  movw B2, V2
  POP_TOP
  rjmp step_by_b

op_execute:
  cpi TAG, EARL_TAG_VERB
  brne 1f
  movw B0, V0
  subi B1, -IMAGE_PAGE
  ; No carry means that the verb is in RAM.
  brcc 1f
  POP_TOP
  rjmp call_b_from_ip
1:
  rjmp slow
op_call_u16:
  OPERAND B0
  lpm B1, Z+
  subi B1, -IMAGE_PAGE
  rjmp call_b
op_call_u12:
  mov B1, ZL
  subi B1, lo8(BIAS_call_u12 - IMAGE_PAGE)
  OPERAND B0
  rjmp call_b
op_call_listed_short:
  lsl ZL
  subi ZL, lo8(2 * BIAS_call_listed_short - EARL_HEADER_SIZE)
  ldi ZH, IMAGE_PAGE
  lpm B0, Z+
  lpm B1, Z
  subi B1, -IMAGE_PAGE
  FALL_INTO call_b_from_ip
call_b_from_ip:
  movw ZL, IP
  FALL_INTO call_b
; Call the flash address in B0:B1, to return to Z.
call_b:
  subi ZH, IMAGE_PAGE
  st -X, ZH
  st -X, ZL
  movw ZL, B0
  DISPATCH

op_unbind_ret_u8:
  OPERAND B0
  mov ZL, B0
  rjmp unbind_then_ret
op_unbind_ret_short:
  subi ZL, BIAS_unbind_ret_short
  FALL_INTO unbind_then_ret
unbind_then_ret:
  mul ZL, FIVE
  add XL, r0
  adc XH, r1
  FALL_INTO op_ret
op_ret:
  ld ZL, X+
  ld ZH, X+
  subi ZH, -IMAGE_PAGE
  ; No carry means code in RAM, or the end of the task.
  brcc 2f
  DISPATCH
2:
  rjmp leave

; The top value is not in RAM, but its five bytes are taken all the same.
op_guard_u16:
  OPERAND B0
  lpm B1, Z+
  rjmp guard_b
op_guard_u8:
  OPERAND B0
  clr B1
  FALL_INTO guard_b
guard_b:
  movw B2, XL
  sub B2, YL
  sbc B3, YH
  subi B2, 5
  sbci B3, 0
  cp B2, B0
  cpc B3, B1
  brlo 2f
  ON_ATTENTION leave
  DISPATCH
2:
  rjmp slow
