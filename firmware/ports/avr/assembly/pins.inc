; Digital pins. These must equal `pin_write` and `pin_read` in ports/avr/pins.cpp, whose
; table `earl_quick_pins` says which pins may be driven from here.

; Subroutine: for the pin in B0, its PORT register into Z and its mask into B1.
find_pin:
  cpi B0, EARL_DIGITAL_PINS
  brsh 1f
  mov ZL, B0
  clr ZH
  subi ZL, lo8(-(digital_pin_to_bit_mask_PGM))
  sbci ZH, hi8(-(digital_pin_to_bit_mask_PGM))
  lpm B1, Z
  mov ZL, B0
  clr ZH
  subi ZL, lo8(-(earl_quick_pins))
  sbci ZH, hi8(-(earl_quick_pins))
  ld B0, Z
  mov ZL, B0
  clr ZH
#ifdef PORTH
  ; No port lies below 0x20, so such a byte belongs to one of those from 0x100 up.
  cpi ZL, 0x20
  adc ZH, ZERO
#endif
  cpse ZL, ZERO
  ret
1:
  rjmp refuse

; Drive the pin that was found, high unless T is 0. An interrupt may be changing the same port.
.macro DRIVE_PIN
  cli
  ld r0, Z
  or r0, B1
  cpse T, ZERO
  rjmp .Ldrive\@
  eor r0, B1
.Ldrive\@:
  st Z, r0
  sei
.endm

op_pin_high_u8:
  ldi T, 1
  rjmp drive_operand_pin
op_pin_low_u8:
  clr T
  FALL_INTO drive_operand_pin
drive_operand_pin:
  OPERAND B0
  movw AFTER, ZL
  rcall find_pin
  DRIVE_PIN
  rjmp go_after

op_pin_write:
  rcall two_integers
  adiw YL, 5
  or B1, B2
  or B1, B3
  UNLESS eq, slow
  rcall find_pin
  sbiw YL, 5
  mov T, V0
  or T, V1
  or T, V2
  or T, V3
  DRIVE_PIN
  rjmp pop_next

op_pin_read:
  rcall small_top
  rcall find_pin
  ; The PIN register lies two below the PORT register.
  sbiw ZL, 2
  ld V0, Z
  and V0, B1
  cpse V0, ZERO
  ldi V0, 1
  rjmp next
