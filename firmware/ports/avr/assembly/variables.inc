; Variables, locals and loop indexes. The linker's cell and slot numbers are trusted.

; Z becomes the address of the cell whose number, plus the bias, is in the register.
.macro CELL_ADDRESS number, bias=0
  mul \number, FIVE
  movw ZL, r0
  subi ZL, lo8(-(RAM - 5 * \bias))
  sbci ZH, hi8(-(RAM - 5 * \bias))
.endm

.macro SLOT_ADDRESS number
  mul \number, FIVE
  movw ZL, XL
  add ZL, r0
  adc ZH, r1
.endm

; Subroutines: read the operand, move IP past it, and point Z at that cell or slot.
cell_operand:
  OPERAND B0
  movw IP, ZL
  CELL_ADDRESS B0
  ret

slot_operand:
  OPERAND B0
  movw IP, ZL
  SLOT_ADDRESS B0
  ret

op_get_u8:
  rcall cell_operand
  rjmp push_cell
op_local_u8:
  rcall slot_operand
  rjmp push_cell
op_get_short:
  CELL_ADDRESS ZL, BIAS_get_short
  rjmp push_cell
op_local_short:
  subi ZL, BIAS_local_short
  SLOT_ADDRESS ZL
  FALL_INTO push_cell
; Push the cell at Z.
push_cell:
  PUSH_TOP
  FALL_INTO load_next
load_next:
  UNBROKEN
  .irp register, V0, V1, V2, V3, TAG
  ld \register, Z+
  .endr
  END_UNBROKEN
  NEXT

op_set_u8:
  NEED_VALUE
  rcall cell_operand
  rjmp store_top
op_set_local_u8:
  NEED_VALUE
  rcall slot_operand
  rjmp store_top
op_set_short:
  NEED_VALUE
  CELL_ADDRESS ZL, BIAS_set_short
  rjmp store_top
op_set_local_short:
  NEED_VALUE
  subi ZL, BIAS_set_local_short
  SLOT_ADDRESS ZL
  FALL_INTO store_top
; Move the top value to the cell at Z.
store_top:
  UNBROKEN
  .irp register, V0, V1, V2, V3, TAG
  st Z+, \register
  .endr
  END_UNBROKEN
  POP_TOP
  NEXT

op_index_u8:
  rcall slot_operand
  rjmp push_index
op_index_2:
  movw ZL, XL
  adiw ZL, 10
  rjmp push_index
op_index_0:
  movw ZL, XL
  FALL_INTO push_index
push_index:
  PUSH_TOP
  .irp register, V0, V1, V2, V3
  ld \register, Z+
  .endr
  clr TAG
  NEXT

op_unbind_short:
  subi ZL, BIAS_unbind_short
  SLOT_ADDRESS ZL
  rjmp unbind_to_z
op_unbind_u8:
  rcall slot_operand
  FALL_INTO unbind_to_z
unbind_to_z:
  movw XL, ZL
  rjmp next

; With no room between the stacks the copies overlap. Deepest first is safe for up to three.
op_bind_short:
  NEED_VALUE
  mov T, ZL
  subi T, BIAS_bind_short + 1
  breq bind_top
  cpi T, 3
  brsh bind_slow
  mov B0, T
  movw ZL, YL
  FALL_INTO bind_find
bind_find:
  sbiw ZL, 5
  ldd r0, Z + 4
  sbrc r0, FLOOR_BIT
  FALL_INTO bind_slow
bind_slow:
  rjmp slow
  dec B0
  brne bind_find
  movw YL, ZL
2:
  .irp place, 4, 3, 2, 1, 0
  ldd r0, Z + \place
  st -X, r0
  .endr
  adiw ZL, 5
  dec T
  brne 2b
  FALL_INTO bind_top
bind_top:
  .irp register, TAG, V3, V2, V1, V0
  st -X, \register
  .endr
  rjmp pop_next

op_increase_u8:
  OPERAND B0
  movw AFTER, ZL
  CELL_ADDRESS B0
  UNBROKEN
  ldd T, Z + 4
  or T, TAG
  brne bind_slow
  movw IP, AFTER
  FALL_INTO add_into
; Add V to the integer at Z, and drop it.
add_into:
  ld r0, Z
  add r0, V0
  st Z+, r0
  .irp register, V1, V2, V3
  ld r0, Z
  adc r0, \register
  st Z+, r0
  .endr
  END_UNBROKEN
  rjmp pop_next
