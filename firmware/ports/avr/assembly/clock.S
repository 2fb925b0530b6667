; `millis` and `micros` as the Arduino core keeps them, under its names, in less flash.
; Calling the core's `init`, `delay` or `delayMicroseconds` would link its copies too, and fail.
;
; Register plan: the interrupt uses r24, and saves it. The functions follow C's rules.

#include <avr/io.h>

#if F_CPU != 16000000L
#error "Timer 0 must overflow every 1,024 microseconds. Leave this file out to use Arduino's."
#endif

; Each overflow is a millisecond and 3/125 of another.
#define SPARE_PARTS 3
#define PARTS 125

; Add 1 to the counter, and go on at the label, which must come next.
.macro COUNT counter, done
  .irp place, 0, 1, 2, 3
  lds r24, \counter + \place
  inc r24
  sts \counter + \place, r24
  .if \place < 3
  brne \done
  .endif
  .endr
.endm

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
; It is short, since a handler or a NeoPixel's next byte may be waiting. Carries are rare.
TIMER0_OVF_vect:
  push r24
  in r24, _SFR_IO_ADDR(SREG)
  push r24
  COUNT timer0_overflow_count, 1f
1:
  lds r24, timer0_fract
  subi r24, -SPARE_PARTS
2:
  sts timer0_fract, r24
  COUNT timer0_millis, 3f
3:
  lds r24, timer0_fract
  subi r24, PARTS
  brsh 2b
  pop r24
  out _SFR_IO_ADDR(SREG), r24
  pop r24
  reti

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
