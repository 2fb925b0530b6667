"""What is on each board as it comes from the shop: the chip, its wiring and its bootloader."""

from dataclasses import dataclass, replace

OPTIBOOT = "optiboot/optiboot_atmega328.hex"


@dataclass(frozen=True)
class Model:
    mcu: str
    flash_size: int
    ram_end: int
    # Each Arduino pin's port and bit.
    pins: tuple[str, ...]
    # Where the fuses start the chip after a reset.
    boot_start: int
    bootloader: str


def _pins(ports: str) -> tuple[str, ...]:
    return tuple(group[0] + bit for group in ports.split() for bit in group[1:])


_UNO = Model(
    mcu="atmega328p",
    flash_size=0x8000,
    ram_end=0x8FF,
    pins=_pins("D01234567 B012345 C012345"),
    boot_start=0x7E00,
    bootloader=OPTIBOOT,
)
MODELS = {
    "uno": _UNO,
    # Its fuses keep the old 2 KB boot section: the chip runs through erased flash to Optiboot.
    "nano": replace(_UNO, boot_start=0x7800),
    "nano-old": replace(_UNO, boot_start=0x7800, bootloader="atmega/ATmegaBOOT_168_atmega328.hex"),
    "mega": Model(
        mcu="atmega2560",
        flash_size=0x40000,
        ram_end=0x21FF,
        pins=_pins(
            "E0145 G5 E3 H3456 B4567 J10 H10 D3210 A01234567 C76543210 D7 G210 L76543210 B3210 "
            "F01234567 K01234567"
        ),
        boot_start=0x3E000,
        bootloader="stk500v2/stk500boot_v2_mega2560.hex",
    ),
}
