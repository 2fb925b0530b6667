"""The cells through which a test on the board talks to the runner. See stdlib/testing.earl."""

from collections.abc import Callable
from inspect import signature

from earl.rig import Rig
from earl.rig.simulated import SimulatedEngine
from earl.source.messages import EarlError
from earl_sim.spec.faults import Fault
from earl_sim.spec.image import CELL_BYTES, Image
from earl_sim.spec.values import Pointer, Tag, Value, format_number, from_cell, single, to_cell
from earl_sim.vm.memory import Memory

# A pointer to text comes as that text.
Argument = int | float | bytes | Pointer

_STATE, _NAME, _FIRST_ARGUMENT = range(3)
_DONE, _ASKING, _FAILED = range(3)
_LONGEST_SHOWN = 400
_ESCAPES = {"\n": r"\n", "\r": r"\r", "\t": r"\t", '"': r"\"", "\\": "\\\\"}


class _SimulatedRam:
    def __init__(self, memory: Memory) -> None:
        self._memory = memory

    def read(self, cell: int) -> Value:
        return self._memory.cells[cell]

    def write(self, cell: int, number: int) -> None:
        self._memory.cells[cell] = number

    def text(self, pointer: Pointer) -> bytes:
        return self._memory.text(pointer)


class _ChipRam:
    def __init__(self, ram: memoryview, image: Image) -> None:
        self._ram, self._image = ram, image

    def read(self, cell: int) -> Value:
        return from_cell(bytes(self._ram[CELL_BYTES * cell :][:CELL_BYTES]))

    def write(self, cell: int, number: int) -> None:
        self._ram[CELL_BYTES * cell :][:CELL_BYTES] = to_cell(number)

    def text(self, pointer: Pointer) -> bytes:
        memory = Memory(self._image)
        memory.bytes[:] = self._ram[CELL_BYTES * self._image.cells :][: self._image.byte_count]
        return memory.text(pointer)


class Mailbox:
    def __init__(self, rig: Rig, image: Image, first_cell: int) -> None:
        self._first = first_cell
        self._ram: _SimulatedRam | _ChipRam
        if isinstance(rig.engine, SimulatedEngine):
            self._ram = _SimulatedRam(rig.engine.machine.memory)
        else:
            from earl.rig.emulated import EmulatedEngine

            assert isinstance(rig.engine, EmulatedEngine)
            self._ram = _ChipRam(rig.engine.run.ram, image)

    def has_request(self) -> bool:
        return self._ram.read(self._first + _STATE) == _ASKING

    def serve(self, requests: object) -> None:
        """Call the method that the request names, with as many arguments as it takes."""
        name = self._argument(_NAME)
        method: Callable[..., int | None] | None = None
        if isinstance(name, bytes):
            method = getattr(requests, name.decode(errors="replace"), None)
        if not callable(method):
            raise EarlError("the test has written outside an array, over the runner's variables")
        places = range(_FIRST_ARGUMENT, _FIRST_ARGUMENT + len(signature(method).parameters))
        answer = method(*map(self._argument, places))
        self._ram.write(self._first + _FIRST_ARGUMENT, answer or 0)
        self._ram.write(self._first + _STATE, _DONE)

    def refuse(self) -> None:
        self._ram.write(self._first + _STATE, _FAILED)

    def _argument(self, place: int) -> Argument:
        value = self._ram.read(self._first + place)
        if not (isinstance(value, Pointer) and value.tag in (Tag.STRING, Tag.BYTE)):
            return value
        try:
            return self._ram.text(value)
        except Fault:
            raise EarlError("bad pointer: it points outside the program's data") from None


def shown(value: Argument | str) -> str:
    """As it would be written in EARL."""
    if isinstance(value, Pointer):
        return f"a pointer to a {'verb' if value.tag is Tag.VERB else 'variable; `@` reads it'}"
    if isinstance(value, float):
        # Floats that print alike must not look equal in a failure.
        short = format_number(value)
        return short if single(float(short)) == value else f"{value:.9g}"
    if isinstance(value, int):
        return str(value)
    text = value if isinstance(value, str) else value.decode(errors="surrogateescape")
    if len(text) > _LONGEST_SHOWN:
        return f"{shown(text[: _LONGEST_SHOWN // 2])} ... {shown(text[-_LONGEST_SHOWN // 2 :])}"
    return '"' + "".join(map(_escaped, text)) + '"'


def _escaped(character: str) -> str:
    if character in _ESCAPES or character.isprintable():
        return _ESCAPES.get(character, character)
    return "".join(f"\\x{byte:02X}" for byte in character.encode(errors="surrogateescape"))
