// Runs the stored image once after each reset.
#include "core/port.h"
#include "ports/arduino/serial.h"

int main() {
  earl::port::begin();
  earl::console::begin();
  if (earl::load_image() != earl::ImageCheck::GOOD) {
    earl::report_image();
  } else if (earl::run() == earl::Status::FAULTED) {
    earl::report_fault();
  }
  for (;;) {
  }
}
