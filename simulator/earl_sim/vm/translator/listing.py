"""Python source that can still be added to at any depth."""

from earl_sim.vm.translator.exits import Exit


class Suite:
    """The statements beneath one header."""

    __slots__ = ("depth", "has_guard", "header", "is_closed", "items", "parent")

    def __init__(self, header: str, parent: "Suite | None" = None) -> None:
        self.header, self.parent = header, parent
        self.depth: int = parent.depth + 1 if parent else 0
        self.items: list[tuple[str, Exit | None] | Suite] = []
        # A path runs past its end to code that is written already, so nothing may be added.
        self.is_closed = False
        # It holds an `if g == ...`, so a path that runs through it must set `g`.
        self.has_guard = False

    def add(self, statement: str, exit: Exit | None = None) -> None:
        self.items.append((statement, exit))

    def open(self, header: str) -> "Suite":
        self.items.append(inner := Suite(header, self))
        return inner

    def is_within(self, outer: "Suite") -> bool:
        suite = self
        while suite.parent and suite.depth > outer.depth:
            suite = suite.parent
        return suite is outer

    def lines(self) -> list[tuple[str, Exit | None]]:
        """An `else` with nothing in it is left out."""
        if not self.items and self.header == "else":
            return []
        indent = " " * self.depth
        lines: list[tuple[str, Exit | None]] = [(f"{indent}{self.header}:", None)]
        for item in self.items or [("pass", None)]:
            if isinstance(item, Suite):
                lines += item.lines()
            else:
                lines.append((f"{indent} {item[0]}", item[1]))
        return lines
