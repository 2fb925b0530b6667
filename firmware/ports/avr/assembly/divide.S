; Float division, in place of avr-libc's, which can round a subnormal quotient the wrong way.
;
; Register plan, within what C lets a function change
;
;   r22..r25  V    the dividend and the result; in between, the divisor's mantissa
;   r18..r21  B    the divisor; in between, the remainder
;   r26:r27        an exponent; then with r0 and r25 the quotient, with its bits inverted
;   Z              how many more bits of quotient fit above 2^-150, which leaves the exponent
;   T bit          the sign of the result

  .section .text.__divsf3, "ax", @progbits

  .global __divsf3
__divsf3:
  mov r0, r25
  eor r0, r21
  bst r0, 7
  rcall exchange
  brne finite_divisor
  ; Dividing by zero or infinity is multiplying by the other, and a NaN stays one.
  or r22, r23
  mov r23, r24
  lsl r23
  or r23, r22
  brne multiply
  subi r24, 0x80
  ldi r26, 0x7F
  eor r25, r26
multiply:
  jmp __mulsf3
finite_divisor:
  rcall exchange
  ; If the dividend is one of those, only the divisor's sign counts.
  breq multiply
  rcall normalise
  movw r30, r26
  rcall exchange
  rcall normalise
  sub r30, r26
  sbc r31, r27
  subi r30, lo8(-151)
  sbci r31, hi8(-151)
  clr r21
  ldi r25, 0xFF
  ldi r26, 0xFF
  ldi r27, 0xFF
  mov r0, r25
  ; Long division, until there are 24 bits and one to round by, or until no more fit.
2:
  sbiw r30, 1
  brmi 4f
  cp r18, r22
  cpc r19, r23
  cpc r20, r24
  cpc r21, r1
  brlo 3f
  sub r18, r22
  sbc r19, r23
  sbc r20, r24
  sbc r21, r1
3:
  .irp register, r26, r27, r0, r25
  rol \register
  .endr
  lsl r18
  rol r19
  rol r20
  rol r21
  sbrc r25, 0
  rjmp 2b
  rjmp 5f
4:
  clr r30
  clr r31
5:
  movw r22, r26
  mov r24, r0
  .irp register, r22, r23, r24, r25
  com \register
  .endr
  lsr r25
  ror r24
  ror r23
  ror r22
  ; Round up from a half, unless it is exactly that and the result is even.
  brcc 6f
  or r18, r19
  or r18, r20
  or r18, r21
  brne 6f
  sbrs r22, 0
  clc
6:
  .irp register, r22, r23, r24, r25
  adc \register, r1
  .endr
  cpi r30, 254
  cpc r31, r1
  brlo 7f
  ldi r30, 255
  clr r31
  clr r22
  clr r23
  movw r24, r22
7:
  ; The mantissa's leading bit, if it has one, adds the last 1 to the exponent.
  lsr r30
  ror r31
  add r24, r31
  adc r25, r30
  bld r25, 7
  ret

; Exchange V and B, and put the new V's exponent in r26. The zero flag is set for 0, inf and NaN.
exchange:
  movw r26, r22
  movw r22, r18
  movw r18, r26
  movw r26, r24
  movw r24, r20
  movw r20, r26
  mov r26, r24
  lsl r26
  mov r26, r25
  rol r26
  cpi r26, 0xFF
  breq 1f
  mov r27, r26
  or r27, r24
  or r27, r23
  or r27, r22
1:
  ret

; Give V's mantissa a leading 1, and extend its exponent to r26:r27.
normalise:
  clr r27
  tst r26
  brne 2f
  inc r26
1:
  sbiw r26, 1
  lsl r22
  rol r23
  rol r24
  brpl 1b
2:
  ori r24, 0x80
  ret
