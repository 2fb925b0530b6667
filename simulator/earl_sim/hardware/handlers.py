"""When interrupt handlers are due, as in firmware/modules/handlers.cpp. The machine runs them."""

from collections.abc import Callable
from functools import partial

from earl_sim.circuit.agenda import Process
from earl_sim.hardware.interrupts import PinChanges
from earl_sim.hardware.part import Part
from earl_sim.hardware.pin_events import is_edge_for, require_interrupt
from earl_sim.hardware.pins import Pins
from earl_sim.hardware.timers import Timers
from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.interrupts import CHANGE, HANDLER_PINS, RISING, TIMER_MICROS

# Stands among the pins.
_TIMER = -1
_TIMER_DIVISORS = (8, 64, 256, 1024)


class Handlers(Part):
    def __init__(self, pins: Pins, timers: Timers, changes: PinChanges) -> None:
        self._pins, self._circuit, self._clock = pins, pins.circuit, pins.clock
        self._timers, self._changes = timers, changes
        # Runs the verb at an address to its end. None while the machine stands still.
        self.run: Callable[[int], None] | None = None
        self._verbs: dict[int, int] = {}
        self._watchers: dict[int, Callable[[int], None]] = {}
        self._ticks: Process | None = None
        self._waiting: dict[int, None] = {}
        self._is_held = self._is_running = self._is_booked = False
        self._free_at = 0

    @property
    def are_attached(self) -> bool:
        return bool(self._verbs)

    @property
    def watched_pins(self) -> set[int]:
        return set(self._watchers)

    def release(self) -> None:
        for pin in list(self._watchers):
            self.detach_handler(pin)
        self.detach_timer()
        self._is_held = False

    def attach_to_pin(self, pin: int, verb: int, mode: int) -> None:
        require_interrupt(self._pins, pin)
        if not CHANGE <= mode <= RISING:
            raise Fault(FaultCode.OUT_OF_RANGE, mode)
        self.detach_handler(pin)
        if len(self._watchers) == HANDLER_PINS:
            raise Fault(FaultCode.OUT_OF_RANGE, pin)
        self._verbs[pin], self._watchers[pin] = verb, partial(self._note_edge, pin, mode)
        self._circuit.wires[pin].watchers.append(self._watchers[pin])
        self._count_pins()

    def detach_handler(self, pin: int) -> None:
        self._pins.reach(pin)
        if pin in self._watchers:
            self._circuit.wires[pin].watchers.remove(self._watchers.pop(pin))
            self._forget(pin)
            self._count_pins()

    def attach_to_timer(self, verb: int, micros: int) -> None:
        if micros not in TIMER_MICROS:
            raise Fault(FaultCode.OUT_OF_RANGE, micros)
        self.detach_timer()
        self._timers.claim_for_ticks()
        cycles = micros * self._circuit.board.cycles_per_microsecond
        unit = next(each for each in _TIMER_DIVISORS if (cycles + each // 2) // each <= 0x10000)
        period = (cycles + unit // 2) // unit * unit
        self._verbs[_TIMER] = verb
        self._ticks = self._circuit.start(self._tick(period), self._clock.cycles + period)

    def detach_timer(self) -> None:
        self._circuit.advance(self._clock.cycles)
        if self._ticks:
            self._ticks.close()
            self._ticks, self._timers.is_ticking = None, False
            self._forget(_TIMER)

    def hold_handlers(self) -> None:
        if not self._is_running:
            self._circuit.advance(self._clock.cycles)
            self._is_held = True

    def allow_handlers(self) -> None:
        if not self._is_running:
            self._circuit.advance(self._clock.cycles)
            self._is_held = False
            self.book()

    def book(self) -> None:
        """Put the next handler that waits on the circuit's agenda, to have its own moment."""
        if self._waiting and not (self._is_held or self._is_running or self._is_booked):
            self._is_booked = True
            way_in = self._ways(next(iter(self._waiting)))[0]
            self._circuit.at(max(self._circuit.now, self._free_at) + way_in, self._serve)

    def _count_pins(self) -> None:
        cycles = self.meter.interrupts["pin with a handler"] * len(self._watchers)
        self._changes.use(self, cycles if self._watchers else None)

    def _ways(self, source: int) -> tuple[int, int]:
        """The cycles to a handler's first instruction, and those in all but its own."""
        kind, cycles = "timer" if source == _TIMER else "pin", self.meter.interrupts
        return cycles[f"to {kind} handler"], cycles[f"{kind} handler"]

    def _forget(self, source: int) -> None:
        del self._verbs[source]
        self._waiting.pop(source, None)

    def _note_edge(self, pin: int, mode: int, level: int) -> None:
        self._changes.note_edge(self.meter.interrupts["handler's edge"])
        if is_edge_for(mode, level):
            self._waiting[pin] = None
            self.book()

    def _tick(self, period: int) -> Process:
        while True:
            self._waiting[_TIMER] = None
            self.book()
            yield period

    def _serve(self) -> None:
        """The program may be in the midst of a long instruction, so the clock goes back."""
        self._is_booked = False
        if not (self._waiting and self.run) or self._is_held:
            return
        circuit, clock, source = self._circuit, self._clock, next(iter(self._waiting))
        del self._waiting[source]
        interrupted, goal, start = clock.cycles, circuit.goal, circuit.now
        was_masked, waited_until = clock.is_masked, clock.waited_until
        way_in, around = self._ways(source)
        clock.cycles, clock.is_masked, self._is_running = start, True, True
        try:
            self.run(self._verbs[source])
        finally:
            taken = clock.cycles - start + around
            self._is_running, self._free_at = False, max(start - way_in + taken, clock.cycles)
            is_in_wait = start <= waited_until
            clock.cycles = max(interrupted + taken * (not is_in_wait), self._free_at)
            clock.is_masked, clock.waited_until = was_masked, waited_until
            circuit.goal = max(goal, circuit.now)
        self.book()
