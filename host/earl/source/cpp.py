"""What a C++ file offers: read without a compiler, so that the simulator needs none."""

import re
from enum import Enum, auto
from typing import NamedTuple

from earl.source.messages import EarlError
from earl.source.position import Position, Source
from earl_sim.spec.glue import MOST_INPUTS

# Enough for Wire and SoftwareSerial together, with a little heap and their stack.
USUAL_RAM = 640

_QUOTED = r'"(?:\\.|[^"\\\n])*"|' + r"'(?:\\.|[^'\\\n])*'"
_NOT_CODE = re.compile(rf"{_QUOTED}|//[^\n]*|/\*.*?\*/|^[ \t]*#(?:\\\n|[^\n])*", re.DOTALL | re.M)
_DECLARATION = re.compile(r"\s+([\w\s:*&]*?[\s*&])(\w+)\s*\(([^()]*)\)")
_RAM = re.compile(r"^[ \t]*#[ \t]*define[ \t]+EARL_CPP_RAM\b[ \t]*([^\s/]*)", re.MULTILINE)
_LIBRARY = re.compile(r'\s*\(\s*"([^"\n]+)"\s*\)')
_TYPES_HINT = (
    "use an integer type, bool, float, `const char*` for a text, or `earl::Bytes` for a `bytes.` "
    "array; a result is an integer, a bool, a float or void"
)


class Kind(Enum):
    NOTHING = auto()
    INTEGER = auto()
    FLAG = auto()
    FLOAT = auto()
    TEXT = auto()
    BYTES = auto()


class CppType(NamedTuple):
    kind: Kind
    # For an integer of under 32 bits. One of 32 takes any, signed or not.
    values: range | None = None


def _integers(names: str, values: range | None) -> dict[str, CppType]:
    return dict.fromkeys(names.split(","), CppType(Kind.INTEGER, values))


_TYPES = {
    **_integers("int8_t,signed char", range(-0x80, 0x80)),
    **_integers("char", range(-0x80, 0x100)),
    **_integers("uint8_t,byte,unsigned char", range(0x100)),
    **_integers("int16_t,int,short,short int,signed,signed int", range(-0x8000, 0x8000)),
    **_integers("uint16_t,word,size_t,unsigned,unsigned int,unsigned short", range(0x1_0000)),
    **_integers("int32_t,long,long int,uint32_t,unsigned long,unsigned long int", None),
    **dict.fromkeys(("bool", "boolean"), CppType(Kind.FLAG)),
    **dict.fromkeys(("float", "double"), CppType(Kind.FLOAT)),
    **dict.fromkeys(("const char *", "char const *"), CppType(Kind.TEXT)),
    **dict.fromkeys(("earl::Bytes", "Bytes"), CppType(Kind.BYTES)),
    "void": CppType(Kind.NOTHING),
}


class CppVerb(NamedTuple):
    name: str
    position: Position
    # Each with its name.
    inputs: tuple[tuple[str, CppType], ...]
    result: Kind
    # The `//` comment on the line before it.
    purpose: str


class CppFile(NamedTuple):
    verbs: tuple[CppVerb, ...]
    # For its variables, its heap and its stack; None if it does not say.
    ram: int | None
    # For PlatformIO to fetch.
    libraries: tuple[str, ...]


def read_cpp(source: Source) -> CppFile:
    text = source.text
    code = _NOT_CODE.sub(lambda found: re.sub(r"[^\n]", " ", found[0]), text)
    verbs: dict[str, CppVerb] = {}
    for mark in re.finditer(r"\bEARL_VERB\b", code):
        verb = _verb(source, code, mark)
        earlier = verbs.setdefault(verb.name.casefold(), verb)
        if _signature(earlier) != _signature(verb):
            hint = "a verb has one list of inputs, and its name ignores letter case"
            raise EarlError(f"there is a verb `{earlier.name}` already", verb.position, hint)
    libraries = []
    for mark in re.finditer(r"\bEARL_LIBRARY\b", code):
        if not (found := _LIBRARY.match(text, mark.end())):
            hint = 'write `EARL_LIBRARY("owner/name@1.2.3");`'
            raise EarlError("this names no library", _place(source, *mark.span()), hint)
        libraries.append(found[1])
    return CppFile(tuple(verbs.values()), _ram(source), tuple(libraries))


def _signature(verb: CppVerb) -> object:
    return verb.name, [each for _, each in verb.inputs], verb.result


def _verb(source: Source, code: str, mark: re.Match[str]) -> CppVerb:
    found = _DECLARATION.match(code, mark.end())
    if not found:
        hint = "write, say, `EARL_VERB int32_t twice(int32_t n) { … }`"
        raise EarlError("no plain function follows this", _place(source, *mark.span()), hint)
    at = _place(source, *found.span(2))
    listed = [] if found[3].strip() in ("", "void") else found[3].split(",")
    if len(listed) > MOST_INPUTS:
        raise EarlError(f"a C++ verb has at most {MOST_INPUTS} inputs", at)
    inputs = tuple(_input(each.partition("=")[0], at) for each in listed)
    result = _type(re.sub(r"\b(static|inline)\b", "", found[1]))
    if result is None or result.kind in (Kind.TEXT, Kind.BYTES):
        raise EarlError(f"a verb cannot give a `{found[1].strip()}`", at, _TYPES_HINT)
    lines = source.text[: mark.start()].split("\n")
    before = lines[-2].strip() if len(lines) > 1 else ""
    return CppVerb(found[2], at, inputs, result.kind, before[2:].strip() * before.startswith("//"))


def _input(declaration: str, at: Position) -> tuple[str, CppType]:
    named = re.fullmatch(r"(.*[\s*&])(\w+)\s*", declaration, re.DOTALL)
    choices = [("x", declaration), *([(named[2], named[1])] if named else [])]
    for name, spelling in choices:
        if (found := _type(spelling)) and found.kind is not Kind.NOTHING:
            return name, found
    raise EarlError(f"a verb cannot take a `{' '.join(declaration.split())}`", at, _TYPES_HINT)


def _type(spelling: str) -> CppType | None:
    words = " ".join(spelling.replace("*", " * ").split()).removesuffix(" const")
    return _TYPES.get(words) or _TYPES.get(words.removeprefix("const "))


def _ram(source: Source) -> int | None:
    # Only where a directive begins, and so not within a comment.
    settings = (_RAM.match(source.text, each.start()) for each in _NOT_CODE.finditer(source.text))
    if not (found := next(filter(None, settings), None)):
        return None
    if not re.fullmatch(r"[1-9][0-9]{0,4}", found[1]):
        at = _place(source, found.end(1) - len(found[1]), found.end(1))
        raise EarlError("EARL_CPP_RAM must be a plain number of bytes", at)
    return int(found[1])


def _place(source: Source, start: int, end: int) -> Position:
    line_start = source.text.rfind("\n", 0, start) + 1
    line = source.text.count("\n", 0, start) + 1
    return Position(source, line, start - line_start + 1, source.text[start:end])
