// The least that a program needs. Blink links nothing else, so nothing here may pull more in.
#include <avr/sleep.h>

#include "core/interpreter.h"
#include "runtime/runtime.h"

using namespace earl;

extern "C" uint32_t micros();

// With no other task to hold it up, 16 bits of the clock are enough.
void earl_delay_alone(i32 milliseconds) {
  EARL_FLAGS |= _BV(EARL_DELAYING_BIT);
  for (uint16_t since = micros(); milliseconds > 0;) {
    if (uint16_t(uint16_t(micros()) - since) >= 1000) {
      since += 1000;
      milliseconds--;
    } else if (milliseconds > 2) {
      // The clock's next interrupt comes before the end.
      sleep_cpu();
    }
  }
  EARL_FLAGS &= ~_BV(EARL_DELAYING_BIT);
}

// Interrupts go on, and with them tones, servos and the last bytes of output.
void earl::stop(Status status) {
  machine.status = status;
  for (;;) asm volatile("" ::: "memory");
}

extern "C" void earl_end() { stop(Status::ENDED); }
