"""What a session has defined, as source that defines it again."""

import os
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path

from earl.ir.code import Definition, Literal, Variable, Verb
from earl.outer.interpreter import Interpreter
from earl.outer.lexer import name_key, spellings_of
from earl.outer.scope import Scope
from earl.prompt.spelling import element, quoted, spelt
from earl.source.messages import warning
from earl.source.position import Position, Source

# None stands for a pointer at something that has no name.
Contents = Callable[[Variable], Mapping[int, Literal | None]]


class Definitions:
    """Whatever the interpreter holds when this is made belongs to no session."""

    def __init__(self, interpreter: Interpreter) -> None:
        self._interpreter = interpreter
        self._scope = scope = interpreter.dictionary.program
        self._seen: set[Definition | Scope] = {*scope.words.values(), *scope.libraries}
        self._first_task_room = interpreter.task_room
        self._made: list[Definition | Scope] = []
        self._first_marks = set(scope.native_marks)
        self._marks: list[str] = []
        # The files whose definitions became the session's own.
        self._taken_in: set[Path | None] = set()

    def notice(self) -> bool:
        """Call this after each entry. Whether it defined or marked anything."""
        words = [each for each in self._scope.words.values() if each not in self._seen]
        words.sort(key=lambda each: each.position.line_and_column)
        new = [*(each for each in self._scope.libraries if each not in self._seen), *words]
        self._seen.update(new)
        self._taken_in.update(each.position.source.path for each in words)
        # The first verb that hides a built-in changes what the name means after it, so it stays.
        replaced = {name_key(each.name) for each in words}
        replaced = {key for key in replaced if not self._scope.dictionary.is_builtin(key)}
        self._made = [
            each
            for each in self._made
            if isinstance(each, Scope) or name_key(each.name) not in replaced
        ] + new
        marks, had = self._scope.native_marks, self._marks
        self._marks = [at.word for key, at in marks.items() if key not in self._first_marks]
        return bool(new) or self._marks != had

    def files_needed(self) -> list[Path]:
        """Those that were read, and whose text `source` does not repeat."""
        return [path for path in self._interpreter.files.read if path not in self._taken_in]

    def source(self, contents: Contents | None = None, target: Path | None = None) -> str:
        """With `contents`, variables get their present values as their first ones.

        With `target`, libraries are named as seen from that file.
        """
        lines = [self._line(each, target) for each in self._made]
        current = set(self._scope.words.values())
        variables = [each for each in self._made if isinstance(each, Variable) and each in current]
        for variable in (each for each in variables if not each.values):
            lines += self._stores(variable, contents) if contents else []
            lines += [f"{quoted(variable.name)} inFlash"] * variable.in_flash
        lines += [f"{quoted(name)} native" for name in self._marks]
        if (room := self._interpreter.task_room) and room != self._first_task_room:
            lines.append(f"{room.tasks} {room.stack_bytes} taskRoom")
        return "".join(f"{line}\n" for line in lines)

    def _stores(self, variable: Variable, contents: Contents) -> Iterator[str]:
        for offset, value in contents(variable).items():
            place = element(variable, offset)
            if literal := value is not None and spelt(value, self._scope):
                yield f"{literal} {place} !"
            else:
                text = f"`{variable.name}` points at something with no name, which is left out"
                self._interpreter.warn(warning(text, None, "store it again in `setup`"))
                yield f"( {place} held a pointer, which is left out. )"

    def _values_of(self, table: Variable) -> Iterator[str]:
        for value in table.values:
            if not (literal := spelt(value, self._scope)):
                text = f"`{table.name}` points at something with no name, which is left out"
                self._interpreter.warn(warning(text, None, "define the table again"))
            yield literal or "0 ( This was a pointer, which is left out. )"

    def _line(self, made: Definition | Scope, target: Path | None) -> str:
        if isinstance(made, Verb):
            return f"{quoted(made.name)} {_text_of(made)}"
        if isinstance(made, Variable) and made.values:
            return f"{quoted(made.name)} [ {' '.join(self._values_of(made))} ] table."
        if isinstance(made, Variable):
            limits = [*made.limits, len(made.limits)] if made.limits else []
            declarer = "shorts." if made.is_short else "bytes." if made.holds_bytes else "varies."
            return " ".join([quoted(made.name), *map(str, limits), declarer])
        libraries = self._interpreter.dictionary.libraries
        path: Path = next(path for path, scope in libraries.items() if scope is made)
        name = relative(path, target) if target else path.as_posix()
        return f"{quoted(path.stem if made.standard else name)} library"


def relative(path: Path, target: Path) -> str:
    """As the file at `target` would name it."""
    try:
        return Path(os.path.relpath(path, target.absolute().parent)).as_posix()
    except ValueError:  # They are on different drives.
        return path.as_posix()


def _text_of(verb: Verb) -> str:
    """From `means` to the period, as it was typed."""
    marks = (
        at
        for at in _definition_marks(verb.position.source)
        if at.line_and_column >= verb.position.line_and_column
    )
    start = next(at for at in marks if at.word != ".")
    end = next(at for at in marks if at.word == ".")
    lines = verb.position.source.lines[start.line - 1 : end.line]
    lines[-1] = lines[-1][: end.column]
    return "\n".join(lines)[start.column - 1 :]


@lru_cache(maxsize=1024)
def _definition_marks(source: Source) -> list[Position]:
    return [at for at in spellings_of(source) if name_key(at.word) in ("means", ".")]
