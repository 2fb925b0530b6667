"""Gather typed lines into whole entries, and interpret each."""

from collections.abc import Callable

from earl.outer.builtins import NESTING
from earl.outer.lexer import Comment, Unfinished, items_of
from earl.outer.scope import Scope
from earl.source.messages import EarlError
from earl.source.position import Source

PROMPT_NAME = "<prompt>"


class Session:
    """An entry is a line, or several while a definition, a comment or a structure is open."""

    def __init__(self, interpret: Callable[[Source], None], is_open: Callable[[str], bool]) -> None:
        self._interpret, self._is_open = interpret, is_open
        self._lines: list[str] = []
        self._lines_before = 0

    @property
    def continuing(self) -> bool:
        return bool(self._lines)

    def add_line(self, line: str) -> None:
        self._lines.append(line)
        if not self._is_open("\n".join(self._lines)):
            self.finish_entry()

    def skip_line(self) -> None:
        """Count a line that was a command to the prompt itself."""
        self._lines_before += 1

    def abandon_entry(self) -> None:
        self._lines_before += len(self._lines)
        self._lines = []

    def finish_entry(self) -> None:
        # Blank lines in front make messages count lines from the start of the session.
        text = "\n" * self._lines_before + "\n".join(self._lines)
        self.abandon_entry()
        self._interpret(Source(PROMPT_NAME, text))


def is_open_earl(scope: Scope, text: str) -> bool:
    in_definition, depth = False, 0
    try:
        for item in items_of(Source(PROMPT_NAME, text)):
            if isinstance(item.value, Comment) or scope.had(item.key, scope.dictionary.now()):
                continue
            if item.key == ";":
                # Forth's ending: stop here, so that the error can teach the period.
                return False
            if item.key in ("means", "."):
                in_definition = item.key == "means"
            elif not in_definition:
                depth += NESTING.get(item.key, 0)
    except EarlError as error:
        return isinstance(error, Unfinished)
    return in_definition or depth > 0
