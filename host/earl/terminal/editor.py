"""Where the prompt's lines come from: a line editor in a terminal, or a pipe."""

import os
import select
import sys
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections import deque
from collections.abc import Callable, Iterable
from pathlib import Path

from earl.prompt.conversation import LineReader, Screen
from earl.terminal.streams import notify, write_output

_LONGEST_TYPED = 4096


def terminal_screen() -> Screen:
    return Screen(write_output, notify, is_terminal=sys.stdout.isatty())


def line_reader(title: str) -> LineReader:
    return EditedLines(title) if sys.stdin and sys.stdin.isatty() else PipedLines()


def state_folder() -> Path:
    from platformdirs import user_state_path

    return user_state_path("earl", appauthor=False)


class PipedLines:
    interactive = False

    def __init__(self) -> None:
        self.names: Callable[[], Iterable[str]] = list
        self._lines: deque[bytes] = deque()
        self._is_first = True

    def read_line(self, continuing: bool) -> str | None:
        line = self.read_input()
        if not line:
            return None
        # A file whose lines end in CR alone comes as one.
        line, *others = line.splitlines(keepends=True)
        self._lines.extendleft(reversed(others))
        try:
            return line.decode("utf-8-sig").rstrip("\r\n")
        except UnicodeDecodeError:
            return line.decode("cp1252", errors="replace").rstrip("\r\n")

    def read_input(self) -> bytes:
        if self._lines:
            return self._lines.popleft()
        line = sys.stdin.buffer.readline() if sys.stdin else b""
        if self._is_first and line.startswith((BOM_UTF16_LE, BOM_UTF16_BE)):
            text = (line + sys.stdin.buffer.read()).decode("utf-16", errors="replace")
            line, *others = text.encode().splitlines(keepends=True) or [b""]
            self._lines += others
        self._is_first = False
        return line


class EditedLines:
    interactive = True

    def __init__(self, title: str) -> None:
        from prompt_toolkit import PromptSession
        from prompt_toolkit.completion import WordCompleter
        from prompt_toolkit.history import FileHistory, History, InMemoryHistory

        history: History
        try:
            path = state_folder() / "history"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
            history = FileHistory(path)
        except OSError:
            history = InMemoryHistory()
        self.names: Callable[[], Iterable[str]] = list
        completer = WordCompleter(lambda: sorted(self.names()), ignore_case=True, WORD=True)
        self._title = title
        self._pasted: deque[str] = deque()
        self._editor: PromptSession[str] = PromptSession(
            history=history, completer=completer, complete_while_typing=False
        )

    def read_line(self, continuing: bool) -> str | None:
        if not self._pasted:
            title = "." * len(self._title) if continuing else self._title
            try:
                self._pasted += self._editor.prompt(f"{title}> ").split("\n")
            except EOFError:
                return None
        return self._pasted.popleft()

    def read_input(self) -> bytes | None:
        if sys.platform == "win32":
            import msvcrt

            return msvcrt.getwche().replace("\r", "\n").encode() if msvcrt.kbhit() else None
        is_typed = select.select([sys.stdin], [], [], 0)[0]
        return os.read(sys.stdin.fileno(), _LONGEST_TYPED) if is_typed else None
