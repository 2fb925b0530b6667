"""Running an image with the terminal as its serial line, on the simulator or the emulated chip."""
