"""From an image's analysis to C, for avr-gcc. firmware/runtime/ is what that C calls."""
