"""Drive the Python simulator: stream its output, feed its input and keep its pace."""

import os
from collections.abc import Callable

from earl.engine.pace import PIPE_GRACE_SECONDS, TICK_CYCLES, TICK_SECONDS, Pace, WallClock
from earl.source.limits import BUILD_STEPS, MOST_BUILD_OUTPUT, PastLimit
from earl.source.messages import EarlError
from earl.terminal.streams import LedDisplay, TerminalInput, write_output
from earl_sim.hardware.serial_line import SerialLine
from earl_sim.spec.clock import NEVER
from earl_sim.spec.outcome import Ended, Outcome
from earl_sim.vm.machine import SLICE_STEPS, Machine

# Passing the turn takes the PC about as long as this many other steps.
_STEPS_PER_SWITCH = 20


class InputFeed:
    """Hands standard input to a serial line as the program asks for it."""

    def __init__(self, terminal: TerminalInput, serial: SerialLine) -> None:
        self._terminal, self._serial = terminal, serial
        self._patient = not terminal.interactive
        self.was_asked = False
        serial.on_empty = lambda: self.wait(PIPE_GRACE_SECONDS if self._patient else 0)

    def wait(self, seconds: float) -> bool:
        self.was_asked = True
        chunk = self._terminal.read(seconds)
        self._patient = chunk is not None and not self._terminal.interactive
        if chunk:
            self._serial.feed(chunk)
        self._serial.input_ended = chunk == b""
        return chunk is not None


def run_machine(
    machine: Machine,
    pace: Pace,
    terminal: TerminalInput | None = None,
    until: int = NEVER,
    most_steps: int | None = None,
    write: Callable[[bytes], None] = write_output,
    led: LedDisplay | None = None,
) -> Outcome | None:
    """Reaching the cycle `until` is a normal end. None means that `most_steps` ran out."""
    clock, serial = machine.hardware.clock, machine.hardware.serial
    feed = InputFeed(terminal, serial) if terminal else None
    serial.on_full = lambda: write(serial.take_output())
    wall_clock = WallClock()
    while clock.cycles < until:
        steps = machine.steps_run + _STEPS_PER_SWITCH * machine.tasks.switches
        if most_steps is not None and steps >= most_steps:
            return None
        cycles, idle = clock.cycles, clock.idle
        stride = TICK_CYCLES
        if pace is Pace.FLAT_OUT and (feed is None or serial.input_ended):
            stride = NEVER
        elif pace is Pace.FLAT_OUT and feed and not feed.was_asked:
            # It may never read, and short strides would make its long waits slow.
            stride = max(stride, cycles // 16)
        try:
            outcome = machine.run(min(until, cycles + stride), SLICE_STEPS)
        finally:
            write(serial.take_output())
        if led:
            led.show()
        if outcome:
            return outcome
        if pace is not Pace.FLAT_OUT:
            passed = clock.cycles - cycles if pace is Pace.WALL_CLOCK else clock.idle - idle
            wall_clock.let_pass(passed)
        elif feed and machine.tasks.waits_for_input():
            feed.wait(TICK_SECONDS)
    return Ended()


class BuildTimeDriver:
    """Runs code outside definitions flat out, within the limit on steps for one build."""

    def __init__(
        self, terminal: TerminalInput | None = None, write: Callable[[bytes], None] = write_output
    ) -> None:
        self._terminal, self._write = terminal, write
        setting = os.environ.get("EARL_BUILD_STEPS", str(BUILD_STEPS))
        if not setting.isdecimal() or len(setting) > 30:
            raise EarlError(f"EARL_BUILD_STEPS is `{setting}`; it must be a whole number")
        self._most_steps = int(setting)
        self._written = 0

    def __call__(self, machine: Machine) -> Outcome | None:
        serial, terminal = machine.hardware.serial, self._terminal
        serial.input_ended = terminal is None
        outcome = run_machine(
            machine, Pace.FLAT_OUT, terminal, NEVER, self._most_steps, self._pass_on
        )
        if terminal:
            # The rest of the input is for the program.
            terminal.put_back(serial.take_unread())
        # Endless long waits reach the end of the clock before the limit on steps.
        return outcome if machine.hardware.clock.cycles < NEVER else None

    def _pass_on(self, output: bytes) -> None:
        self._written += len(output)
        if self._written > MOST_BUILD_OUTPUT:
            raise PastLimit(
                "code outside a definition has printed too much: "
                f"the limit is {MOST_BUILD_OUTPUT >> 20} MB",
                hint='what `"setup" means … .` prints has no limit',
            )
        self._write(output)
