; `millis` and `micros` as the Arduino core keeps them, under its names, in half its flash.
; Calling the core's `init`, `delay` or `delayMicroseconds` would link its copies too, and fail.
;
; Register plan: the interrupt uses r24, r25 and Z, and saves them. The functions follow C's rules.

#include <avr/io.h>

#if F_CPU != 16000000L
#error "Timer 0 must overflow every 1,024 microseconds. Leave this file out to use Arduino's."
#endif

; Each overflow is a millisecond and 3/125 of another.
#define SPARE_PARTS 3
#define PARTS 125

  .section .bss
  .global timer0_overflow_count, timer0_millis, timer0_fract
timer0_overflow_count:
  .zero 4
timer0_millis:
  .zero 4
timer0_fract:
  .zero 1

  .section .text.clock, "ax", @progbits

  .global TIMER0_OVF_vect
TIMER0_OVF_vect:
  push r24
  in r24, _SFR_IO_ADDR(SREG)
  .irp register, r24, r25, ZL, ZH
  push \register
  .endr
  ldi ZL, lo8(timer0_overflow_count)
  ldi ZH, hi8(timer0_overflow_count)
  ldi r25, -1
  rcall count
  ldd r24, Z + 4
  subi r24, -SPARE_PARTS
  ldi r25, -1
  cpi r24, PARTS
  brlo 1f
  subi r24, PARTS
  ldi r25, -2
1:
  std Z + 4, r24
  rcall count
  .irp register, ZH, ZL, r25, r24
  pop \register
  .endr
  out _SFR_IO_ADDR(SREG), r24
  pop r24
  reti

; Subtract the negative number in r25 from the counter at Z, and move Z past it.
count:
  ld r24, Z
  sub r24, r25
  st Z+, r24
  ldi r25, 3
1:
  ld r24, Z
  sbci r24, -1
  st Z+, r24
  dec r25
  brne 1b
  ret

  .global millis
millis:
  ldi ZL, lo8(timer0_millis)
  ldi ZH, hi8(timer0_millis)
  in r0, _SFR_IO_ADDR(SREG)
  cli
  .irp register, r22, r23, r24, r25
  ld \register, Z+
  .endr
  out _SFR_IO_ADDR(SREG), r0
  ret

  .global micros
micros:
  ldi ZL, lo8(timer0_overflow_count)
  ldi ZH, hi8(timer0_overflow_count)
  in r0, _SFR_IO_ADDR(SREG)
  cli
  .irp register, r23, r24, r25
  ld \register, Z+
  .endr
  in r22, _SFR_IO_ADDR(TCNT0)
  ; Count an overflow that is still waiting for its interrupt, unless it came after that reading.
  cpi r22, 255
  sbis _SFR_IO_ADDR(TIFR0), TOV0
  clc
  .irp register, r23, r24, r25
  adc \register, r1
  .endr
  out _SFR_IO_ADDR(SREG), r0
  ; A tick is four microseconds.
  rcall 1f
1:
  lsl r22
  .irp register, r23, r24, r25
  rol \register
  .endr
  ret
