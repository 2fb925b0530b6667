"""Building the firmware and other native code on first need."""
