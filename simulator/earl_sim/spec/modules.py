"""The parts of the firmware that are linked only when wanted. docs/adapting.md adds one.

A board says which it holds with one bit for each, in the order of this table, so new rows go at
the end. A module's code stands in firmware/modules/NAME.cpp, or under the macro `EARL_NAME`.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from earl_sim.spec.natives import ABOUT_FAULTS, OPERATIONS
from earl_sim.spec.values import NARROW_TAGS, Tag

BITS_BYTES = 8
RATE_MODULE = "serial_rate"


class Module(NamedTuple):
    name: str
    purpose: str
    # The instructions and natives that fault without it, and the values that make no sense.
    operations: tuple[str, ...] = ()
    tags: tuple[Tag, ...] = ()
    # Whether the firmware that most programs share has it.
    is_usual: bool = False
    # Instructions that it only makes quicker, with their handlers in the fast path.
    quickens: tuple[str, ...] = ()
    # Whether the PC's build of the core has it, though it is not usual.
    is_portable: bool = False
    # The most that it adds to a firmware, for those that a guest language may have to do without.
    flash_bytes: int = 0

    @property
    def macro(self) -> str:
        return f"EARL_{self.name.upper()}"


def _optional(name: str, purpose: str, operations: str) -> Module:
    return Module(name, purpose, tuple(operations.split()))


def _usual(name: str, purpose: str, operations: str, *tags: Tag) -> Module:
    return Module(name, purpose, tuple(operations.split()), tags, is_usual=True)


def _computing(name: str, purpose: str, flash_bytes: int, operations: str) -> Module:
    natives = tuple(operations.split())
    return Module(name, purpose, natives, is_portable=True, flash_bytes=flash_bytes)


def _quick(name: str, what: str, instructions: str) -> Module:
    return Module(name, f"speed for {what}", is_usual=True, quickens=tuple(instructions.split()))


# When a program needs the room, these are left out one by one, from the end.
_QUICK = (
    _quick("fast_path", "all other instructions", ""),
    _quick(
        "quick_locals",
        "locals and counted loops",
        "bind local set_local unbind unbind_ret index loop_up loop_times next",
    ),
    _quick("quick_arrays", "arrays", "array array_get array_set index_get index_set increase"),
    _quick(
        "quick_arithmetic",
        "bits and products",
        "multiply multiply_lit bit_and bit_or bit_xor and_lit shift_right_lit shift_left_lit",
    ),
    _quick("quick_pins", "digital pins", "pin_write pin_read pin_high pin_low"),
    _quick(
        "quick_pointers",
        "pointers and strings",
        "fetch store add_to element string_get length flatten bounded",
    ),
    _quick(
        "quick_steps",
        "loops with a step, and deep shuffles",
        "loop_down step step_down step_lit previous rot pick tuck dup_two",
    ),
    _quick(
        "quick_numbers",
        "the rarer arithmetic",
        "divide modulo minimum maximum absolute negate invert shift_left shift_right type_of",
    ),
    _quick("quick_natives", "hardware verbs and `yield`", "native yield_turn to_int to_float"),
)
_FIRST_RELEASE = (
    _usual(
        "floats",
        "floating point",
        "float_lit to_float root float_bits bits_float digits",
        Tag.FLOAT,
    ),
    _usual("roots", "square roots", "root"),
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
    *_QUICK,
    Module(
        "recovery",
        "going on after a fault",
        ("begin_try", "end_try", "on_fault", *ABOUT_FAULTS),
        is_portable=True,
    ),
    _optional("restart", "restarting", "restart"),
    _optional("watchdog", "the watchdog", "watchdog feed_watchdog"),
    _optional("glue", "your C++", "begin_glue has_glue glue_number glue_bytes call_glue"),
    _optional(
        "edge_log",
        "recording edges",
        "log_edges next_edge leave_edge edge_pin_read edge_micros edge_millis follow_pins",
    ),
    _optional(
        "handlers",
        "interrupt handlers",
        "attach_handler detach_handler attach_timer detach_timer hold_handlers allow_handlers",
    ),
    _optional("timed_tones", "timed tones", "end_tone_in"),
    _optional("servo_ranges", "the ranges of servos", "servo_range"),
    _optional("analog_reference", "the converter's reference", "analog_reference"),
    _optional(
        "registers", "the registers", "register_read register_write register_set register_clear"
    ),
    _optional("sleep", "sleep", "nap"),
    _optional("serial_buffers", "the serial buffers", "peek_input input_waiting flush_output"),
    _optional(RATE_MODULE, "the serial line's rate", "set_rate"),
    _optional("uarts", "more serial ports", "uart_state uart_begin uart_send uart_step"),
    Module(
        "elements", "16-bit elements, and bytes in flash", ("size",), NARROW_TAGS, is_portable=True
    ),
    _optional("time_slots", "1-Wire's time slots", "time_slot"),
    _usual("debugging", "the debugger", ""),
    _computing("int64", "64-bit integers", 1536, "int64_math"),
    _computing("float64", "64-bit floats", 4608, "float64_math float64_digits"),
    _computing("boxes", "64-bit floats in one cell", 1792, "cell_math boxed_math cell_bits"),
    _computing(
        "blocks",
        "blocks of bytes",
        1536,
        "block_copy block_fill block_reverse block_print block_compare block_find block_characters",
    ),
    _computing("bigints", "integers of any size", 4096, "big_math big_to_text big_from_text"),
    # New modules go above this line.
)
assert len(_TABLE) <= 8 * BITS_BYTES

MODULES = {module.name: module for module in _TABLE}
USUAL = frozenset(module.name for module in _TABLE if module.is_usual)
QUICK = tuple(module.name for module in _QUICK)
# The modules that these cannot be linked without.
RESTS_ON = {
    "edge_log": ("pin_events",),
    "handlers": ("pin_events", "machine_code"),
    "boxes": ("float64", "floats"),
}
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


def with_bases(needs: Mapping[str, str]) -> dict[str, str]:
    """And the modules that these rest on, for the same reasons."""
    return {base: why for name, why in needs.items() for base in RESTS_ON.get(name, ())} | {**needs}


def to_bits(names: Collection[str]) -> int:
    return sum(1 << bit for bit, name in enumerate(MODULES) if name in names)


def from_bits(stored: bytes) -> frozenset[str]:
    """A later release's modules are passed over."""
    bits = int.from_bytes(stored, "little")
    return frozenset(name for bit, name in enumerate(MODULES) if bits >> bit & 1)


def in_order(names: Iterable[str]) -> list[str]:
    return sorted(names, key=list(MODULES).index)
