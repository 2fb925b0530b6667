"""The parts of the firmware that are linked only when wanted. docs/adapting.md adds one.

A board says which it holds with one bit for each, in the order of this table, so new rows go at
the end. A module's code stands in firmware/modules/NAME.cpp, or under the macro `EARL_NAME`.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from earl_sim.spec.natives import OPERATIONS
from earl_sim.spec.values import Tag

BITS_BYTES = 8


@dataclass(frozen=True)
class Module:
    name: str
    purpose: str
    # The instructions and natives that fault without it, and the values that make no sense.
    operations: tuple[str, ...] = ()
    tags: tuple[Tag, ...] = ()
    # Whether the firmware that most programs share has it.
    is_usual: bool = False

    @property
    def macro(self) -> str:
        return f"EARL_{self.name.upper()}"


def _usual(name: str, purpose: str, operations: str, *tags: Tag) -> Module:
    return Module(name, purpose, tuple(operations.split()), tags, is_usual=True)


_FIRST_RELEASE = (
    _usual(
        "floats",
        "floating point",
        "float_lit to_float root float_bits bits_float digits",
        Tag.FLOAT,
    ),
    _usual("tasks", "tasks", "task_room spawn stop_task"),
    _usual("analog_input", "the converter", "analog_read"),
    _usual("pwm", "PWM", "analog_write"),
    _usual("pulses", "timing pulses", "pulse_in"),
    _usual("eeprom", "the EEPROM", "eeprom_read eeprom_write"),
    _usual("tone", "tones", "tone"),
    _usual("servo", "servos", "servo end_servos"),
    _usual("i2c", "the I2C bus", "i2c_step"),
    _usual("spi", "the SPI bus", "spi_setup spi_transfer"),
    _usual("pin_events", "counting edges", "watch_pin edge_count"),
    _usual("pixels", "NeoPixels", "send_pixels"),
)
_TABLE = (
    *_FIRST_RELEASE,
    _usual("machine_code", "native verbs", "enter_native"),
    _usual("bounded_pointers", "pointers that know their array", "bounded", Tag.ARRAY, Tag.BUFFER),
)
assert len(_TABLE) <= 8 * BITS_BYTES

MODULES = {module.name: module for module in _TABLE}
USUAL = frozenset(module.name for module in _TABLE if module.is_usual)
# What a board of machine level 1 holds, which cannot say so.
FIRST_MODULES = frozenset(module.name for module in _FIRST_RELEASE)


def needs_of(operations: Collection[str], tags: Collection[int] = ()) -> dict[str, str]:
    """The modules that code needs, each with its reason.

    `operations` are names of instructions and natives, and `tags` those of the code's literals.
    """
    needs = {}
    for module in _TABLE:
        used = [name for name in module.operations if name in operations]
        if used or any(tag in tags for tag in module.tags):
            verbs = [OPERATIONS[name].verb for name in used]
            shown = [f"`{verb}`" for verb in verbs if verb[:1].isalpha()]
            needs[module.name] = ", ".join(shown) or module.purpose
    return needs


def to_bits(names: Collection[str]) -> int:
    return sum(1 << bit for bit, name in enumerate(MODULES) if name in names)


def from_bits(stored: bytes) -> frozenset[str]:
    """A later release's modules are passed over."""
    bits = int.from_bytes(stored, "little")
    return frozenset(name for bit, name in enumerate(MODULES) if bits >> bit & 1)


def in_order(names: Iterable[str]) -> list[str]:
    return sorted(names, key=list(MODULES).index)
