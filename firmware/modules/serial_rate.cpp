// `serialBegin`.
#include "core/port.h"
#include "ports/avr/watching.h"

int32_t earl::port::set_rate(int32_t baud) {
  if (!uart::can_make(baud)) return false;
  watching::change_rate(baud);
  return true;
}
