"""The cells through which a test on the board talks to the runner. See stdlib/testing.earl."""

from collections.abc import Callable
from inspect import signature

from earl.engine.interface import ProgramRam
from earl.source.messages import EarlError
from earl_sim.spec.faults import Fault
from earl_sim.spec.image import Image
from earl_sim.spec.values import TEXT_TAGS, Pointer, Tag, format_number, single
from earl_sim.vm.memory import Memory

# A pointer to text comes as that text.
Argument = int | float | bytes | Pointer

_STATE, _NAME, _FIRST_ARGUMENT = range(3)
_DONE, _ASKING, _FAILED = range(3)
_LONGEST_SHOWN = 400
_ESCAPES = {"\n": r"\n", "\r": r"\r", "\t": r"\t", '"': r"\"", "\\": "\\\\"}


class Mailbox:
    def __init__(self, ram: ProgramRam, image: Image, first_cell: int) -> None:
        self._ram, self._first = ram, first_cell
        # Reads texts as the machine does, from the image or from a copy of the byte arrays.
        self._texts = Memory(image)

    def has_request(self) -> bool:
        return self._ram.read_cell(self._first + _STATE) == _ASKING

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
        self._ram.write_cell(self._first + _FIRST_ARGUMENT, answer or 0)
        self._ram.write_cell(self._first + _STATE, _DONE)

    def refuse(self) -> None:
        self._ram.write_cell(self._first + _STATE, _FAILED)

    def _argument(self, place: int) -> Argument:
        value = self._ram.read_cell(self._first + place)
        if not (isinstance(value, Pointer) and value.tag in TEXT_TAGS):
            return value
        if value.tag is not Tag.STRING:
            self._texts.bytes[:] = self._ram.bytes
        try:
            return self._texts.text(value)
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
