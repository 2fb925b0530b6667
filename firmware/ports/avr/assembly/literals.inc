; Pushing what the instruction holds.

; Only the tags of bounded and of narrow pointers have this bit.
#define BOUNDED_BIT 3

; Set the carry flag if the tag is below the limit, or is a bounded pointer's.
.macro BELOW_OR_BOUNDED tag, limit
  cpi \tag, \limit
#ifdef EARL_BOUNDED_POINTERS
  sbrc \tag, BOUNDED_BIT
  sec
#endif
.endm

op_lit_short:
  PUSH_TOP
  mov V0, ZL
  subi V0, BIAS_lit_short
  sbc V1, V1
  sbc V2, V2
  sbc V3, V3
  clr TAG
  NEXT

op_cell_lit_u8:
  ldi T, EARL_TAG_CELL
  rjmp byte_literal
op_lit_u8:
  clr T
  FALL_INTO byte_literal
byte_literal:
  PUSH_TOP
  OPERAND V0
  clr V1
  FALL_INTO short_literal
; V0:V1 and the tag in T make the top value; Z is the next instruction.
short_literal:
  clr V2
  clr V3
  mov TAG, T
  DISPATCH

op_tagged_lit_u8_u16:
  rcall push_top
  OPERAND T
  lpm V0, Z+
  lpm V1, Z+
  rjmp short_literal

op_lit_i16:
  rcall push_top
  OPERAND V0
  lpm V1, Z+
  clr TAG
  mov V2, V1
  lsl V2
  sbc V2, V2
  mov V3, V2
  rjmp dispatch

op_tagged_lit_u8_i32:
  OPERAND T
  rjmp long_literal
op_float_lit_i32:
  ldi T, EARL_TAG_FLOAT
  rjmp long_literal_at_ip
op_lit_i32:
  clr T
  FALL_INTO long_literal_at_ip
long_literal_at_ip:
  movw ZL, IP
  FALL_INTO long_literal
long_literal:
  PUSH_TOP
  lpm V0, Z+
  lpm V1, Z+
  FALL_INTO high_half
high_half:
  lpm V2, Z+
  lpm V3, Z+
  mov TAG, T
  FALL_INTO dispatch
dispatch:
  DISPATCH

op_string_lit_u16:
  ldi T, EARL_TAG_STRING
  rjmp high_literal
op_float_lit_h16:
  ldi T, EARL_TAG_FLOAT
  FALL_INTO high_literal
high_literal:
  rcall push_top
  movw ZL, IP
  clr V0
  clr V1
  rjmp high_half

op_string_lit_u8:
  rcall push_top
  OPERAND V2
  clr V0
  clr V1
  clr V3
  ldi TAG, EARL_TAG_STRING
  rjmp dispatch

op_type_of:
  NEED_VALUE
  mov V0, TAG
#if defined(EARL_BOUNDED_POINTERS) || defined(EARL_ELEMENTS)
  sbrc TAG, BOUNDED_BIT
  subi V0, EARL_TAG_ARRAY - EARL_TAG_CELL
#endif
  FALL_INTO byte_result
; V0 alone, or V0:V1, is the new top value.
byte_result:
  clr V1
  FALL_INTO word_result
word_result:
  clr T
  movw ZL, IP
  rjmp short_literal

; Subroutine: the top value, an integer from 0 to 255, into B0.
small_top:
  mov B0, TAG
  or B0, V1
  or B0, V2
  or B0, V3
  UNLESS eq, refuse
  mov B0, V0
  ret
