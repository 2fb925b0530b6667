"""Where the debugger can stop: at the instructions with which the user's words begin.

An inlined call has no instruction of its own, so several words can begin at one address: the
call, and then the first word of the verb that it calls.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Sequence
from typing import NamedTuple

from earl.building.builds import Build
from earl.debugger.listing import Instruction
from earl.debugger.target import TaskState
from earl.ir.code import Cursor, Frame, Trail
from earl.source.position import Position, Source
from earl.symbols.program_map import MapEntry
from earl_sim.spec.values import Value

_HOUSEKEEPING = ("guard", "enter_native", "unbind", "end_try")
# Each stands at the start of one branch, and its jump runs at the end of another.
_BETWEEN_BRANCHES = ("else", "endof", "catch")


class Spot(NamedTuple):
    frame: Frame
    # How many inlined frames at this address lie inside the word, and so have yet to be entered.
    inner: int
    starts_line: bool
    starts_verb: bool
    # A jump leads here from another line.
    is_landing: bool = False

    @property
    def position(self) -> Position:
        return self.frame.position


class Level(NamedTuple):
    """One frame of a backtrace, with what lies beneath it on the return stack."""

    frame: Frame
    entry: MapEntry
    # Its place in the entry's trail.
    inner: int
    calls: int
    slots: int


class _Followed(NamedTuple):
    cursor: Cursor
    source: Source
    cell: int


def is_own(frame: Frame) -> bool:
    return not frame.position.source.standard


class Spots:
    def __init__(
        self, built: Build, listing: list[Instruction], read_cell: Callable[[int], Value]
    ) -> None:
        self._listing, self._map, self._read_cell = listing, built.map, read_cell
        self._followed = list(_followed_guests(built))
        self._fixed: dict[int, list[Spot]] = defaultdict(list)
        self._moving: dict[int, tuple[_Followed, int]] = {}
        self._find()
        self.addresses = frozenset([*self._fixed, *self._moving])
        self.catches = frozenset(
            each.operands[-1] for each in listing if each.op.name == "begin_try"
        )

    @property
    def sources(self) -> list[Source]:
        fixed = (spot.position.source for spots in self._fixed.values() for spot in spots)
        return list(dict.fromkeys([*fixed, *(each.source for each in self._followed)]))

    def at(self, task: TaskState) -> Sequence[Spot]:
        """The words that begin with the task's next instruction, outermost first."""
        if task.waits:
            return ()
        spots = self._fixed.get(task.address, [])
        if task.address in self._moving:
            guest, inner = self._moving[task.address]
            if spot := _spot_at(guest.cursor, self._read_cell(guest.cell), inner):
                return [*spots, spot]
        return spots

    def within(self, source: Source) -> Iterator[tuple[int, Spot]]:
        """Each with its address."""
        for address, spots in self._fixed.items():
            yield from ((address, spot) for spot in spots if spot.position.source is source)
        for address, (guest, inner) in self._moving.items():
            offsets = range(len(source.text.encode()) if guest.source is source else 0)
            places = filter(None, (_spot_at(guest.cursor, offset, inner) for offset in offsets))
            yield from ((address, spot) for spot in places)

    def of_verbs(self, names: Container[str]) -> frozenset[int]:
        """Their addresses, by names in lower case; with those at which a task is started."""
        fixed = (
            address
            for address, spots in self._fixed.items()
            if any(spot.frame.verb.lower() in names for spot in spots)
        )
        spawning = (each.address for each in self._listing if each.op.name == "spawn")
        return frozenset([*fixed, *self._moving, *spawning])

    def levels(self, task: TaskState, spot: Spot | None = None) -> Iterator[Level]:
        """The backtrace, outermost first. With a spot, it ends at that word."""
        slots = 0
        for calls in range(len(task.returns) + 1):
            is_last = calls == len(task.returns)
            entry = self._map.entry_at(task.address if is_last else task.returns[calls] - 1)
            if entry is None:
                continue
            for inner in reversed(range(spot.inner if spot and is_last else 0, len(entry.trail))):
                yield Level(self._as_seen(entry.trail[inner]), entry, inner, calls, slots)
            slots += entry.slots

    def _as_seen(self, frame: Frame) -> Frame:
        guest = self._guest_in(frame)
        spot = guest and _spot_at(guest.cursor, self._read_cell(guest.cell), 0)
        return spot.frame if spot else frame

    def _guest_in(self, frame: Frame) -> _Followed | None:
        for guest in self._followed:
            verb = guest.cursor.verb
            if frame.verb == verb.name and frame.position.source is verb.position.source:
                return guest
        return None

    def _find(self) -> None:
        interpreted = {each.source for each in self._followed}
        decoded = {each.address: each for each in self._listing}
        landings = self._landings(decoded)
        before: Trail = ()
        # For each verb, wherever it is inlined: its last word so far.
        latest: dict[tuple[str, Trail], Position] = {}
        for entry in self._map.entries:
            address, trail = entry.address, entry.trail
            if address in self._map.routines:
                before, latest = (), {}
            if address not in decoded or _is_housekeeping(decoded[address], trail):
                continue
            for inner in reversed(range(len(trail))):
                if trail[inner:] == before[inner - len(trail) :]:
                    continue
                frame, at = trail[inner], trail[inner].position
                key = (frame.verb, trail[inner + 1 :])
                last = latest.get(key)
                if guest := self._guest_in(frame):
                    latest[key] = at
                    if last is None:
                        self._moving[address] = guest, inner
                elif is_own(frame) and at.word and at.source not in interpreted:
                    latest[key] = at
                    starts_line = last is None or last[:2] != at[:2]
                    lands = address in landings and landings[address] != {at[:2]}
                    self._fixed[address].append(Spot(frame, inner, starts_line, not last, lands))
            before = trail

    def _landings(self, decoded: dict[int, Instruction]) -> dict[int, set[tuple[Source, int]]]:
        """For each address, the lines from which a jump leads to it."""
        landings: dict[int, set[tuple[Source, int]]] = defaultdict(set)
        for address, following, op, operands in decoded.values():
            if op.jumps and (jump := self._map.entry_at(address)):
                landings[operands[-1]].add(jump.trail[0].position[:2])
            if op.opens_loop and (closer := self._map.entry_at(operands[-1] - 1)):
                landings[following].add(closer.trail[0].position[:2])
        return landings


def _is_housekeeping(instruction: Instruction, trail: Trail) -> bool:
    name, word = instruction.op.name, trail[0].position.word.lower()
    return name in _HOUSEKEEPING or (name == "jump" and word in _BETWEEN_BRANCHES)


def _followed_guests(built: Build) -> Iterator[_Followed]:
    if built.interpreter and built.linked:
        for source, unit in built.interpreter.guests.items():
            cursor = unit.cursor
            if cursor and (storage := built.linked.storage.get(cursor.variable)):
                yield _Followed(cursor, source, storage.first)


def _spot_at(cursor: Cursor, offset: Value, inner: int) -> Spot | None:
    if not isinstance(offset, int) or offset < 0 or not (at := cursor.place(offset)):
        return None
    before = cursor.place(offset - 1) if offset else None
    return Spot(Frame("", at), inner, not before or before.line != at.line, not offset)
