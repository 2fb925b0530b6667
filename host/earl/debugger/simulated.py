"""The simulator as a target: a live machine in its circuit, and the record of its past."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from earl.building.builds import Build
from earl.debugger.album import Album
from earl.debugger.listing import listing_of
from earl.debugger.machine_view import all_tasks, ram_of, running_task, stacks_of
from earl.debugger.past import Past
from earl.debugger.reachable import Reachable
from earl.debugger.recording import Recorder
from earl.debugger.target import NOWHERE, Halt, InThePast, PinView, Span, TaskState, Why
from earl.engine.simulated import SimulatedEngine
from earl.rig.power import run_through_cuts
from earl.rig.scripted_run import ScriptedRun
from earl.rig.simulated import start_simulator
from earl.rig.views import View
from earl.source.messages import EarlError
from earl.source.position import Source
from earl_sim.circuit import Circuit
from earl_sim.hardware import Hardware
from earl_sim.spec.clock import NEVER
from earl_sim.spec.outcome import Faulted, Outcome
from earl_sim.spec.values import Tag, Value, wrap
from earl_sim.vm.machine import Machine
from earl_sim.vm.stops import StopReason, Stops

# A slice is no longer in the board's time, which bounds what it can print and move.
_SLICES_A_SECOND = 4
# The machine may compare each of these at every step. With more, it halts after every write.
_MOST_WATCHED_BY_MACHINE = 32


class SimulatedTarget(ScriptedRun):
    engine: SimulatedEngine

    def __init__(self, built: Build, script: Source | None = None) -> None:
        image = built.image
        if not built.map.entries:
            raise EarlError("this image has no map beside it", hint="debug its source")
        super().__init__(Circuit(image.board), script, partial(start_simulator, built))
        self._album = Album(self.circuit)
        self._live = live = self.engine.machine
        self._listing = listing_of(image.data, built.map.entries, image.board.wide)
        self._recorder = Recorder(live, self._listing, self._album)
        self._reachable = Reachable(self._listing, built.map.routines, live.memory)
        self._past = Past(live, self._listing, self._recorder, self._reachable)
        self._faults: list[Faulted] = []
        self.engine.on_fault = self._faults.append
        self._output = bytearray()
        self._wanted: tuple[frozenset[int], Sequence[Span]] = frozenset(), ()
        self._after_writes: frozenset[int] = frozenset()
        # Those that have run.
        self._handlers: set[int] = set()
        self._may_stop_in_handler = False
        self.linger(0)

    @property
    def is_in_past(self) -> bool:
        return self._past.is_in_view

    @property
    def cycles(self) -> int:
        return self._machine.hardware.clock.cycles if self.is_in_past else self.present

    @property
    def present(self) -> int:
        return max(self.engine.cycles, self.circuit.now)

    @property
    def earliest(self) -> int:
        segments = self._recorder.segments
        return segments[0].start.cycles if segments else self.present

    @property
    def outcome(self) -> Outcome | None:
        return None if self.is_in_past else self.engine.outcome

    @property
    def address(self) -> int:
        return self._machine.address if self._is_alive else NOWHERE

    @property
    def waits_for_input(self) -> bool:
        """Whether nothing but the user can make it go on."""
        if self.is_in_past or self.outcome or self.circuit.power.next_change != NEVER:
            return False
        return not self.circuit.power.is_on or (
            not self.circuit.typed and self.engine.waits_for_input
        )

    @property
    def output_count(self) -> int:
        return self._past.replay.printed if self.is_in_past else self._recorder.printed

    def task(self) -> TaskState:
        return self._past.replay.task() if self.is_in_past else running_task(self._live)

    def tasks(self) -> list[TaskState]:
        if self.is_in_past:
            return self._past.replay.tasks()
        return all_tasks(self._live, self.task()) if self._is_alive else []

    def read_cells(self, first: int, count: int) -> Sequence[Value]:
        return ram_of(self._machine).read_cells(first, count)

    def read_bytes(self, first: int, count: int) -> bytes:
        return ram_of(self._machine).read_bytes(first, count)

    def write_cell(self, number: int, value: Value) -> None:
        self._to_change().memory.cells[number] = value

    def write_bytes(self, first: int, data: bytes) -> None:
        self._to_change().memory.bytes[first : first + len(data)] = data

    def write_slot(self, task: int, place: int, value: Value) -> None:
        stacks_of(self._to_change(), task).slots[place] = value

    def write_stack(self, task: int, place: int, value: Value) -> None:
        stacks_of(self._to_change(), task).data[place] = value

    def add_code(self, data: bytes) -> None:
        self._live.memory.code += data

    def pins(self) -> list[PinView]:
        return self._album.pins_at(self.cycles) if self.is_in_past else self._album.present_pins()

    def picture(self) -> View:
        """As `Viewer.frame` gives it."""
        if self.is_in_past:
            return self._album.picture_at(self.cycles)[0]
        return self._album.take_picture()

    @property
    def picture_lag(self) -> int:
        """For so many cycles before the moment in view, the picture may lack what happened."""
        return self._album.picture_at(self.cycles)[1] if self.is_in_past else 0

    def time(self, native: str) -> int:
        hardware, segment = self._live.hardware, self.is_in_past and self._past.replay.segment
        if not segment:
            return hardware.millis() if native == "millis" else hardware.micros()
        micros = (self.cycles - segment.start.cycles) // hardware.board.cycles_per_microsecond
        if native == "micros":
            return wrap(segment.micros + micros)
        return wrap(
            segment.millis + (wrap(segment.micros - 1000 * segment.millis) + micros) // 1000
        )

    @contextmanager
    def lent_hardware(self) -> Iterator[Hardware]:
        hardware = self._to_change().hardware
        self._output += hardware.serial.take_output()
        watchdog, horizon = hardware.watchdog_timer, hardware.clock.horizon
        watchdog.counts = False
        watchdog.feed_watchdog()
        try:
            yield hardware
        finally:
            # The borrower's machine has put its own tasks in these places.
            hardware.clock.horizon, hardware.buses.tasks = horizon, self._live.tasks
            watchdog.counts = True
            watchdog.feed_watchdog()
            hardware.serial.take_output()
            self.linger(0)

    def take_output(self) -> bytes:
        output, self._output = bytes(self._output), bytearray()
        return output + self.engine.serial.take_output()

    def send(self, data: bytes) -> None:
        """It is typed from now on, at the line's rate."""
        self._refuse_past()
        self.circuit.type_in(self.present, data)

    def play(self, script: str) -> None:
        self._refuse_past()
        super().play(script)

    def linger(self, cycle: int) -> None:
        super().linger(cycle)
        if self._album.is_behind:
            self._album.glance(is_at_rest=True)

    def to_present(self) -> None:
        self._past.leave()

    def run_back(
        self, addresses: frozenset[int], watched: Sequence[Span], accepts: Callable[[], bool]
    ) -> Halt | None:
        return self._past.backwards(addresses, watched, accepts)

    def run(self, addresses: frozenset[int], watched: Sequence[Span], until: int) -> Halt | None:
        if self.is_in_past:
            return self._past.forwards(addresses, watched, until)
        power = self.circuit.power
        longest = self.circuit.board.clock_hz // _SLICES_A_SECOND
        until = min(until, self.present + longest, power.next_change)
        if self.engine.outcome and power.next_change == NEVER:
            return Halt(Why.END)
        if self._is_alive and not power.has_change_by(self.present):
            self._want(addresses, watched)
            return self._run_live(until)
        self.linger(until)
        if power.has_change_by(self.present):
            self._recorder.close()
            run_through_cuts(self.engine, self.circuit, power.next_change, lambda cycle: None)
            self.linger(0)
            self._album.take_picture()
        return None

    @property
    def _machine(self) -> Machine:
        return self._past.replay.machine if self.is_in_past else self._live

    @property
    def _is_alive(self) -> bool:
        return self.is_in_past or (self.circuit.power.is_on and not self.engine.outcome)

    def _refuse_past(self) -> None:
        if self.is_in_past:
            raise InThePast

    def _to_change(self) -> Machine:
        self._refuse_past()
        self._recorder.close()
        return self._live

    def _want(self, addresses: frozenset[int], watched: Sequence[Span]) -> None:
        if (addresses, watched) == self._wanted:
            return
        self._wanted, self._after_writes = (addresses, watched), frozenset()
        if sum(each.length for each in watched) > _MOST_WATCHED_BY_MACHINE:
            self._after_writes = frozenset(it.following for it in self._listing if it.may_write)
            watched = ()
        cells, data = (
            frozenset(
                number
                for each in watched
                if each.tag is tag
                for number in range(each.first, each.first + each.length)
            )
            for tag in (Tag.CELL, Tag.BYTE)
        )
        self._live.stops = Stops(addresses | self._after_writes, cells, data)
        self._note_handlers()

    def _run_live(self, until: int) -> Halt | None:
        engine, live, recorder = self.engine, self._live, self._recorder
        if self._may_stop_in_handler:
            # A handler runs whole, and is then replayed. So come back straight after it.
            recorder.close()
            until = min(until, max(self.circuit.next_due, self.present) + 1)
        steps = recorder.begin_slice()
        segment, upsets, first = recorder.segments[-1], live.upsets, live.steps_run
        before = segment.steps, len(segment.handlers)
        engine.run(until, steps)
        if live.stopped_by is StopReason.BREAKPOINT and live.steps_run == first:
            engine.run(max(until, engine.cycles + 1), steps)
        fault = self._faults.pop() if self._faults else engine.outcome
        fault = fault if isinstance(fault, Faulted) else None
        is_cut = self.circuit.power.has_change_by(engine.cycles)
        recorder.end_slice(bool(engine.outcome) or is_cut or live.upsets != upsets, fault)
        self.linger(0)
        runs = {each.address for each in segment.handlers[before[1] :]}
        if not runs <= self._handlers:
            self._handlers |= runs
            self._note_handlers()
        is_change = live.stopped_by is StopReason.WATCH or live.address in self._after_writes
        if runs and (self._may_stop_in_handler or is_change) and segment in recorder.segments:
            self._past.show_slice(*before)
            if self.is_in_past:
                is_there = self._past.replay.is_in_handler and self.address in self._wanted[0]
                return Halt(Why.ADDRESS) if is_there else self.run(*self._wanted, NEVER)
        if fault:
            self._past.show_fault()
            return Halt(Why.FAULT, fault)
        if is_change:
            # What writes goes straight on.
            return Halt(Why.CHANGE, writer=live.address - 1)
        return Halt(Why.ADDRESS) if live.stopped_by else None

    def _note_handlers(self) -> None:
        stops = self._live.stops.addresses
        self._may_stop_in_handler = self._reachable.may_run(stops, self._handlers)
