"""The emulated board: the real firmware and the stock bootloader on libsimavr."""
