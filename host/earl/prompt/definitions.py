"""What a session has defined, as source that defines it again."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from math import isfinite, prod
from pathlib import Path

from earl.compiler.ir import Definition, Literal, Text, Variable, Verb
from earl.outer.interpreter import Interpreter
from earl.outer.lexer import name_key, spellings_of
from earl.outer.scope import Scope
from earl.source.position import Position, Source
from earl_sim.values import format_number, single

Contents = Callable[[Variable], dict[int, Literal]]
_ESCAPES = {"\n": "\\n", "\t": "\\t", "\r": "\\r", '"': '\\"', "\\": "\\\\"}


class Definitions:
    """Whatever the interpreter holds when this is made belongs to no session."""

    def __init__(self, interpreter: Interpreter) -> None:
        self._interpreter = interpreter
        self._scope = scope = interpreter.dictionary.program
        self._seen: set[Definition | Scope] = {*scope.words.values(), *scope.libraries}
        self._first_task_room = interpreter.task_room
        self._made: list[Definition | Scope] = []

    def notice(self) -> bool:
        """Call this after each entry. Whether it defined anything."""
        words = [each for each in self._scope.words.values() if each not in self._seen]
        words.sort(key=lambda each: each.position[1:3])
        new = [*(each for each in self._scope.libraries if each not in self._seen), *words]
        self._seen.update(new)
        # The first verb that hides a built-in changes what the name means after it, so it stays.
        replaced = {name_key(each.name) for each in words}
        replaced = {key for key in replaced if not self._scope.dictionary.is_builtin(key)}
        self._made = [
            each
            for each in self._made
            if isinstance(each, Scope) or name_key(each.name) not in replaced
        ] + new
        return bool(new)

    def source(self, contents: Contents | None = None) -> str:
        """With `contents`, variables get their present values as their first ones."""
        lines = [self._line(each) for each in self._made]
        current = set(self._scope.words.values())
        variables = [each for each in self._made if isinstance(each, Variable) and each in current]
        for variable in variables:
            lines += _stores(variable, contents(variable)) if contents else []
            lines += [f"{quoted(variable.name)} inFlash"] * variable.in_flash
        if (room := self._interpreter.task_room) and room != self._first_task_room:
            lines.append(f"{room.tasks} {room.stack_bytes} taskRoom")
        return "".join(f"{line}\n" for line in lines)

    def _line(self, made: Definition | Scope) -> str:
        if isinstance(made, Verb):
            return f"{quoted(made.name)} {_text_of(made)}"
        if isinstance(made, Variable):
            limits = [*made.limits, len(made.limits)] if made.limits else []
            declarer = "bytes." if made.holds_bytes else "varies."
            return " ".join([quoted(made.name), *map(str, limits), declarer])
        libraries = self._interpreter.dictionary.libraries
        path: Path = next(path for path, scope in libraries.items() if scope is made)
        return f"{quoted(path.stem if made.standard else path.as_posix())} library"


def quoted(text: str | bytes) -> str:
    """As a string in EARL source. Bytes that are not plain ASCII are written in hex."""
    if isinstance(text, str):
        return '"' + "".join(_ESCAPES.get(letter, letter) for letter in text) + '"'
    letters = (_ESCAPES.get(chr(b), chr(b) if 32 <= b < 127 else f"\\x{b:02x}") for b in text)
    return '"' + "".join(letters) + '"'


def _text_of(verb: Verb) -> str:
    """From `means` to the period, as it was typed."""
    marks = (at for at in _definition_marks(verb.position.source) if at[1:3] >= verb.position[1:3])
    start = next(at for at in marks if at.word != ".")
    end = next(at for at in marks if at.word == ".")
    lines = verb.position.source.lines[start.line - 1 : end.line]
    lines[-1] = lines[-1][: end.column]
    return "\n".join(lines)[start.column - 1 :]


@lru_cache(maxsize=1024)
def _definition_marks(source: Source) -> list[Position]:
    return [at for at in spellings_of(source) if name_key(at.word) in ("means", ".")]


def _stores(variable: Variable, contents: dict[int, Literal]) -> Iterator[str]:
    limits = variable.limits
    for offset, value in contents.items():
        indexes = (offset // prod(limits[axis + 1 :]) % limit for axis, limit in enumerate(limits))
        place = " ".join([*map(str, indexes), variable.name])
        if (literal := _spelt(value)) is None:
            yield f"( {place} held a pointer, which is left out. )"
        else:
            yield f"{literal} {place} !"


def _spelt(value: Literal) -> str | None:
    if isinstance(value, Text):
        return quoted(value.data) + f" {value.offset} +" * bool(value.offset)
    if isinstance(value, float) and not isfinite(value):
        return f"{(value > 0) - (value < 0)}.0 0.0 /"
    if isinstance(value, float) and single(float(format_number(value))) != value:
        return f"{value:.8e}"
    return format_number(value) if isinstance(value, int | float) else None
