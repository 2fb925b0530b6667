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
    Builtin("if", "a --", "Run what follows unless a is zero."),
    Builtin("else", "--", "Run what follows when the `if` part did not run."),
    Builtin("then", "--", "End an `if` or a `try`."),
    Builtin("case", "--", "Choose by the top value, among the `of` parts up to `endcase`."),
    Builtin("of", "a b -- a", "If a equals b, drop a too and run what follows, up to `endof`."),
    Builtin("endof", "--", "Go on after the `endcase`."),
    Builtin("endcase", "a --", "End a `case`, and drop the value that no `of` matched."),
    Builtin("for", "n1 n2 --", "Loop with an index from n1 up to, but without, n2."),
    Builtin("times", "n --", "Loop n times, with an index from 0."),
    Builtin("next", "--", "End a counted loop, adding 1 to the index."),
    Builtin("+next", "n --", "End a counted loop, adding n; a negative literal counts down."),
    Builtin("i", "-- n", "The index of the innermost counted loop."),
    Builtin("j", "-- n", "The index of the counted loop around that."),
    Builtin("leave", "--", "Leave the innermost counted loop at once."),
    Builtin("begin", "--", "Start a loop that `until`, `repeat` or `again` ends."),
    Builtin("until", "a --", "Go back to `begin` if a is zero."),
    Builtin("while", "a --", "Leave a `begin` loop, past its `repeat`, if a is zero."),
    Builtin("repeat", "--", "Go back to `begin`; it ends a loop that has a `while`."),
    Builtin("again", "--", "Go back to `begin`, always."),
    Builtin("exit", "--", "Return from this verb at once."),
    Builtin("try", "--", "Run what follows, up to `catch`; on a fault, go on there."),
    Builtin("catch", "-- n", "Run what follows, up to `then`, only after a fault; n is its code."),
    Builtin("{", "--", "`{ a b }` takes locals from the stack, b from the top."),
    Builtin("to", "a --", "`to a` stores into the local a."),
    Builtin("'", "-- v", "`' name` pushes a pointer to a verb."),
)

DIRECTIVES = (
    Builtin("means", "s --", "Define a verb with this name, up to the next period."),
    Builtin(".", "--", "End a definition."),
    Builtin("varies.", "s --", 'Define a variable or, as in `"grid" 4 5 2 varies.`, an array.'),
    Builtin("bytes.", "s --", "As `varies.`, with elements of one byte."),
    Builtin("shorts.", "s --", "As `varies.`, with elements from -32768 to 32767, in two bytes."),
    Builtin("[", "s --", "Begin the values of a `table.`."),
    Builtin("]", "--", "End the values of a `table.`."),
    Builtin("table.", "--", 'Define a constant array in flash: `"notes" [ 262 294 330 ] table.`'),
    Builtin("record", "s --", "As `varies.`, with the fields that are declared up to `endrecord`."),
    Builtin("endrecord", "--", "End a `record`."),
    Builtin("inFlash", "s --", "Keep the named array in flash: it costs no RAM, and is read-only."),
    Builtin("library", "s --", "Add a library; its verbs are compiled when they are mentioned."),
    Builtin("taskRoom", "n1 n2 --", "Make room for n1 tasks, with n2 bytes of stack each."),
    Builtin("native", "s --", "Compile the named verb, and what it calls, to machine code."),
)

# Fused instructions that users know as verbs of their own.
_SHORTHANDS = {
    "nip": ("nip", "Discard the second value."),
    "tuck": ("tuck", "Copy the top value under the second."),
    "dup_two": ("2dup", "Copy the top two values."),
    "drop_two": ("2drop", "Discard the top two values."),
    "newline": ("cr", "Print a new line."),
    "print_line": ("%", "Print a number or a string, and a new line."),
}


def _constant(name: str, value: int, description: str) -> Builtin:
    return Builtin(name, "-- n", description, "lit", (value,))


def constants(board: Board) -> tuple[Builtin, ...]:
    wiring = board.wiring
    return (
        _constant("false", 0, "The flag 0."),
        _constant("true", 1, "The flag 1. Any value but zero counts as true."),
        _constant("LOW", 0, "The level 0."),
        _constant("HIGH", 1, "The level 1."),
        _constant("INPUT", 0, "The pin mode for reading."),
        _constant("OUTPUT", 1, "The pin mode for driving."),
        _constant("INPUT_PULLUP", 2, "The pin mode for reading, with the pull-up resistor on."),
        _constant("LED_BUILTIN", board.led_pin, "The pin of the board's own LED."),
        *(
            _constant(f"A{n}", board.first_analog_pin + n, f"The pin of analog input {n}.")
            for n in range(board.analog_pins)
        ),
        _constant("SDA", wiring.sda, "The I2C data pin."),
        _constant("SCL", wiring.scl, "The I2C clock pin."),
        _constant("SS", wiring.ss, "The usual SPI select pin; with SPI on, keep it an output."),
        _constant("MOSI", wiring.mosi, "The SPI pin that sends."),
        _constant("MISO", wiring.miso, "The SPI pin that receives."),
        _constant("SCK", wiring.sck, "The SPI clock pin."),
        _constant("BOARD_RAM", board.ram, "The bytes that the board has for variables and stacks."),
        _constant("BOARD_EEPROM", board.eeprom, "The bytes of the board's EEPROM."),
        *(
            _constant(f"FAULT_{code.name}", int(code), f"The code of `{name_of(code)}`.")
            for code in FaultCode
        ),
    )


def instruction_verbs(private: bool = False) -> tuple[Builtin, ...]:
    """The private ones start with `_`; only the standard library may mention those."""
    verbs = []
    for op in (*OPERATIONS.values(), *IDIOMS):
        name, description = _SHORTHANDS.get(op.name, (op.verb, op.description))
        if name and name.startswith("_") == private:
            verbs.append(Builtin(name, op.effect, description, op.name))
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
