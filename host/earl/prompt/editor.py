"""Where the prompt's lines come from: a line editor in a terminal, or a pipe."""

import sys
from collections.abc import Callable, Iterable
from typing import Protocol


class LineReader(Protocol):
    interactive: bool

    def read_line(self, continuing: bool) -> str | None:
        """None at the end of the input."""


class PipedLines:
    interactive = False

    def read_line(self, continuing: bool) -> str | None:
        line = sys.stdin.buffer.readline()
        return line.decode("utf-8-sig", errors="replace").rstrip("\r\n") if line else None


class EditedLines:
    interactive = True

    def __init__(self, title: str, names: Callable[[], Iterable[str]]) -> None:
        from platformdirs import user_state_path
        from prompt_toolkit import PromptSession
        from prompt_toolkit.completion import WordCompleter
        from prompt_toolkit.history import FileHistory, History, InMemoryHistory

        history: History
        try:
            path = user_state_path("earl", ensure_exists=True) / "history"
            path.touch()
            history = FileHistory(path)
        except OSError:
            history = InMemoryHistory()
        completer = WordCompleter(lambda: sorted(names()), ignore_case=True, WORD=True)
        self._title = title
        self._editor: PromptSession[str] = PromptSession(
            history=history, completer=completer, complete_while_typing=False
        )

    def read_line(self, continuing: bool) -> str | None:
        try:
            return self._editor.prompt(f"{'.' * len(self._title) if continuing else self._title}> ")
        except EOFError:
            return None
