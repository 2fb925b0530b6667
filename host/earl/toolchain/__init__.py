"""Building the firmware and other machine code on first need."""
