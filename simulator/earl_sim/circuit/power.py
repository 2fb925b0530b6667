"""The power supply: when it goes off and on, and what that does to a write in the EEPROM."""

from bisect import insort
from collections.abc import Callable
from random import Random

from earl_sim.circuit.agenda import Agenda
from earl_sim.spec.clock import NEVER


class Power:
    def __init__(self, agenda: Agenda) -> None:
        self.is_on = True
        # Called from the agenda as a change falls due, for an engine that may have run past it.
        self.on_due: Callable[[], None] = lambda: None
        self._agenda = agenda
        self._changes: list[tuple[int, bool]] = []
        self._torn = 0

    @property
    def next_change(self) -> int:
        return self._changes[0][0] if self._changes else NEVER

    @property
    def next_cut(self) -> int:
        return next((cycle for cycle, on in self._changes if not on), NEVER)

    def has_change_by(self, cycle: int) -> bool:
        return bool(self._changes) and self.next_change <= cycle

    def schedule(self, cycle: int, on: bool) -> None:
        insort(self._changes, (cycle, on), key=lambda change: change[0])
        if not on:
            self._agenda.at(cycle, lambda: self.on_due())

    def forget_changes(self) -> None:
        self._changes.clear()

    def take_change(self) -> bool:
        """Whether the power is to be on."""
        return self._changes.pop(0)[1]

    def torn(self, address: int, byte: int) -> int:
        """What a write of this byte leaves if it is cut short: any other, the same in each run."""
        self._torn += 1
        return byte ^ Random(self._torn << 16 | address).randrange(1, 256)
