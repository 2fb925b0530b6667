"""The microcontrollers that boards carry, and the bootloaders that come on them."""

from typing import Literal, NamedTuple


class Mcu(NamedTuple):
    # As avr-gcc and simavr spell it.
    name: str
    # In hex: its own, then those of the chips that can stand in for it.
    signatures: tuple[str, ...]
    flash_size: int
    page_size: int
    ram_start: int
    ram_end: int
    # The address of SPM_READY's vector, which only a bootloader could use.
    spare_vector: int
    # The addresses of its registers.
    registers: frozenset[int]
    # In millivolts, from `INTERNAL` on.
    internal_references: tuple[int, ...]

    @property
    def ram_size(self) -> int:
        return self.ram_end + 1 - self.ram_start

    @property
    def return_bytes(self) -> int:
        """What a call pushes."""
        return 2 if self.flash_size <= 0x20000 else 3


class Dialect(NamedTuple):
    """How a bootloader is spoken to."""

    name: str
    protocol: Literal["stk500v1", "stk500v2"]
    baud: int
    # Seconds that it may blink before it answers, and wait before it starts the firmware.
    wakes_within: float
    leaves_within: float


class StockBootloader(NamedTuple):
    dialect: Dialect
    # Where the fuses start the chip after a reset.
    start: int
    # Its code, within the Arduino core's bootloaders/.
    hex_file: str


def _addresses(runs: str) -> frozenset[int]:
    ends = ([int(end, 16) for end in run.split("-")] for run in runs.split())
    return frozenset(address for run in ends for address in range(run[0], run[-1] + 1))


ATMEGA328P = Mcu(
    "atmega328p",
    ("1e950f", "1e9514", "1e9516"),
    flash_size=0x8000,
    page_size=128,
    ram_start=0x100,
    ram_end=0x8FF,
    spare_vector=4 * 25,
    registers=_addresses(
        "23-2B 35-37 3B-48 4A-4E 50 53-55 57 5D-61 64 66 68-69 6B-70 78-7C 7E-82 84-8B B0-B4 B6 "
        "B8-BD C0-C2 C4-C6 "
    ),
    internal_references=(1100,),
)
ATMEGA2560 = Mcu(
    "atmega2560",
    ("1e9801",),
    flash_size=0x40000,
    page_size=256,
    ram_start=0x200,
    ram_end=0x21FF,
    spare_vector=4 * 40,
    registers=_addresses(
        "20-48 4A-4E 50-51 53-55 57 5B-61 64-66 68-75 78-82 84-8D 90-92 94-9D A0-A2 A4-AD B0-B4 "
        "B6 B8-BD C0-C2 C4-C6 C8-CA CC-CE D0-D2 D4-D6 100-10B 120-122 124-12D 130-132 134-136 "
    ),
    internal_references=(1100, 2560),
)

# It leaves by a watchdog reset after 16 ms, and the chip then takes 65 ms to start.
OPTIBOOT = Dialect("Optiboot", "stk500v1", 115_200, wakes_within=0.6, leaves_within=0.12)
STK500BOOT = Dialect("stk500v2", "stk500v2", 115_200, wakes_within=0.3, leaves_within=0.15)
ATMEGABOOT = Dialect("ATmegaBOOT", "stk500v1", 57_600, wakes_within=0.6, leaves_within=1.2)
# In the order in which they are tried on an unknown board.
DIALECTS = (OPTIBOOT, STK500BOOT, ATMEGABOOT)
