"""What every engine offers. Times are cycles of the board's clock, from the program's start."""

from collections.abc import Callable
from typing import Protocol

from earl_sim.spec.boards import Board
from earl_sim.spec.outcome import Faulted, Outcome
from earl_sim.spec.values import Value


class Serial(Protocol):
    """The PC's end of the program's serial line."""

    # Once it is set and the input is used up, `key` gives -1.
    input_ended: bool
    # What a byte takes at the line's present rate.
    byte_cycles: int
    # Called when the program looks for input and none is queued.
    on_empty: Callable[[], object]
    # Called if much output piles up within one `Engine.run`.
    on_full: Callable[[], object]

    def feed(self, data: bytes, /) -> None: ...

    def take_output(self) -> bytes: ...


class ProgramRam(Protocol):
    """The machine's state between two runs."""

    def read_cell(self, number: int) -> Value: ...

    def write_cell(self, number: int, value: Value) -> None: ...

    @property
    def bytes(self) -> bytearray | memoryview:
        """The byte arrays, to read and write in place."""

    @property
    def stack(self) -> list[Value]:
        """The running task's values, deepest first."""


class Engine(Protocol):
    """A program that runs only when told to. `earl.engine.loop.run_engine` tells it to."""

    # Called with each fault that is not the run's end, once the output before it is taken: the
    # fault verb runs, or the power is to be cut.
    on_fault: Callable[[Faulted], None]

    @property
    def board(self) -> Board: ...

    @property
    def serial(self) -> Serial: ...

    @property
    def ram(self) -> ProgramRam: ...

    @property
    def outcome(self) -> Outcome | None:
        """None while the program can go on."""

    @property
    def cycles(self) -> int: ...

    @property
    def steps(self) -> int:
        """The work done so far, in about as many instructions."""

    @property
    def waits_for_input(self) -> bool:
        """Whether the program has asked for input that is not there."""

    def run(self, until: int) -> None:
        """Run towards this cycle, but come back within a moment of the PC's time."""

    def cycles_waited(self) -> int:
        """How much of the last `run` went by in `delay` or `key`."""

    def stop(self) -> None:
        """End the run for good, and let all that it has printed arrive."""


class WiredEngine(Engine, Protocol):
    """An engine whose pins are plugged into a circuit."""

    @property
    def eeprom(self) -> bytes: ...

    def watch_pin(self, pin: int, note: Callable[[int], None]) -> None:
        """Have `note` called with each level that the program gives the pin."""

    def linger_until(self, cycle: int) -> None:
        """Bring the circuit up to date. If the program has stopped, its timers go on to `cycle`."""

    def cut_power(self) -> None:
        """Let go of the pins, and lose all but flash and EEPROM. Only `linger_until` may follow."""

    def restore_power(self) -> None:
        """Start the program afresh. Its `cycles` go on from the circuit's."""
