"""What a breakpoint or a watch asks for, besides its place: a condition, a count, a message."""

import operator
import re
from collections.abc import Callable

from earl.source.messages import EarlError

_HITS = re.compile(r"(==?|>=?|%|) *([0-9]{1,18})")
_TESTS: dict[str, Callable[[int, int], bool]] = {
    **dict.fromkeys(("", "=", "=="), operator.eq),
    ">": operator.gt,
    ">=": operator.ge,
    "%": lambda count, every: count % every == 0,
}
_IN_BRACES = re.compile(r"\{([^{}]*)\}")


class Trigger:
    def __init__(self, condition: str = "", hits: str = "", message: str = "") -> None:
        """With a `message` it logs that, and does not stop. EARL stands in its braces."""
        self.condition, self.message = condition, message
        match = _HITS.fullmatch(hits or ">0")
        if match is None or (int(match[2]) == 0 and ">" not in match[1]):
            raise EarlError(f"`{hits}` is no count of hits; write, say, `5`, `>= 5` or `% 5`")
        self._test, self._number = _TESTS[match[1]], int(match[2])
        self._count, self._latest = 0, -1
        # The cycles at which its count has let it stop. None if it has no count.
        self._stopped_at: set[int] | None = set() if hits and not message else None

    @property
    def lines(self) -> list[str]:
        """All the EARL that it runs."""
        return [*filter(None, [self.condition]), *_IN_BRACES.findall(self.message)]

    def is_due(self, cycle: int, backwards: bool) -> bool:
        """Ask where its condition holds. A moment is counted or logged only once."""
        if backwards:
            return not self.message
        if cycle <= self._latest:
            return not self.message and (self._stopped_at is None or cycle in self._stopped_at)
        self._count, self._latest = self._count + 1, cycle
        is_due = self._test(self._count, self._number)
        if is_due and self._stopped_at is not None:
            self._stopped_at.add(cycle)
        return is_due

    def filled_in(self, value_of: Callable[[str], str]) -> str:
        """Its message."""
        return _IN_BRACES.sub(lambda match: value_of(match[1]), self.message)
