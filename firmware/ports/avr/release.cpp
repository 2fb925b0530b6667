// Letting go of everything after a fault. It calls nothing, so that it adds little to any program.
#include <avr/io.h>

#include "core/recovery.h"

namespace {

// A chain of assignments would read each register back.
template <typename... Registers>
EARL_ALWAYS_INLINE void clear(Registers&... registers) {
  const char in_order[] = {(registers = 0, '\0')...};
  static_cast<void>(in_order);
}

}  // namespace

void earl::port::release() {
  // Interrupts first, since some move pins. The clock's goes on.
  TIMSK0 &= _BV(TOIE0);
  clear(TIMSK1, TIMSK2, PCICR, EIMSK);
#ifdef PORTL
  clear(TIMSK3, TIMSK4, TIMSK5);
  clear(DDRA, DDRE, DDRF, DDRG, DDRH, DDRJ, DDRK, DDRL);
  clear(PORTA, PORTE, PORTF, PORTG, PORTH, PORTJ, PORTK, PORTL);
  clear(TCCR3A, TCCR4A, TCCR5A, UCSR1B, UCSR2B, UCSR3B);
#endif
  // Directions before latches, or a relay that is on when low would see a pulse.
  clear(DDRB, DDRC, DDRD);
  clear(PORTB, PORTC, PORTD);
  TCCR0A &= _BV(WGM01) | _BV(WGM00);
  clear(TCCR1A, TCCR2A, PCMSK0, PCMSK1, PCMSK2, SPCR, TWCR);
}
