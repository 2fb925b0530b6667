// One handler serves all these interrupts, since saving the registers takes 70 bytes in each.
#include "ports/avr/interrupts.h"

#include "ports/avr/wiring.h"

namespace {

// Bits of GPIOR0, by which the timers tell the handler that it is they who call.
constexpr uint8_t TONE_DUE = 6, SERVO_DUE = 7;

inline bool take(uint8_t bit) {
  if (bit_is_clear(GPIOR0, bit)) return false;
  GPIOR0 &= ~_BV(bit);
  return true;
}

}  // namespace

// By this name a program with no interpreter asks the linker for these handlers.
extern "C" void earl_interrupts() {}

ISR(PCINT0_vect) {
  if (take(TONE_DUE)) return earl::port::toggle_tone();
  if (take(SERVO_DUE)) return earl::port::step_servos();
  earl::port::count_edges();
}

#define MARK_AND_HANDLE(bit) \
  asm volatile("sbi %0, %1\n jmp %x2" ::"I"(_SFR_IO_ADDR(GPIOR0)), "I"(bit), "i"(PCINT0_vect))

ISR(TIMER2_COMPA_vect, ISR_NAKED) { MARK_AND_HANDLE(TONE_DUE); }
ISR(SERVO_VECTOR, ISR_NAKED) { MARK_AND_HANDLE(SERVO_DUE); }

ISR(PCINT1_vect, ISR_ALIASOF(PCINT0_vect));
ISR(PCINT2_vect, ISR_ALIASOF(PCINT0_vect));
#ifdef INT5_vect
ISR(INT0_vect, ISR_ALIASOF(PCINT0_vect));
ISR(INT1_vect, ISR_ALIASOF(PCINT0_vect));
ISR(INT2_vect, ISR_ALIASOF(PCINT0_vect));
ISR(INT3_vect, ISR_ALIASOF(PCINT0_vect));
ISR(INT4_vect, ISR_ALIASOF(PCINT0_vect));
ISR(INT5_vect, ISR_ALIASOF(PCINT0_vect));
#endif
