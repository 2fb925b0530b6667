// The converter's reference. Any but the external one is connected to the AREF pin.
#include "ports/avr/pins.h"

namespace earl {
namespace port {
namespace {

// As programs number them.
enum Reference : uint8_t { AREF_PIN, SUPPLY, VOLTS_1_1, VOLTS_2_56 };
#ifdef INTERNAL2V56
constexpr Reference LAST = VOLTS_2_56;
#else
constexpr Reference LAST = VOLTS_1_1;
#endif

// A board's 100 nF on AREF falls from 5 V to 1.1 V through the chip's 32 kilohms in about 5 ms.
constexpr uint16_t SETTLING_MICROS = 6000;

// A fault leaves it alone, or the fault verb's `analogRead` would short the pin.
Reference chosen = SUPPLY;

}  // namespace

int32_t analog_reference(int32_t wanted) {
  if (uint32_t(wanted) > LAST) fault(Fault::OUT_OF_RANGE, wanted);
  if (wanted == chosen) return true;
  if (chosen == AREF_PIN) return false;
  chosen = Reference(wanted);
  // In the register, a chip's last internal reference is always number 3.
  analogReference(chosen == LAST ? 3 : chosen);
  // This connects it, and uses up the first conversion, which may be wrong.
  analogRead(0);
  delay_micros(SETTLING_MICROS);
  return true;
}

}  // namespace port
}  // namespace earl
