"""Each board, described once for the linker, the simulator, the flasher and the firmware."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from earl_sim.spec.chips import (
    ATMEGA328P,
    ATMEGA2560,
    ATMEGABOOT,
    OPTIBOOT,
    STK500BOOT,
    Mcu,
    StockBootloader,
)

BAUD = 115_200
LOWEST_BAUD, HIGHEST_BAUD = 300, 1_000_000
# Pins 0 and 1 are the serial line.
FIRST_FREE_PIN = 2


class Wiring(NamedTuple):
    """Where the pins lead on the chip, and which have a special job."""

    # Each digital pin's port and bit, such as "B5".
    ports: tuple[str, ...]
    sda: int
    scl: int
    ss: int
    mosi: int
    miso: int
    sck: int
    # The number of the 16-bit timer that drives servos.
    servo_timer: int
    # The PWM pins of the timers that keep `millis`, play tones and drive servos.
    clock_timer_pins: tuple[int, ...]
    tone_timer_pins: tuple[int, ...]
    servo_timer_pins: tuple[int, ...]
    interrupt_pins: frozenset[int]


@dataclass(frozen=True)
class Board:
    name: str
    # Stored in the image. Boards that run the same firmware share a family.
    family: int
    mcu: Mcu
    bootloader: StockBootloader
    clock_hz: int
    # The size of a code address, and of each word in the image's header and tables.
    address_bytes: int
    # The flash address of the image behind the usual firmware, and behind that of machine level 1.
    image_base: int
    first_image_base: int
    # The longest image. Near that size it leaves room only for a firmware with few modules.
    image_limit: int
    # Bytes for the program's variables and stacks.
    ram: int
    eeprom: int
    wiring: Wiring
    first_analog_pin: int
    analog_pins: int
    pwm_pins: frozenset[int]
    led_pin: int = 13
    # Serial ports besides the one that leads to the PC. They count from 1.
    uarts: int = 0
    # Otherwise it exists only in the simulator, and has no firmware.
    is_real: bool = True

    @property
    def wide(self) -> bool:
        """Whether addresses may outgrow 16 bits."""
        return self.address_bytes > 2

    @property
    def end(self) -> int:
        """Where an image must have ended: the firmware reads it with addresses of 16 bits."""
        return min(self.bootloader.start, 0x10000)

    @property
    def digital_pins(self) -> int:
        return len(self.wiring.ports)

    @property
    def cycles_per_millisecond(self) -> int:
        return self.clock_hz // 1000

    @property
    def cycles_per_microsecond(self) -> int:
        return self.clock_hz // 1_000_000

    @property
    def cycles_per_serial_byte(self) -> int:
        return self.byte_cycles_at(BAUD)

    def can_make(self, baud: int) -> bool:
        """Within 2.5%, which leaves the other end as much."""
        if not LOWEST_BAUD <= baud <= HIGHEST_BAUD:
            return False
        return abs(self.byte_cycles_at(baud) * baud - 10 * self.clock_hz) * 4 <= self.clock_hz

    def byte_cycles_at(self, baud: int) -> int:
        """Ten bits at the nearest rate that a UART makes, in steps of eight cycles."""
        return 10 * 8 * ((self.clock_hz // 4 // baud + 1) // 2)


def _ports(groups: str) -> tuple[str, ...]:
    return tuple(group[0] + bit for group in groups.split() for bit in group[1:])


UNO = Board(
    name="uno",
    family=1,
    mcu=ATMEGA328P,
    bootloader=StockBootloader(OPTIBOOT, 0x7E00, "optiboot/optiboot_atmega328.hex"),
    clock_hz=16_000_000,
    address_bytes=2,
    image_base=0x5200,
    first_image_base=0x4000,
    image_limit=0x7E00 - 0x2400,
    ram=1536,
    eeprom=1024,
    wiring=Wiring(
        ports=_ports("D01234567 B012345 C012345"),
        sda=18,
        scl=19,
        ss=10,
        mosi=11,
        miso=12,
        sck=13,
        servo_timer=1,
        clock_timer_pins=(5, 6),
        tone_timer_pins=(3, 11),
        servo_timer_pins=(9, 10),
        interrupt_pins=frozenset(range(2, 20)),
    ),
    first_analog_pin=14,
    analog_pins=6,
    pwm_pins=frozenset({3, 5, 6, 9, 10, 11}),
)
NANO = replace(
    UNO,
    name="nano",
    family=2,
    # Its fuses keep the old 2 KB boot section: the chip runs through erased flash to Optiboot.
    bootloader=UNO.bootloader._replace(start=0x7800),
    image_limit=0x7800 - 0x2400,
    analog_pins=8,
)
NANO_OLD = replace(
    NANO,
    name="nano-old",
    bootloader=StockBootloader(ATMEGABOOT, 0x7800, "atmega/ATmegaBOOT_168_atmega328.hex"),
)
MEGA = Board(
    name="mega",
    family=3,
    mcu=ATMEGA2560,
    bootloader=StockBootloader(STK500BOOT, 0x3E000, "stk500v2/stk500boot_v2_mega2560.hex"),
    clock_hz=16_000_000,
    address_bytes=2,
    image_base=0x5600,
    first_image_base=0x5000,
    # Code addresses are 16 bits and the top 8 KB of them mean RAM, which caps the image.
    image_limit=0xE000 - 0x5000,
    ram=7552,
    eeprom=4096,
    wiring=Wiring(
        ports=_ports(
            "E0145 G5 E3 H3456 B4567 J10 H10 D3210 A01234567 C76543210 D7 G210 L76543210 B3210 "
            "F01234567 K01234567"
        ),
        sda=20,
        scl=21,
        ss=53,
        mosi=51,
        miso=50,
        sck=52,
        servo_timer=5,
        clock_timer_pins=(4, 13),
        tone_timer_pins=(9, 10),
        servo_timer_pins=(44, 45, 46),
        interrupt_pins=frozenset(
            {2, 3, *range(10, 14), *range(18, 22), *range(50, 54), *range(62, 70)}
        ),
    ),
    first_analog_pin=54,
    analog_pins=16,
    pwm_pins=frozenset({*range(2, 14), 44, 45, 46}),
    uarts=3,
)
# A Uno's pins with room to spare.
PC = replace(
    UNO,
    name="pc",
    family=0,
    address_bytes=4,
    image_base=0,
    first_image_base=0,
    image_limit=16 << 20,
    ram=24 << 20,
    is_real=False,
)

BOARDS = {board.name: board for board in (PC, UNO, NANO, NANO_OLD, MEGA)}
REAL_BOARDS = {name: board for name, board in BOARDS.items() if board.is_real}


def board_of_family(family: int) -> Board | None:
    return next((board for board in BOARDS.values() if board.family == family), None)
