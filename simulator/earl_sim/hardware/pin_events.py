"""Counting and recording edges, as in firmware/modules/pin_events.cpp and edge_log.cpp."""

from collections import deque
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from earl_sim.hardware.interrupts import PinChanges
from earl_sim.hardware.part import Part
from earl_sim.hardware.pins import Pins
from earl_sim.hardware.timekeeping import Timekeeping
from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.interrupts import FALLING, RISING
from earl_sim.spec.values import wrap

_SLOTS = 8
_FULL_COUNT, _MOST_GIVEN = 0xFFFE, 254
# In the log, the bytes of its head and those of each record, besides one for each port.
_RECORD_BYTES = 5


def require_interrupt(pins: Pins, pin: int) -> None:
    pins.reach(pin)
    if pin not in pins.circuit.wiring.interrupt_pins:
        raise Fault(FaultCode.NO_SUCH_PIN, pin)


def is_edge_for(mode: int, level: int) -> bool:
    return mode != (FALLING if level else RISING)


@dataclass(eq=False)
class _Watch:
    pin: int
    # Its lowest bit is kept equal to the level.
    edges: int
    # 0 if the edges are only counted.
    logged_mode: int = 0


class _Edge(NamedTuple):
    watch: _Watch
    cycle: int
    levels: list[int]


class PinEvents(Part):
    def __init__(self, pins: Pins, time: Timekeeping, changes: PinChanges) -> None:
        self._changes = changes
        self._pins, self._circuit, self._time = pins, pins.circuit, time
        self._watches: dict[int, tuple[_Watch, partial[None]]] = {}
        self._has_watched = False
        self._log: deque[_Edge] = deque()
        self._capacity = 0
        # The oldest in the log, while its verb runs, and which pins are read from it.
        self._is_taken = False
        self._in_hand: _Edge | None = None
        self._recalled: set[int] = set()

    @property
    def watched_pins(self) -> set[int]:
        return {watch.pin for watch, _ in self._watches.values()}

    def release(self) -> None:
        for slot, (watch, _) in list(self._watches.items()):
            self.watch_pin(slot, watch.pin, 0)
        self._log.clear()
        self._has_watched, self._is_taken, self._in_hand = False, False, None

    def watch_pin(self, slot: int, pin: int, on: int) -> None:
        require_interrupt(self._pins, pin)
        slot, wires, self._has_watched = slot % _SLOTS, self._circuit.wires, True
        if slot in self._watches:
            watch, watcher = self._watches.pop(slot)
            wires[watch.pin].watchers.remove(watcher)
        if on:
            watch = _Watch(pin, wires[pin].level)
            self._watches[slot] = watch, partial(self._note, watch)
            wires[pin].watchers.append(self._watches[slot][1])
        cycles = self.meter.interrupts["watched pin"] * len(self._watches)
        self._changes.use(self, cycles if self._watches else None)

    def edge_count(self, slot: int) -> int:
        self._circuit.advance(self._pins.clock.cycles)
        if slot & 0xFF == _SLOTS:
            self.charge("no slot")
            return 0 if self._has_watched else _MOST_GIVEN + 1
        if slot % _SLOTS not in self._watches:
            return 0
        watch = self._watches[slot % _SLOTS][0]
        given = min(watch.edges, _MOST_GIVEN) + (watch.edges >= _FULL_COUNT)
        watch.edges -= given & ~1
        return given

    def log_edges(self, room: bytes, slot: int, mode: int) -> None:
        letters = [ord(name[0]) for name in self._circuit.wiring.ports]
        size = _RECORD_BYTES + max(letters) - min(letters) + 1
        if len(room) < 2 * size:
            raise Fault(FaultCode.BAD_POINTER)
        self._capacity = min(len(room) // size - 1, 0xFF)
        if slot % _SLOTS in self._watches:
            watch = self._watches[slot % _SLOTS][0]
            watch.edges, watch.logged_mode = watch.edges & 1, mode

    def next_edge(self) -> int:
        self._circuit.advance(self._pins.clock.cycles)
        slots = {watch: slot for slot, (watch, _) in sorted(self._watches.items())}
        self.charge("log", bool(self._capacity))
        if self._is_taken:
            self.charge("done with one")
            self._log.popleft()
        while self._log and self._log[0].watch not in slots:
            self._log.popleft()
        self._is_taken, self._in_hand = bool(self._log), self._log[0] if self._log else None
        if self._in_hand:
            self._recalled = set(range(len(self._circuit.wires)))
            self.charge("recorded")
            return slots[self._in_hand.watch]
        for watch, slot in slots.items():
            if watch.logged_mode and watch.edges > 1:
                watch.edges -= 2
                return _SLOTS + slot
        self.charge("logged pin", sum(bool(watch.logged_mode) for watch in slots))
        return -1

    def leave_edge(self) -> None:
        self._in_hand = None

    def edge_pin_read(self, pin: int) -> int:
        level = self._pins.read(pin)
        self.charge("at an edge", bool(self._in_hand))
        if self._in_hand and pin in self._recalled and not self._circuit.wires[pin].output:
            return self._in_hand.levels[pin]
        return level

    def edge_micros(self) -> int:
        return wrap(self._time.micros() - self._age(self._circuit.board.cycles_per_microsecond))

    def edge_millis(self) -> int:
        return wrap(self._time.millis() - self._age(self._circuit.board.cycles_per_millisecond))

    def follow_pins(self) -> None:
        self._circuit.advance(self._pins.clock.cycles)
        if edge := self._in_hand:
            self.charge("at an edge")
            wires = self._circuit.wires
            self._recalled = {pin for pin in self._recalled if wires[pin].level != edge.levels[pin]}

    def _age(self, unit: int) -> int:
        self.charge("at an edge", bool(self._in_hand))
        return self._pins.clock.cycles // unit - self._in_hand.cycle // unit if self._in_hand else 0

    def _note(self, watch: _Watch, level: int) -> None:
        cycles = self.meter.interrupts
        self._changes.note_edge(cycles["edge, with a log"] * bool(self._capacity))
        if not watch.logged_mode:
            watch.edges = watch.edges + 1 if watch.edges <= _FULL_COUNT else _FULL_COUNT
            return
        watch.edges ^= 1
        if not is_edge_for(watch.logged_mode, level):
            return
        if len(self._log) < self._capacity:
            levels = [wire.level for wire in self._circuit.wires]
            self._log.append(_Edge(watch, self._circuit.now, levels))
            self._changes.note_edge(cycles["recording"])
        elif watch.edges < _FULL_COUNT:
            watch.edges += 2
