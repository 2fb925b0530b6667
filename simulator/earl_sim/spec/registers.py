"""What a program may do with the chip's registers. firmware/modules/registers.cpp must agree."""

from enum import IntEnum

from earl_sim.spec.chips import Mcu

# Running code depends on these: GPIOR0 to GPIOR2, SPMCSR, RAMPZ, EIND, SPL, SPH and SREG.
_ONLY_READ = frozenset({0x3E, 0x4A, 0x4B, 0x57, *range(0x5B, 0x60)})


class PortRegister(IntEnum):
    PIN = 0
    DDR = 1
    PORT = 2


# By address: the port's letter, and which of its three registers it is.
PORT_REGISTERS = {
    first + 3 * place + which: (letter, which)
    for first, letters in ((0x20, "ABCDEFG"), (0x100, "HJKL"))
    for place, letter in enumerate(letters)
    for which in PortRegister
}


def can_write(mcu: Mcu, address: int) -> bool:
    return address in mcu.registers and address not in _ONLY_READ
