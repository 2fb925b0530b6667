"""Count what a build reads and does, so that none can take memory or time without bound."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from earl.outer.lexer import Item, items_of
from earl.source import limits
from earl.source.limits import PastLimit
from earl.source.position import Position, Source

_READ_ONCE = 'a file counts each time it is mentioned; `"name" library` reads one only once'


@lru_cache(maxsize=256)
def _standard_items(source: Source) -> tuple[Item, ...]:
    return tuple(items_of(source))


def _too_long() -> str:
    return f"the source is too long: the limit is {limits.MOST_ITEMS:,} words"


class Allowance:
    def __init__(self) -> None:
        self._depth = self._mentions = self._characters = self._items = self._directives = 0

    @contextmanager
    def inside(self, source: Source, mention: Position | None) -> Iterator[None]:
        if self._depth >= limits.DEEPEST_FILES and not source.standard:
            raise PastLimit(
                f"files and libraries nest too deeply: the limit is {limits.DEEPEST_FILES}",
                mention,
                "mention more of them from the main file",
            )
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1

    def items(self, source: Source, mention: Position | None) -> Iterator[Item]:
        """EARL's own files cost nothing."""
        if source.standard:
            return iter(_standard_items(source)) if source.path else items_of(source)
        self._mentions += mention is not None
        self._characters += len(source.text)
        if self._mentions > limits.MOST_FILE_MENTIONS:
            text = (
                f"files are mentioned too often: the limit is {limits.MOST_FILE_MENTIONS:,} times"
            )
            raise PastLimit(text, mention, _READ_ONCE)
        if self._characters > limits.MOST_SOURCE_BYTES:
            text = (
                f"the source is too large: the limit is {limits.MOST_SOURCE_BYTES >> 20} MB in all"
            )
            raise PastLimit(text, mention, _READ_ONCE)
        return map(self._counted, items_of(source))

    def refund(self, source: Source) -> None:
        """For a text whose parts may be read again."""
        self._characters -= len(source.text) * (not source.standard)

    def _counted(self, item: Item) -> Item:
        self._items += 1
        if self._items > limits.MOST_ITEMS:
            raise PastLimit(_too_long(), item.position, _READ_ONCE)
        return item

    def admit_guest(self, source: Source) -> None:
        """Before it is parsed, which takes memory too."""
        if len(source.text.split(maxsplit=limits.MOST_ITEMS)) > limits.MOST_ITEMS:
            raise PastLimit(_too_long(), Position(source, 1, 1))

    def translated(self, words: int, at: Position) -> None:
        self._items += words
        if self._items > limits.MOST_ITEMS:
            text = f"the source is too long: it makes over {limits.MOST_ITEMS:,} words of EARL"
            raise PastLimit(text, at)

    def directive(self, at: Position) -> None:
        self._directives += not at.source.standard
        if self._directives > limits.MOST_DIRECTIVES:
            raise PastLimit(
                f"too many definitions and declarations: the limit is {limits.MOST_DIRECTIVES:,}",
                at,
                "is this in a loop that never ends?",
            )
