// The converter.
#include "ports/avr/pins.h"

namespace earl {
namespace port {

int32_t analog_read(int32_t pin) { return uint16_t(analogRead(checked_channel(pin))); }

}  // namespace port
}  // namespace earl
