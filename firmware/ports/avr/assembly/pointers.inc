; Arrays, pointers and constants. These must equal `fetch` and `store` in core/memory.cpp.
;
; The subroutines that find an element leave its address in Z and its number in B0:B1, and set the
; status register's T bit if it is a byte or a short. For a short they set SHORT_BIT of B3 too.
#define SHORT_BIT 6
; Of the tags with BOUNDED_BIT, only those of tables have this one.
#define TABLE_BIT 1

.macro IF_SHORT instruction:vararg
#ifdef EARL_ELEMENTS
  sbrc B3, SHORT_BIT
  \instruction
#endif
.endm

; The element of array number T that the innermost loop's index names,
element_by_index:
  movw ZL, XL
  .irp register, B0, B1, B2, B3
  ld \register, Z+
  .endr
  or B2, B3
  rjmp element_by_b
; or that the top value names.
element_by_top:
  movw B0, V0
  mov B2, V2
  or B2, V3
  or B2, TAG
  FALL_INTO element_by_b
element_by_b:
  brne no_element
  ldi B2, 4
  mul T, B2
  movw ZL, ARRAYS
  add ZL, r0
  adc ZH, r1
  FALL_INTO element_of_extent
; Element B0:B1 of the array whose extent is at the flash address in Z.
element_of_extent:
  .irp register, B2, B3, r0, r1
  lpm \register, Z+
  .endr
  cp B0, r0
  cpc B1, r1
  brsh no_element
  add B0, B2
  adc B1, B3
  brmi byte_element
  FALL_INTO cell_element
cell_element:
  clt
  CELL_ADDRESS B0
  mul B1, FIVE
  add ZH, r0
  ret
no_element:
  rjmp refuse

; The element that the top value points at. It sets AFTER too.
element_by_pointer:
  movw AFTER, IP
  movw B0, V0
#ifdef EARL_BOUNDED_POINTERS
  sbrs TAG, BOUNDED_BIT
  rjmp 2f
#ifdef EARL_ELEMENTS
  sbrc TAG, TABLE_BIT
  rjmp refuse
#endif
  subi B1, 0x80
  movw ZL, V2
  subi ZH, -IMAGE_PAGE
  ; No carry means that the extent is in RAM.
  brcs element_of_extent
  rjmp refuse
2:
#endif
  sbiw V2, 0
  brne no_element
  cpi TAG, EARL_TAG_CELL
  brne 1f
  lds r0, MACHINE(CELL_COUNT)
  lds r1, MACHINE(CELL_COUNT) + 1
  cp B0, r0
  cpc B1, r1
  brlo cell_element
1:
  cpi TAG, EARL_TAG_BYTE
  brne no_element
  lds r0, MACHINE(BYTE_COUNT)
  lds r1, MACHINE(BYTE_COUNT) + 1
  cp B0, r0
  cpc B1, r1
  brsh no_element
#ifdef EARL_ELEMENTS
  clr B3
#endif
  FALL_INTO byte_element
byte_element:
  IF_SHORT rcall double_index
  set
  andi B1, 0x7F
  lds ZL, MACHINE(BYTES_AT)
  lds ZH, MACHINE(BYTES_AT) + 1
  add ZL, B0
  adc ZH, B1
  subi ZL, lo8(-(RAM))
  sbci ZH, hi8(-(RAM))
  ret

; The constant at the code address in Z, which must be in flash and have an element B0:B1.
; Z becomes the flash address of its first element, plus that index.
constant:
  subi ZH, -IMAGE_PAGE
  brcc no_element
  lpm B2, Z+
  ldi B3, 0x80
  cp B2, B3
  brlo 1f
  mov B3, B2
  lpm B2, Z+
1:
  andi B3, 0x7F
  cp B0, B2
  cpc B1, B3
  brsh no_element
  add ZL, B0
  adc ZH, B1
  ret

; The array's number into T, and the next instruction into AFTER.
.macro ARRAY_IN_OPCODE bias
  mov T, ZL
  subi T, \bias
  movw AFTER, IP
.endm

.macro ARRAY_IN_OPERAND
  OPERAND T
  movw AFTER, ZL
.endm

op_array_u8:
  ARRAY_IN_OPERAND
  rcall element_by_top
  IF_SHORT rjmp slow
  movw V0, B0
  ldi TAG, EARL_TAG_CELL
  bld TAG, 0
  rjmp go_after

#ifdef EARL_BOUNDED_POINTERS
op_bounded_u8:
  ARRAY_IN_OPERAND
  rcall element_by_top
  ldi TAG, EARL_TAG_ARRAY
  bld TAG, 0
  IF_SHORT ldi TAG, EARL_TAG_SHORTS
  ori V1, 0x80
  ldi B2, 4
  mul T, B2
  movw V2, ARRAYS
  add V2, r0
  adc V3, r1
  subi V3, IMAGE_PAGE
  rjmp go_after
#endif

op_index_get_short:
  ARRAY_IN_OPCODE BIAS_index_get_short
  rcall element_by_index
  PUSH_TOP
  rjmp load_element
op_fetch:
  BELOW_OR_BOUNDED TAG, EARL_TAG_STRING
  brsh fetch_constant
#ifdef EARL_ELEMENTS
  cpi TAG, EARL_TAG_BYTE_TABLE
  UNLESS lo, fetch_narrow
  FALL_INTO fetch_from_ram
fetch_from_ram:
#endif
  rcall element_by_pointer
  rjmp load_element
op_array_get_u8:
  ARRAY_IN_OPERAND
  rjmp get_by_top
op_array_get_short:
  ARRAY_IN_OPCODE BIAS_array_get_short
  FALL_INTO get_by_top
get_by_top:
  rcall element_by_top
  FALL_INTO load_element
load_element:
  UNBROKEN
  ld V0, Z+
#ifdef EARL_ELEMENTS
  brts narrow_loaded
#else
  brts byte_loaded
#endif
  .irp register, V1, V2, V3, TAG
  ld \register, Z+
  .endr
  END_UNBROKEN
  FALL_INTO go_after
go_after:
  movw ZL, AFTER
  DISPATCH

#ifdef EARL_ELEMENTS
narrow_loaded:
  sbrs B3, SHORT_BIT
  rjmp byte_loaded
  ld V1, Z
  END_UNBROKEN
  rjmp short_loaded
#endif

op_string_get_u16:
  OPERAND B2
  lpm B3, Z+
  movw AFTER, ZL
  sbiw V2, 0
  cpc TAG, ZERO
  brne pointer_slow
  movw B0, V0
  movw ZL, B2
  rcall constant
  FALL_INTO load_flash_byte
load_flash_byte:
  lpm V0, Z
  FALL_INTO byte_loaded
byte_loaded:
  END_UNBROKEN
  clr V1
  clr T
  movw ZL, AFTER
  rjmp short_literal

fetch_constant:
  cpi TAG, EARL_TAG_VERB
  brsh pointer_slow
  movw AFTER, IP
  movw B0, V0
  movw ZL, V2
  rcall constant
  cpi TAG, EARL_TAG_STRING
  breq load_flash_byte
  .rept 2
  lsl B0
  rol B1
  .endr
  add ZL, B0
  adc ZH, B1
  .irp register, V0, V1, V2, V3, TAG
  lpm \register, Z+
  .endr
  rjmp go_after
pointer_slow:
  rjmp slow

op_element:
  mov T, TAG
  andi T, lo8(~1)
#ifdef EARL_ELEMENTS
  cpi T, EARL_TAG_BYTE_TABLE
  breq 1f
#endif
  cpi T, EARL_TAG_STRING
  brne pointer_slow
1:
  ld T, -Y
  POP_B
  adiw YL, 5
  or T, B2
  or T, B3
  brne pointer_slow
  movw ZL, V2
  rcall constant
  movw V0, B0
  sbiw YL, 5
  rjmp next

op_length:
#ifdef EARL_BOUNDED_POINTERS
  cpi TAG, EARL_TAG_BUFFER
  UNLESS ne, buffer_length
#endif
  cpi TAG, EARL_TAG_STRING
  brne pointer_slow
  movw B0, V0
  movw ZL, V2
  rcall constant
  movw V0, B2
  sub V0, B0
  sbc V1, B1
  rjmp word_result

op_flatten_u8_u8:
  rcall small_top
  OPERAND KEEP
  lpm KEEP_HIGH, Z+
  cp V0, KEEP_HIGH
  brsh pointer_slow
  rcall two_integers
  cp B0, KEEP
  .irp register, B1, B2, B3
  cpc \register, ZERO
  .endr
  UNLESS lo, slow_5
  mul B0, KEEP_HIGH
  add V0, r0
  adc V1, r1
  rjmp dispatch

op_index_set_short:
  ARRAY_IN_OPCODE BIAS_index_set_short
  rcall element_by_index
  NEED_VALUE
  UNLESS ts, store_top
  NEED_INTEGER
  st Z, V0
  IF_SHORT std Z + 1, V1
  rjmp pop_next

op_store:
  rcall element_by_pointer
  rjmp store_element
op_array_set_u8:
  ARRAY_IN_OPERAND
  rjmp set_by_top
op_array_set_short:
  ARRAY_IN_OPCODE BIAS_array_set_short
  FALL_INTO set_by_top
set_by_top:
  rcall element_by_top
  FALL_INTO store_element
store_element:
  ld T, -Y
  brts 3f
  sbrc T, FLOOR_BIT
  rjmp slow_1
  movw IP, AFTER
  mov TAG, T
  .irp register, V3, V2, V1, V0
  ld \register, -Y
  .endr
  rjmp store_top
3:
  clr B0
  IF_SHORT clr B1
  FALL_INTO store_byte
; Store B0 plus the second value, whose tag is in T, into the byte at Z. A short takes B1 too.
store_byte:
  cpse T, ZERO
  rjmp slow_1
  movw IP, AFTER
  sbiw YL, 4
  ld r0, Y
  add r0, B0
  UNBROKEN
  st Z, r0
  IF_SHORT rjmp store_high_byte
  END_UNBROKEN
  rjmp pop_next

op_add_to:
  rcall element_by_pointer
  ld T, -Y
  UNBROKEN
  ld B0, Z
  IF_SHORT ldd B1, Z + 1
  brts store_byte
  ldd r0, Z + 4
  or T, r0
  UNLESS eq, slow_1
  .irp register, V3, V2, V1, V0
  ld \register, -Y
  .endr
  rjmp add_into

#ifdef EARL_BOUNDED_POINTERS
; Finding the element leaves the array's length in r0:r1.
buffer_length:
  rcall element_by_pointer
  subi V1, 0x80
  sub r0, V0
  sbc r1, V1
  clr V2
  clr V3
1:
  ld B0, Z+
  tst B0
  breq 2f
  adiw V2, 1
  cp V2, r0
  cpc V3, r1
  brne 1b
2:
  movw V0, V2
  rjmp word_result
#endif

#ifdef EARL_ELEMENTS
; Subroutine: B0:B1 is an index plus B2:B3, the first word of the extent. Add the index again.
double_index:
  lsl B0
  rol B1
  sub B0, B2
  sbc B1, B3
  andi B1, 0x3F
  ret

store_high_byte:
  ldd r0, Y + 1
  adc r0, B1
  std Z + 1, r0
  END_UNBROKEN
  rjmp pop_next

fetch_narrow:
  sbrs TAG, TABLE_BIT
  rjmp fetch_from_ram
  movw AFTER, IP
  movw B0, V0
  movw ZL, V2
  rcall constant
  sbrs TAG, 0
  rjmp load_flash_byte
  add ZL, B0
  adc ZH, B1
  lpm V0, Z+
  lpm V1, Z
  FALL_INTO short_loaded
short_loaded:
  mov V2, V1
  lsl V2
  sbc V2, V2
  mov V3, V2
  clr TAG
  rjmp go_after
#endif
