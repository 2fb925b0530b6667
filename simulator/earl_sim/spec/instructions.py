"""The instruction table: every name, encoding, stack effect and description stands here once.

An instruction is one opcode byte, then its operands, little-endian. Each `Op` has one or more
forms, and the packer takes the shortest that fits. A form lists one kind for each operand:

    u8 u16 i8 i16 i32   an unsigned or signed integer of that many bits
    h16                 the top half of 32 bits whose low half is zero
    r8 r16              a signed distance from the end of the instruction to its target
    0..7                held in the opcode itself, which takes one opcode for each value
    +1..8               a forward distance held in the opcode
    u12                 four high bits in the opcode, then the low byte

A fused instruction has `parts`, and means exactly those parts run in order: the same results
and the same faults. In a part, `$0` is the fused instruction's first operand.

Opcodes are numbered in the order of this table. Stored images depend on the numbers, so new
forms go at the end. docs/machine.md has the semantics that a line cannot hold.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Flag, auto
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple, TypeVar

_T = TypeVar("_T")


class Trait(Flag):
    """What a row's stack effect and forms do not show. `Op` has a property for each."""

    NONE = 0
    ENDS_FLOW = auto()
    CALLS = auto()
    YIELDS = auto()
    WAITS = auto()
    OPENS_LOOP = auto()
    CLOSES_LOOP = auto()
    ONLY_PUSHES = auto()
    # Needed only where the effect shows no input, since every input can be missing.
    FAULTS = auto()
    HARDWARE = auto()
    COMPUTES = auto()


class Part(NamedTuple):
    op: str
    # Each is a fixed number, or "$n" for an operand of the fused instruction.
    operands: tuple[int | str, ...]

    def bind(self, given: Sequence[_T]) -> tuple[_T | int, ...]:
        """This part's operands, given those of the fused instruction."""
        return tuple(given[int(own[1:])] if isinstance(own, str) else own for own in self.operands)


@dataclass(frozen=True, eq=False)
class Op:
    name: str
    # "inputs -- outputs". Letters give types: n integer, r number, p pointer, s string, v verb;
    # anything else is any value. A verb's row names its values too, as in "pin:n level:n --"; the
    # names then go to `picture`, and this becomes "n1 n2 --".
    effect: str
    description: str
    forms: tuple[str, ...] = ("",)
    # The name under which programs can mention it.
    verb: str = ""
    parts: tuple[Part, ...] = ()
    # A fused instruction has none of its own: it takes those of its parts.
    traits: Trait = Trait.NONE
    # The effect as users are shown it.
    picture: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "picture", self.picture or re.sub(r":\w", "", self.effect))
        object.__setattr__(self, "effect", _in_letters(self.effect))

    @cached_property
    def takes(self) -> int:
        return len(self.effect.partition("--")[0].split())

    @cached_property
    def gives(self) -> int:
        return len(self.effect.partition("--")[2].split())

    @cached_property
    def jumps(self) -> bool:
        """Its last operand is a target. The end of a counted loop has none: see `closes_loop`."""
        return any(kind[0] in "r+" for kind in self.forms[0].split())

    @cached_property
    def ends_flow(self) -> bool:
        """Control never reaches the instruction after it."""
        return Trait.ENDS_FLOW in self._all_traits

    @cached_property
    def can_fault(self) -> bool:
        """In code that the linker made, and other than by running out of room."""
        if self.parts:
            return any(OPS[part.op].can_fault for part in self.parts)
        return self.takes > 0 or Trait.FAULTS in self.traits

    @cached_property
    def calls(self) -> bool:
        """It runs a verb or a native, which may do anything."""
        return Trait.CALLS in self._all_traits

    @cached_property
    def yields(self) -> bool:
        """It may hand the turn to another task."""
        return bool((Trait.YIELDS | Trait.WAITS) & self._all_traits)

    @cached_property
    def waits(self) -> bool:
        """It is run again, turn after turn, until what it waits for has come."""
        return Trait.WAITS in self._all_traits

    @cached_property
    def opens_loop(self) -> bool:
        return Trait.OPENS_LOOP in self._all_traits

    @cached_property
    def closes_loop(self) -> bool:
        """It may go back to where the innermost counted loop starts, which a slot holds."""
        return Trait.CLOSES_LOOP in self._all_traits

    @cached_property
    def only_pushes(self) -> bool:
        """It gives one value that does not depend on the data stack, and does nothing else."""
        return Trait.ONLY_PUSHES in self.traits

    @cached_property
    def hardware(self) -> bool:
        """The port does the work, and not the core."""
        return Trait.HARDWARE in self._all_traits

    @cached_property
    def computes(self) -> bool:
        """It is a native that every engine calls with its inputs, and that gives its results."""
        return Trait.COMPUTES in self.traits

    @property
    def _all_traits(self) -> Trait:
        return reduce(or_, (OPS[part.op]._all_traits for part in self.parts), self.traits)


def _in_letters(effect: str) -> str:
    words = effect.split()
    if all(re.fullmatch(r"--|\w\d*", word) for word in words):
        return effect
    types = [word.partition(":")[2] for word in words]
    any_values = {"--": "--"}
    letters = []
    for place, (word, letter) in enumerate(zip(words, types, strict=True)):
        number = str(types[: place + 1].count(letter)) * (types.count(letter) > 1)
        unused = "abcdefgh"[len(any_values) - 1]
        letters.append(letter + number if letter else any_values.setdefault(word, unused))
    return " ".join(letters)


def _verb(name: str, verb: str, effect: str, description: str, traits: Trait = Trait.NONE) -> Op:
    return Op(name, effect, description, verb=verb, traits=traits)


def _inner(name: str, effect: str, description: str, *forms: str, traits: Trait = Trait.NONE) -> Op:
    return Op(name, effect, description, forms or ("",), traits=traits)


def _push(name: str, effect: str, description: str, *forms: str) -> Op:
    return _inner(name, effect, description, *forms, traits=Trait.ONLY_PUSHES)


def _loop(name: str, effect: str, description: str) -> Op:
    return _inner(name, effect, description, "r8", "r16", traits=Trait.OPENS_LOOP)


def _next(name: str, effect: str, description: str) -> Op:
    return _inner(name, effect, description, traits=Trait.CLOSES_LOOP)


def _fused(name: str, effect: str, parts: str, *forms: str) -> Op:
    parsed = tuple(
        Part(op, tuple(word if word.startswith("$") else int(word) for word in operands))
        for op, *operands in (part.split() for part in parts.split(","))
    )
    return Op(name, effect, f"Fused: {parts}.", forms or ("",), parts=parsed)


_COMPARISONS = ("equal", "unequal", "less", "greater", "at_most", "at_least")

_TABLE = (
    _verb("dup", "dup", "a -- a a", "Copy the top value."),
    _verb("drop", "drop", "a --", "Discard the top value."),
    _verb("swap", "swap", "a b -- b a", "Exchange the top two values."),
    _verb("over", "over", "a b -- a b a", "Copy the second value."),
    _verb("rot", "rot", "a b c -- b c a", "Bring the third value to the top."),
    _verb("add", "+", "a b -- sum", "Add two numbers, or move a pointer on by elements."),
    _verb(
        "subtract",
        "-",
        "a b -- difference",
        "Subtract; two pointers give the elements between them.",
    ),
    _verb("multiply", "*", "a:r b:r -- product:r", "Multiply."),
    _verb(
        "divide",
        "/",
        "dividend:r divisor:r -- quotient:r",
        "Divide; integers truncate toward zero.",
    ),
    _verb(
        "modulo",
        "mod",
        "dividend:r divisor:r -- remainder:r",
        "The remainder, with the sign of the dividend.",
    ),
    _verb("negate", "negate", "number:r -- opposite:r", "Change the sign."),
    _verb("absolute", "abs", "number:r -- magnitude:r", "Drop the sign."),
    _verb("minimum", "min", "a:r b:r -- smaller:r", "The smaller of two numbers."),
    _verb("maximum", "max", "a:r b:r -- larger:r", "The larger of two numbers."),
    _verb("root", "sqrt", "number:r -- root:r", "The square root, as a float."),
    _verb("to_int", "int", "number:r -- integer:n", "Convert to an integer, toward zero."),
    _verb("to_float", "float", "number:r -- float:r", "Convert to a float."),
    _verb("bit_and", "and", "bits:n mask:n -- bits:n", "Bitwise and. For conditions, see `&&`."),
    _verb("bit_or", "or", "bits:n mask:n -- bits:n", "Bitwise or."),
    _verb("bit_xor", "xor", "bits:n mask:n -- bits:n", "Bitwise exclusive or."),
    _verb("invert", "invert", "bits:n -- bits:n", "Flip every bit."),
    _verb("shift_left", "lshift", "bits:n count:n -- bits:n", "Shift left."),
    _verb("shift_right", "rshift", "bits:n count:n -- bits:n", "Shift right, filling with zeros."),
    _verb("equal", "=", "a b -- flag:n", "1 if the values are equal, else 0."),
    _verb("unequal", "<>", "a b -- flag:n", "1 if the values differ, else 0."),
    _verb("less", "<", "a b -- flag:n", "1 if a is less than b, else 0."),
    _verb("greater", ">", "a b -- flag:n", "1 if a is greater than b, else 0."),
    _verb("at_most", "<=", "a b -- flag:n", "1 if a is at most b, else 0."),
    _verb("at_least", ">=", "a b -- flag:n", "1 if a is at least b, else 0."),
    _verb("is_zero", "not", "value -- flag:n", "1 if the value is zero, else 0."),
    _verb("fetch", "@", "pointer:p -- value", "Read what a pointer points at."),
    _verb("store", "!", "value pointer:p --", "Store a value, and with it its type."),
    _verb("add_to", "+!", "amount pointer:p --", "Add to what a pointer points at."),
    _verb(
        "length",
        "length",
        "text:s -- count:n",
        "The bytes of a string, or of a byte array up to a 0.",
    ),
    _verb(
        "pick", "pick", "distance:n -- value", "Copy a value from below the top: `0 pick` is `dup`."
    ),
    _verb("depth", "depth", "-- count:n", "How many values the stack holds."),
    _verb(
        "type_of",
        "typeOf",
        "value -- type:n",
        "The type: 0 integer, 1 float, above that a pointer.",
    ),
    _verb("execute", "execute", "verb:v --", "Run the verb that `'` pointed at.", Trait.CALLS),
    _verb("print", "print", "value --", "Print a number or a string."),
    _verb("emit", "emit", "byte:n --", "Send the low 8 bits as one byte."),
    _verb(
        "key",
        "key",
        "-- byte:n",
        "Wait for a byte of input; -1 once the input has ended.",
        Trait.WAITS,
    ),
    _verb("delay", "delay", "milliseconds:n --", "Wait, while other tasks run.", Trait.WAITS),
    _verb("yield_turn", "yield", "--", "Let the other tasks run.", Trait.YIELDS),
    _verb(
        "pin_write", "digitalWrite", "pin:n level:n --", "Set a pin HIGH or LOW.", Trait.HARDWARE
    ),
    _verb(
        "pin_read", "digitalRead", "pin:n -- level:n", "The level of a pin: 1 or 0.", Trait.HARDWARE
    ),
    _inner("element", "n p1 -- p2", "Index a string or a table, checking against its length."),
    _inner("ret", "--", "Return to the caller.", traits=Trait.ENDS_FLOW),
    _next("next", "--", "Add 1 to the loop index; go round again while it is below the limit."),
    _next("step", "n --", "Add n to the index; go round again while it is below the limit."),
    _next("step_down", "n --", "Add n to the index; go round again while it is above the limit."),
    _inner(
        "wide",
        "--",
        "Prefix, on `pc` only: each operand of the next instruction is 32 bits.",
        traits=Trait.FAULTS,
    ),
    _inner(
        "native",
        "--",
        "Run the verb with this number in the table of natives.",
        "u8",
        traits=Trait.CALLS | Trait.FAULTS,
    ),
    _push("lit", "-- n", "Push an integer.", "-1..13", "u8", "i16", "i32"),
    _push("float_lit", "-- r", "Push the float with these bits.", "h16", "i32"),
    _push("string_lit", "-- s", "Push the string at this address.", "u8", "u16"),
    _push("cell_lit", "-- p", "Push a pointer to the cell with this number.", "u8"),
    _push("tagged_lit", "-- a", "Push any value, given its tag and its bits.", "u8 u16", "u8 i32"),
    _push("get", "-- a", "Read the cell with this number.", "0..9", "u8", "u16"),
    _inner("set", "a --", "Store into the cell with this number.", "0..7", "u8", "u16"),
    _inner("array", "n -- p", "Index the array with this number.", "u8"),
    _inner("flatten", "n1 n2 -- n3", "Check two indexes against two limits.", "u8 u8", "u16 u16"),
    _inner(
        "bind",
        "--",
        "Move this many values to new slots; the top goes to slot 0.",
        "1..3",
        traits=Trait.FAULTS,
    ),
    _push("local", "-- a", "Read the slot with this number.", "0..7", "u8"),
    _inner("set_local", "a --", "Store into the slot with this number.", "0..5", "u8"),
    _inner("unbind", "--", "Discard this many slots.", "1..2", "u8"),
    _push("index", "-- n", "The index of the loop at this slot.", "0..0", "2..2", "u8"),
    _loop("loop_up", "n1 n2 --", "Open a loop, or jump unless n1 < n2."),
    _loop("loop_down", "n1 n2 --", "Open a loop, or jump unless n1 > n2."),
    _loop("loop_times", "n --", "Open a loop from 0, or jump unless 0 < n."),
    _inner("jump", "--", "Go on at the target.", "+1..8", "r8", "r16", traits=Trait.ENDS_FLOW),
    _inner("unless", "a --", "Jump if the value is zero.", "+1..10", "r8", "r16"),
    _inner("call", "--", "Call the verb at this address.", "u12", "u16", traits=Trait.CALLS),
    _inner(
        "call_listed",
        "--",
        "Call the verb in this place of the call table.",
        "0..19",
        traits=Trait.CALLS,
    ),
    _inner("guard", "--", "Fault unless the stacks have this many bytes of room.", "u8", "u16"),
    _fused("nip", "a b -- b", "swap, drop"),
    _fused("tuck", "a b -- b a b", "swap, over"),
    _fused("dup_two", "a b -- a b a b", "over, over"),
    _fused("drop_two", "a b --", "drop, drop"),
    _fused("newline", "--", "lit 10, emit"),
    _fused("print_line", "value --", "print, lit 10, emit"),
    _fused("add_lit", "a -- b", "lit $0, add", "-1..-1", "1..1", "i8"),
    _fused("multiply_lit", "r1 -- r2", "lit $0, multiply", "u8"),
    _fused("and_lit", "n1 -- n2", "lit $0, bit_and", "1..1", "u8", "u16"),
    _fused("shift_left_lit", "n1 -- n2", "lit $0, shift_left", "u8"),
    _fused("shift_right_lit", "n1 -- n2", "lit $0, shift_right", "1..1", "u8"),
    _fused("increase", "a --", "cell_lit $0, add_to", "u8"),
    _fused("array_get", "n -- a", "array $0, fetch", "0..3", "u8"),
    _fused("array_set", "a n --", "array $0, store", "0..3", "u8"),
    _fused("index_get", "-- a", "index 0, array $0, fetch", "0..1"),
    _fused("index_set", "a --", "index 0, array $0, store", "0..1"),
    _fused("string_get", "n1 -- n2", "string_lit $0, element, fetch", "u16"),
    _fused("unbind_ret", "--", "unbind $0, ret", "1..4", "u8"),
    _fused("step_lit", "--", "lit $0, step", "u8"),
    _fused("previous", "--", "lit -1, step_down"),
    _fused("when", "a --", "is_zero, unless $0", "r8"),
    *(_fused(f"unless_{test}", "a b --", f"{test}, unless $0", "r8") for test in _COMPARISONS),
    *(
        _fused(f"unless_{test}_lit", "a --", f"lit $0, {test}, unless $1", "u8 r8")
        for test in _COMPARISONS
    ),
    _fused("pin_high", "--", "lit $0, lit 1, pin_write", "u8"),
    _fused("pin_low", "--", "lit $0, lit 0, pin_write", "u8"),
    _inner("enter_native", "--", "Run the verb that begins here as machine code, if there is any."),
    _inner("bounded", "n -- p", "As `array`, giving a pointer that knows its array.", "u8"),
    _inner(
        "begin_try",
        "--",
        "Keep a copy of this many values, and go to the target on a fault.",
        "u8 r16",
    ),
    _inner("end_try", "--", "End the newest `begin_try`, which kept this many values.", "u8"),
)

OPS = {op.name: op for op in _TABLE}
