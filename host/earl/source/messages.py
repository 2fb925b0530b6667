"""Errors and warnings as users see them: place, cause, source line, caret and hint."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto

from earl.source.position import Position

_WIDEST_EXCERPT = 120


class Topic(Enum):
    """For the messages that other code must tell from the rest."""

    UNKNOWN_VERB = auto()
    UNKNOWN_GUEST_WORD = auto()
    # For the board's flash or RAM.
    TOO_LARGE = auto()
    # A `try` part and its `catch` part leave different depths.
    UNEVEN_CATCH = auto()


@dataclass(frozen=True)
class Message:
    text: str
    position: Position | None = None
    hint: str = ""
    severity: str = "error"
    notes: tuple[str, ...] = ()
    topic: Topic | None = None

    def __str__(self) -> str:
        lines = [f"{self.position or 'earl'}: {self.severity}: {self.text}"]
        if self.position:
            lines += _excerpt(self.position)
        lines += [f"  {note}" for note in self.notes]
        if self.hint:
            lines.append(f"  hint: {self.hint}")
        return "\n".join(map(_visible, lines))


def warning(
    text: str,
    position: Position | None,
    hint: str = "",
    notes: tuple[str, ...] = (),
    topic: Topic | None = None,
) -> Message:
    return Message(text, position, hint, "warning", notes, topic)


def in_order(messages: Iterable[Message]) -> list[Message]:
    def place(message: Message) -> tuple[str, int, int]:
        at = message.position
        return (at.source.name, at.line, at.column) if at else ("", 0, 0)

    return sorted(dict.fromkeys(messages), key=place)


class EarlError(Exception):
    """Something wrong in a program or its input."""

    exit_status = 1
    # Set once the outer interpreter has looked for an earlier slip behind it.
    is_explained = False
    # The other errors that the same build would meet.
    others: tuple[Message, ...] = ()

    def __init__(
        self,
        text: str,
        position: Position | None = None,
        hint: str = "",
        notes: tuple[str, ...] = (),
        topic: Topic | None = None,
    ) -> None:
        self.message = Message(text, position, hint, notes=notes, topic=topic)
        super().__init__(text)

    def __str__(self) -> str:
        return "\n".join(map(str, in_order([self.message, *self.others])))


class BoardError(EarlError):
    """Trouble with a port, a board or the toolchain."""

    exit_status = 3

    def __init__(self, text: str, hint: str = "", notes: tuple[str, ...] = ()) -> None:
        super().__init__(text, None, hint, notes)


class Halted(Exception):
    """Code outside a definition ran `halt`."""

    def __init__(self, status: int, position: Position | None = None) -> None:
        super().__init__(status)
        self.status, self.position = status, position

    def as_error(self) -> EarlError:
        """For when an image was wanted."""
        return EarlError(
            "`halt` outside a definition ended the build",
            self.position,
            'to end the program on the board, put it in `"setup" means … .`',
        )


def _visible(text: str) -> str:
    """A quoted word can hold control characters, which a terminal would obey."""
    return "".join(c if c.isprintable() or c in "\n\t" else ascii(c)[1:-1] for c in text)


def _excerpt(position: Position) -> list[str]:
    line = position.source.line(position.line)
    if not line.strip():
        return []
    start = max(0, position.column - 1 - _WIDEST_EXCERPT // 2) if len(line) > _WIDEST_EXCERPT else 0
    shown = "".join(c if c.isprintable() else " " for c in line[start : start + _WIDEST_EXCERPT])
    indent = min(position.column - 1 - start, _WIDEST_EXCERPT)
    width = max(1, min(len(position.word), len(shown) - indent))
    return [f"    {shown}", f"    {' ' * indent}{'^' * width}"]
