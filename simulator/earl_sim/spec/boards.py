"""Board profiles: the limits that the linker, the simulator and the firmware all keep."""

from dataclasses import dataclass, replace

CYCLES_PER_SECOND = 16_000_000
BAUD = 115_200


@dataclass(frozen=True)
class Board:
    name: str
    # Stored in the image. Boards that run the same firmware share a family.
    family: int
    # The flash address of the image; the firmware lies below it.
    image_base: int
    image_limit: int
    # Bytes for the program's variables and stacks.
    ram: int
    eeprom: int
    digital_pins: int
    first_analog_pin: int
    analog_pins: int
    pwm_pins: frozenset[int]
    led_pin: int = 13

    @property
    def wide(self) -> bool:
        """Whether addresses may outgrow 16 bits, which only the simulator allows."""
        return self.family == 0


UNO = Board(
    name="uno",
    family=1,
    image_base=0x4000,
    image_limit=32_256 - 0x4000,
    ram=1536,
    eeprom=1024,
    digital_pins=20,
    first_analog_pin=14,
    analog_pins=6,
    pwm_pins=frozenset({3, 5, 6, 9, 10, 11}),
)
NANO = replace(UNO, name="nano", family=2, image_limit=30_720 - 0x4000, analog_pins=8)
NANO_OLD = replace(NANO, name="nano-old")
# Code addresses are 16 bits and the top 8 KB of them mean RAM, which caps the Mega's image.
MEGA = Board(
    name="mega",
    family=3,
    image_base=0x5000,
    image_limit=0xE000 - 0x5000,
    ram=7552,
    eeprom=4096,
    digital_pins=70,
    first_analog_pin=54,
    analog_pins=16,
    pwm_pins=frozenset({*range(2, 14), 44, 45, 46}),
)
# A Uno's pins with room to spare.
PC = replace(UNO, name="pc", family=0, image_base=0, image_limit=16 << 20, ram=24 << 20)

BOARDS = {board.name: board for board in (PC, UNO, NANO, NANO_OLD, MEGA)}


def board_of_family(family: int) -> Board | None:
    return next((board for board in BOARDS.values() if board.family == family), None)
