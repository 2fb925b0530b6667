; Arithmetic and bits. These must equal core/arithmetic.cpp.

; Subroutine: as NEED_TWO_INTEGERS, for where size matters more than seven cycles.
two_integers:
  ld T, -Y
  or T, TAG
  cpse T, ZERO
  rjmp refuse_1
  POP_B
  ret

; Both numbers as floats, to this routine of the library. Without floats, `two_floats` refuses.
.macro ON_FLOATS routine
  rcall two_floats
#ifdef EARL_FLOATS
  call \routine
#endif
.endm

; Subroutine: for two numbers, of which the second's tag has been taken, do as `become_floats`.
; The second goes to V and the top to B, as the library wants them. X waits in KEEP.
two_floats:
#ifndef EARL_FLOATS
  rjmp refuse_1
#else
  movw KEEP, XL
  clr r1
  cpse TAG, ZERO
  rjmp 1f
  call __floatsisf
1:
  movw B0, V0
  movw B2, V2
  ld TAG, Y
  .irp register, V3, V2, V1, V0
  ld \register, -Y
  .endr
  cpse TAG, ZERO
  ret
  movw AFTER, B0
  movw SPARE, B2
  call __floatsisf
  movw B0, AFTER
  movw B2, SPARE
  ret
#endif

; Subroutine for a fused instruction whose literal, in B, has met a float: push the literal, and
; move IP to Z. The plain instruction can then finish the work, since floats never fault.
push_beside_float:
#ifndef EARL_FLOATS
  rjmp refuse
#else
  cpi TAG, EARL_TAG_FLOAT
  UNLESS eq, refuse
  movw IP, ZL
  rcall push_top
  clr TAG
  movw V0, B0
  movw V2, B2
  ret
#endif

op_add:
  ld T, -Y
  or T, TAG
  brne 1f
  POP_B
  V_WITH_B add, adc
  NEXT
1:
  cpi T, EARL_TAG_FLOAT
  brne add_pointer
  ON_FLOATS __addsf3
  FALL_INTO float_result
float_result:
  ldi TAG, EARL_TAG_FLOAT
  FALL_INTO library_result
library_result:
  movw XL, KEEP
  rjmp next
add_pointer:
  ; One must be an integer; then T is the other's tag.
  BELOW_OR_BOUNDED T, EARL_TAG_VERB
  brsh not_numbers
  ld r0, Y
  mul r0, TAG
  brne not_numbers
  POP_B
  movw KEEP, B2
  cpse TAG, ZERO
  movw KEEP, V2
  B_WITH_V add, adc
  cpi T, EARL_TAG_STRING
  brlo pointer_result
  FALL_INTO index_moved
; The high half must still be as in KEEP.
index_moved:
  cp B2, KEEP
  cpc B3, KEEP_HIGH
  UNLESS eq, slow_5
  FALL_INTO pointer_result
pointer_result:
  mov TAG, T
  rjmp take_b
not_numbers:
  rjmp slow_1

op_subtract:
  ld T, -Y
  or T, TAG
  brne subtract_floats
  POP_B
  B_WITH_V sub, sbc
  FALL_INTO take_b
take_b:
  movw V0, B0
  movw V2, B2
  rjmp next
subtract_floats:
  cpi T, EARL_TAG_FLOAT
#ifdef EARL_BOUNDED_POINTERS
  brne subtract_from_bounded
#else
  brne not_numbers
#endif
  ON_FLOATS __subsf3
  rjmp float_result

#ifdef EARL_BOUNDED_POINTERS
; An integer, or a pointer into the same array.
subtract_from_bounded:
  ld r0, Y
  sbrc T, BOUNDED_BIT
  cpse r0, T
  rjmp slow_1
  POP_B
  movw KEEP, B2
  B_WITH_V sub, sbc
  tst TAG
  breq index_moved
  cp TAG, T
  cpc KEEP, V2
  cpc KEEP_HIGH, V3
  UNLESS eq, slow_5
  clr TAG
  rjmp take_b
#endif

op_multiply:
  ld T, -Y
  or T, TAG
  brne 1f
  POP_B
  movw KEEP, XL
  call __mulsi3
  rjmp library_result
1:
  cpi T, EARL_TAG_FLOAT
  brne not_numbers
  ON_FLOATS __mulsf3
  rjmp float_result

op_divide:
  ld T, -Y
  or T, TAG
  cpi T, EARL_TAG_FLOAT
  brne 1f
  ON_FLOATS __divsf3
  rjmp float_result
1:
  adiw YL, 1
  rcall divide_integers
  rjmp take_b

op_modulo:
  rcall divide_integers
  rjmp next

; Subroutine: the quotient goes to B and the remainder to V.
divide_integers:
  ld T, -Y
  or T, TAG
  cpse T, ZERO
  rjmp refuse_1
  movw B0, V0
  movw B2, V2
  sbiw V2, 0
  cpc V0, ZERO
  cpc V1, ZERO
  UNLESS ne, refuse_1
  .irp register, V3, V2, V1, V0
  ld \register, -Y
  .endr
  movw KEEP, XL
  call __divmodsi4
  movw XL, KEEP
  ret

op_add_lit_1:
  ldi B0, 1
  cpse TAG, ZERO
  rjmp add_b0_at_ip
  subi V0, -1
  sbci V1, -1
  sbci V2, -1
  sbci V3, -1
  NEXT
op_add_lit_m1:
  ldi B0, -1
  FALL_INTO add_b0_at_ip
add_b0_at_ip:
  movw ZL, IP
  rjmp add_b0
op_add_lit_i8:
  OPERAND B0
  FALL_INTO add_b0
add_b0:
  mov B1, B0
  lsl B1
  sbc B1, B1
  mov B2, B1
  mov B3, B1
  cpse TAG, ZERO
  rjmp 4f
3:
  V_WITH_B add, adc
  DISPATCH
4:
  cpi TAG, EARL_TAG_CELL
  brsh 5f
  rcall push_beside_float
  rjmp op_add
5:
  cpi TAG, EARL_TAG_STRING
  brlo 3b
  BELOW_OR_BOUNDED TAG, EARL_TAG_VERB
  brsh arithmetic_slow
  ; The index stays within 16 bits if the carry out of it cancels the literal's sign.
  movw KEEP, V0
  add KEEP, B0
  adc KEEP_HIGH, B1
  mov T, B2
  adc T, ZERO
  breq 3b
  FALL_INTO arithmetic_slow
arithmetic_slow:
  rjmp slow

op_multiply_lit_u8:
  OPERAND B0
  cpse TAG, ZERO
  rjmp 1f
  mul V3, B0
  mov V3, r0
  mul V2, B0
  mov V2, r0
  add V3, r1
  mul V1, B0
  mov V1, r0
  add V2, r1
  adc V3, ZERO
  mul V0, B0
  mov V0, r0
  add V1, r1
  adc V2, ZERO
  adc V3, ZERO
  rjmp dispatch
1:
  rcall push_byte_beside_float
  rjmp op_multiply

push_byte_beside_float:
  clr B1
  clr B2
  clr B3
  rjmp push_beside_float

op_minimum:
  rcall two_integers
  B_WITH_V cp, cpc
  rjmp take_b_if_less
op_maximum:
  rcall two_integers
  V_WITH_B cp, cpc
  FALL_INTO take_b_if_less
take_b_if_less:
  UNLESS ge, take_b
  rjmp next

op_absolute:
  cpi TAG, EARL_TAG_FLOAT + 1
  brsh arithmetic_slow
  sbrs V3, 7
  rjmp next
  FALL_INTO op_negate
op_negate:
  cpi TAG, EARL_TAG_FLOAT
  breq negate_float
  brsh arithmetic_slow
  subi V0, 1
  sbci V1, 0
  sbci V2, 0
  sbci V3, 0
  FALL_INTO op_invert
op_invert:
  NEED_INTEGER
  .irp register, V0, V1, V2, V3
  com \register
  .endr
  rjmp next
negate_float:
  subi V3, 0x80
  rjmp next

op_bit_and:
  rcall two_integers
  V_WITH_B and, and
  rjmp next

op_bit_or:
  rcall two_integers
  V_WITH_B or, or
  rjmp next

op_bit_xor:
  NEED_TWO_INTEGERS
  V_WITH_B eor, eor
  rjmp next

op_and_lit_u16:
  OPERAND B0
  lpm B1, Z+
  rjmp and_b
op_and_lit_u8:
  OPERAND B0
  rjmp and_b0
op_and_lit_1:
  movw ZL, IP
  ldi B0, 1
  FALL_INTO and_b0
and_b0:
  clr B1
  FALL_INTO and_b
and_b:
  NEED_INTEGER
  and V0, B0
  and V1, B1
  clr V2
  clr V3
  DISPATCH

op_shift_right_lit_1:
  NEED_INTEGER
  lsr V3
  ror V2
  ror V1
  ror V0
  NEXT

; Subroutine: take the count into B0, leaving the integer to shift on top and IP in Z.
shift_count:
  mov T, V1
  or T, V2
  or T, V3
  ld r0, -Y
  or T, r0
  or T, TAG
  UNLESS eq, refuse_1
  mov B0, V0
  .irp register, V3, V2, V1, V0
  ld \register, -Y
  .endr
  movw ZL, IP
  ret

; Whole bytes first, which also makes any count from 32 up give 0.
op_shift_left:
  rcall shift_count
  rjmp shift_left_by_b0
op_shift_left_lit_u8:
  NEED_INTEGER
  OPERAND B0
  rjmp shift_left_by_b0
shift_left_byte:
  mov V3, V2
  mov V2, V1
  mov V1, V0
  clr V0
  FALL_INTO shift_left_by_b0
shift_left_by_b0:
  subi B0, 8
  brcc shift_left_byte
  subi B0, -8
  breq 4f
3:
  lsl V0
  rol V1
  rol V2
  rol V3
  dec B0
  brne 3b
4:
  rjmp dispatch

op_shift_right:
  rcall shift_count
  rjmp shift_right_by_b0
op_shift_right_lit_u8:
  NEED_INTEGER
  OPERAND B0
  rjmp shift_right_by_b0
shift_right_byte:
  mov V0, V1
  mov V1, V2
  mov V2, V3
  clr V3
  FALL_INTO shift_right_by_b0
shift_right_by_b0:
  subi B0, 8
  brcc shift_right_byte
  subi B0, -8
  breq 4f
3:
  lsr V3
  ror V2
  ror V1
  ror V0
  dec B0
  brne 3b
4:
  rjmp dispatch
