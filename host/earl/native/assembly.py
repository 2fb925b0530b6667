"""What is added to gcc's assembly, once the size of each function's frame can be read from it.

Each call that a fault can come through has a name of its own in the C. Here it gets its true name
back, and a row in the table of sites. runtime/unwinding.cpp walks the C stack by that table, so a
backtrace costs no time until it is needed.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from earl.native.emitter import CallSite
from earl.native.translating import Translation
from earl_sim.analysis.ordering import call_groups

_FUNCTION = re.compile(r"\s*\.type\s+(\S+), @function")
_FRAME = re.compile(r"\.L__stack_usage = (\d+)")
_CALL = re.compile(r"\s*r?call (\S+)")
_MOST_IN_GROUP = 255


class _Group(NamedTuple):
    """What the sites of one group share."""

    frame: int
    inlined_returns: tuple[int, ...]


@dataclass
class _Function:
    frame: int = 0
    # Each with the bytes of arguments that are pushed for it.
    calls: set[tuple[str, int]] = field(default_factory=set)


class StackNeed(NamedTuple):
    # The most that its frames take between two checks of the stack.
    frames: int
    is_recursive: bool
    # The functions of the run-time that it can call.
    helpers: frozenset[str]


class Assembly:
    def __init__(self, text: str, translation: Translation, return_bytes: int) -> None:
        self._translation, self._return_bytes = translation, return_bytes
        self._functions: dict[str, _Function] = {}
        self._groups: dict[_Group, list[tuple[str, int]]] = defaultdict(list)
        self._marked: dict[str, None] = {}
        self._lines: list[str] = []
        function, own = _Function(), set(_FUNCTION.findall(text))
        for line in text.splitlines():
            if found := _FUNCTION.match(line):
                function = self._functions[found[1]] = _Function()
            elif found := _FRAME.match(line):
                function.frame = int(found[1])
            elif (found := _CALL.match(line)) and found[1] != ".":
                site = translation.sites.get(found[1])
                function.calls.add((site.callee, site.pushed) if site else (found[1], 0))
                line = self._site(site, function, site.callee in own) if site else line
            self._lines.append(line)

    @property
    def helpers(self) -> set[str]:
        called = {name for each in self._functions.values() for name, _ in each.calls}
        return called - set(self._functions)

    @property
    def can_fault(self) -> bool:
        return bool(self._marked)

    def text(self) -> str:
        """A marked call first notes where the stack stands, for lack of the callee's frames."""
        lines = [*self._lines, '.section .text.marks, "ax", @progbits']
        for helper in self._marked:
            lines += [f"marked_{helper}:", "call earl_mark_site", f"jmp {helper}"]
        lines += ['.section .progmem.sites, "a", @progbits', ".global earl_sites", "earl_sites:"]
        for (frame, returns), sites in self._groups.items():
            for start in range(0, len(sites), _MOST_IN_GROUP):
                some = sites[start : start + _MOST_IN_GROUP]
                lines += [f".byte {len(some)}, {len(returns)}", f".word {frame}"]
                lines += [f".word {address}" for address in returns]
                lines += [f".word pm({label}), {address}" for label, address in some]
        return "\n".join([*lines, ".word 0", ".size earl_sites, . - earl_sites", ""])

    def need_of(self, entry: str) -> StackNeed:
        functions, checked = self._functions, self._translation.recursive

        def callees(name: str) -> list[str]:
            return sorted(callee for callee, _ in functions[name].calls if callee in functions)

        reached = [name for group in call_groups([entry], callees) for name in group]
        # A function that checks the stack needs only its own frame to get that far.
        unchecked = call_groups(
            reached, lambda name: [c for c in callees(name) if c not in checked]
        )
        depths: dict[str, int] = {}
        for name in (each for group in unchecked for each in group):
            below = [
                pushed + (functions[callee].frame if callee in checked else depths.get(callee, 0))
                for callee, pushed in functions[name].calls
            ]
            depths[name] = functions[name].frame + self._return_bytes + max(below, default=0)
        helpers = {callee for name in reached for callee, _ in functions[name].calls} - set(
            functions
        )
        return StackNeed(max(depths.values()), not checked.isdisjoint(reached), frozenset(helpers))

    def _site(self, site: CallSite, caller: _Function, is_own: bool) -> str:
        label = f".Lsite{len(self._lines)}"
        group = _Group(caller.frame + site.pushed, site.addresses[1:])
        self._groups[group].append((label, site.addresses[0] if site.addresses else 0))
        if not is_own:
            self._marked[site.callee] = None
        return f"\tcall {'' if is_own else 'marked_'}{site.callee}\n{label}:"
