; Shuffling the data stack.

op_dup:
  NEED_VALUE
  PUSH_TOP
  NEXT

op_drop_two:
  NEED_TWO_VALUES
  sbiw YL, 4
  rjmp pop_next
op_drop:
  NEED_VALUE
  FALL_INTO pop_next
pop_next:
  POP_TOP
  FALL_INTO next
next:
  NEXT

op_nip:
  NEED_TWO_VALUES
  sbiw YL, 4
  rjmp next

op_over:
  NEED_TWO_VALUES
  POP_B
  adiw YL, 5
  rjmp push_b
op_swap:
  NEED_TWO_VALUES
  POP_B
  FALL_INTO push_b
; Push the value in B and T.
push_b:
  PUSH_TOP
  mov TAG, T
  movw V0, B0
  movw V2, B2
  NEXT

op_rot:
  NEED_TWO_VALUES
  sbiw YL, 5
  ld T, Y
  sbrc T, FLOOR_BIT
  rjmp 2f
  POP_B
  ldi ZL, 5
1:
  ldd r0, Y + 5
  st Y+, r0
  dec ZL
  brne 1b
  rjmp push_b
2:
  adiw YL, 1
  rjmp slow_5

op_dup_two:
  ldi ZL, 5
  rjmp copy_two
op_tuck:
  clr ZL
  FALL_INTO copy_two
copy_two:
  NEED_TWO_VALUES
  POP_B
  add YL, ZL
  adc YH, ZERO
  rcall push_top
  .irp register, B0, B1, B2, B3, T
  st Y+, \register
  .endr
  rjmp next

; Walks down, so as to meet the floor cell if the stack is too shallow.
op_pick:
  rcall small_top
  movw ZL, YL
1:
  sbiw ZL, 5
  ldd T, Z + 4
  sbrc T, FLOOR_BIT
  rjmp slow
  subi B0, 1
  brcc 1b
  rjmp load_next

; Subroutine: as PUSH_TOP, for where size matters more than seven cycles.
push_top:
  PUSH_TOP
  ret
