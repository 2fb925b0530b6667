"""The built-in verbs that compile to one instruction, and the words that shape a program."""

from functools import cache
from typing import NamedTuple

from earl.ir.code import Literal, Text
from earl.ir.idioms import IDIOMS
from earl.outer.lexer import name_key
from earl_sim.spec.boards import Board
from earl_sim.spec.faults import FaultCode, name_of
from earl_sim.spec.native_settings import SETTINGS, TONE_SHIFTS
from earl_sim.spec.natives import OPERATIONS


class Builtin(NamedTuple):
    name: str
    effect: str
    description: str
    # Empty for the words that the outer interpreter acts on itself.
    op: str = ""
    operands: tuple[int, ...] = ()


CONTROL_WORDS = (
    Builtin("if", "flag --", "Run what follows unless the flag is zero."),
    Builtin("else", "--", "Run what follows when the `if` part did not run."),
    Builtin("then", "--", "End an `if` or a `try`."),
    Builtin("case", "--", "Choose by the top value, among the `of` parts up to `endcase`."),
    Builtin("of", "value choice -- value", "If they are equal, drop both and run up to `endof`."),
    Builtin("endof", "--", "Go on after the `endcase`."),
    Builtin("endcase", "value --", "End a `case`, and drop the value that no `of` matched."),
    Builtin("for", "first limit --", "Loop with an index up to, but without, the limit."),
    Builtin("times", "count --", "Loop so many times, with an index from 0."),
    Builtin("next", "--", "End a counted loop, adding 1 to the index."),
    Builtin(
        "+next", "step --", "End a counted loop, adding the step; a negative literal counts down."
    ),
    Builtin("i", "-- index", "The index of the innermost counted loop."),
    Builtin("j", "-- index", "The index of the counted loop around that."),
    Builtin("leave", "--", "Leave the innermost counted loop at once."),
    Builtin("begin", "--", "Start a loop that `until`, `repeat` or `again` ends."),
    Builtin("until", "flag --", "Go back to `begin` if the flag is zero."),
    Builtin("while", "flag --", "Leave a `begin` loop, past its `repeat`, if the flag is zero."),
    Builtin("repeat", "--", "Go back to `begin`; it ends a loop that has a `while`."),
    Builtin("again", "--", "Go back to `begin`, always."),
    Builtin("exit", "--", "Return from this verb at once."),
    Builtin("try", "--", "Run what follows, up to `catch`; on a fault, go on there."),
    Builtin("catch", "-- code", "Run what follows, up to `then`, only after a fault."),
    Builtin("{", "--", "`{ a b }` takes locals from the stack, b from the top."),
    Builtin("to", "value --", "`to a` stores into the local a."),
    Builtin("'", "-- verb", "`' name` pushes a pointer to a verb."),
)

DIRECTIVES = (
    Builtin("means", "name --", "Define a verb with this name, up to the next period."),
    Builtin(".", "--", "End a definition."),
    Builtin("varies.", "name --", 'Define a variable or, as in `"grid" 4 5 2 varies.`, an array.'),
    Builtin("bytes.", "name --", "As `varies.`, with elements of one byte."),
    Builtin("shorts.", "name --", "As `varies.`, with elements of two bytes: -32768 to 32767."),
    Builtin("[", "name --", "Begin the values of a `table.`."),
    Builtin("]", "--", "End the values of a `table.`."),
    Builtin("table.", "--", 'Define a constant array in flash: `"notes" [ 262 294 330 ] table.`'),
    Builtin("record", "name --", "As `varies.`, with the fields declared up to `endrecord`."),
    Builtin("endrecord", "--", "End a `record`."),
    Builtin("inFlash", "name --", "Keep the array in flash: it costs no RAM, and is read-only."),
    Builtin("library", "name --", "Add a library; its verbs are compiled when they are mentioned."),
    Builtin("taskRoom", "tasks bytes --", "Make room for tasks, with so many bytes of stack each."),
    Builtin("native", "name --", "Compile the named verb, and what it calls, to machine code."),
)

# How each changes the number of structures that are open.
NESTING = {
    **dict.fromkeys(("if", "for", "times", "begin", "try", "case", "[", "record"), 1),
    **dict.fromkeys(("then", "next", "+next", "until", "again", "repeat"), -1),
    **dict.fromkeys(("endcase", "table.", "endrecord"), -1),
}

# Fused instructions that users know as verbs of their own.
_SHORTHANDS = {
    "nip": ("nip", "Discard the second value."),
    "tuck": ("tuck", "Copy the top value under the second."),
    "dup_two": ("2dup", "Copy the top two values."),
    "drop_two": ("2drop", "Discard the top two values."),
    "newline": ("cr", "Print a new line."),
    "print_line": ("%", "Print a number or a string, and a new line."),
}


def _constant(name: str, value: int, meaning: str, description: str) -> Builtin:
    return Builtin(name, f"-- {meaning}", description, "lit", (value,))


def constants(board: Board) -> tuple[Builtin, ...]:
    wiring = board.wiring
    return (
        _constant("false", 0, "flag", "The flag 0."),
        _constant("true", 1, "flag", "The flag 1. Any value but zero counts as true."),
        _constant("LOW", 0, "level", "The level 0."),
        _constant("HIGH", 1, "level", "The level 1."),
        _constant("INPUT", 0, "mode", "The pin mode for reading."),
        _constant("OUTPUT", 1, "mode", "The pin mode for driving."),
        _constant(
            "INPUT_PULLUP", 2, "mode", "The pin mode for reading, with the pull-up resistor on."
        ),
        _constant("LED_BUILTIN", board.led_pin, "pin", "The pin of the board's own LED."),
        *(
            _constant(f"A{n}", board.first_analog_pin + n, "pin", f"The pin of analog input {n}.")
            for n in range(board.analog_pins)
        ),
        _constant("SDA", wiring.sda, "pin", "The I2C data pin."),
        _constant("SCL", wiring.scl, "pin", "The I2C clock pin."),
        _constant(
            "SS", wiring.ss, "pin", "The usual SPI select pin; with SPI on, keep it an output."
        ),
        _constant("MOSI", wiring.mosi, "pin", "The SPI pin that sends."),
        _constant("MISO", wiring.miso, "pin", "The SPI pin that receives."),
        _constant("SCK", wiring.sck, "pin", "The SPI clock pin."),
        _constant(
            "BOARD_RAM",
            board.ram,
            "bytes",
            "The bytes that the board has for variables and stacks.",
        ),
        _constant("BOARD_EEPROM", board.eeprom, "bytes", "The bytes of the board's EEPROM."),
        *(
            _constant(f"FAULT_{code.name}", int(code), "code", f"The code of `{name_of(code)}`.")
            for code in FaultCode
        ),
    )


def instruction_verbs(private: bool = False) -> tuple[Builtin, ...]:
    """The private ones start with `_`; only the standard library may mention those."""
    verbs = []
    for op in (*OPERATIONS.values(), *IDIOMS):
        name, description = _SHORTHANDS.get(op.name, (op.verb, op.description))
        if name and name.startswith("_") == private:
            verbs.append(Builtin(name, op.picture, description, op.name))
    return tuple(verbs)


PRIVATE_BUILTINS = {name_key(verb.name): verb for verb in instruction_verbs(private=True)}
# For the standard library alone. As verbs they would deepen the stack that is set aside.
PRIVATE_CONSTANTS: dict[str, Literal] = {
    name_key(f"_{name}"): value for name, value in SETTINGS.items()
} | {"_tone_shifts": Text(bytes(TONE_SHIFTS))}


@cache
def builtins_of(board: Board) -> dict[str, Builtin]:
    every = (*instruction_verbs(), *CONTROL_WORDS, *DIRECTIVES, *constants(board))
    return {name_key(builtin.name): builtin for builtin in every}
