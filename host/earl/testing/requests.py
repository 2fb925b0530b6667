"""What the verbs of the `testing` library ask of the PC. Each request is the method of its name."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from earl.building.builds import Build
from earl.ir.code import SourceInstr, Use, Verb, resolve
from earl.rig.rig import Rig
from earl.rig.simulated import StartEngine
from earl.source.messages import EarlError
from earl.source.position import Source
from earl.source.reading import read_source
from earl.symbols.fault_report import ProgramFault
from earl.testing.mailbox import Argument, shown
from earl.testing.virtual_board import build_aloud, check_devices, take_faults
from earl_sim.spec.natives import OPERATIONS
from earl_sim.spec.outcome import Faulted

USUAL_LIMIT_MS = 10_000
# The last two bytes that were printed may still be in the UART.
_DRAIN_BYTES = 3.5
_FULL_DUTY = 255
_BOARD_OPS = {"delay", "key", "key_ready"} | {
    name for name, op in OPERATIONS.items() if op.hardware and not op.parts
}


class Requests:
    """A request that fails the test raises an error with no place; the runner adds the line."""

    def __init__(self, test: Verb, built: Build, rig: Rig, start: StartEngine) -> None:
        self.limit_ms = USUAL_LIMIT_MS
        # Until it has come. More of the same are then allowed, if the program gets over them.
        self.expected_fault: str | None = None
        self._allowed_fault: str | None = None
        self.is_finished = False
        self._test, self._own, self._start = test, rig, start
        # What is being tested: the test's own board, until `runProgram` starts another.
        self._rig, self._built = rig, built
        self._waited_ms = 0
        # Nothing has been done yet to the board that `runProgram` started.
        self._is_untouched = False
        # What is done again to each board that `runProgram` powers up.
        self._inputs: list[Callable[[Rig], None]] = []
        self._unread = b""

    def unread_output(self) -> bytes:
        if self._rig is self._own:
            byte_cycles = self._rig.engine.serial.byte_cycles
            self._rig.advance(_DRAIN_BYTES * byte_cycles / self._rig.board.clock_hz)
        self._unread += self._rig.take_output()
        return self._unread

    def past_limit(self) -> EarlError:
        return EarlError(
            f"the test has not ended within {self.limit_ms / 1000:g} s of the board's time",
            hint=f"if it needs longer, begin it with `{2 * self.limit_ms} timeLimit`",
        )

    def finish(self) -> None:
        self._leave_board()
        if self.expected_fault is not None:
            raise EarlError(f"expected a fault with {shown(self.expected_fault)}, but none came")
        self.is_finished = True

    def expect_equal(self, actual: Argument, expected: Argument) -> None:
        if actual != expected:
            raise EarlError(f"expected {shown(expected)}, got {shown(actual)}")

    def expect_near(self, actual: Argument, expected: Argument, tolerance: Argument) -> None:
        if actual != expected and not abs(_number(actual) - _number(expected)) <= _number(
            tolerance
        ):
            raise EarlError(
                f"expected {shown(expected)} within {shown(tolerance)}, got {shown(actual)}"
            )

    def expect_true(self) -> None:
        raise EarlError("expected a true value, got 0")

    def expect_fault(self, text: Argument) -> None:
        self.expected_fault = self._allowed_fault = _string(text)

    def run_program(self, file: Argument) -> None:
        for instr in _own_code(self._test):
            if instr.op in _BOARD_OPS:
                raise EarlError(
                    f"`{instr.position.word}` cannot reach the board that `runProgram` starts",
                    instr.position,
                    "act on it from outside, with `wait`, `setPin`, `expectPin` and the like",
                )
        self._leave_board()
        program = self._beside_test(file)
        image = self._built.image
        self._built = build_aloud(program, image.board, image.is_native)
        self._power_up()

    def wait(self, milliseconds: Argument) -> int:
        """How long the test itself must wait."""
        milliseconds = _integer(milliseconds, 0, 2**31 - 1)
        self._waited_ms += milliseconds
        if self._waited_ms > self.limit_ms:
            raise self.past_limit()
        if self._rig is self._own:
            return milliseconds
        outcome = self._rig.advance(milliseconds / 1000)
        self._check_faults()
        if isinstance(outcome, Faulted):
            raise ProgramFault(outcome, self._built.map)
        check_devices(self._rig)
        return 0

    def time_limit(self, milliseconds: Argument) -> None:
        self.limit_ms = _integer(milliseconds, 1, 2**31 - 1)

    def set_pin(self, pin: Argument, level: Argument) -> None:
        self._act(lambda rig: rig.set_pin(_integer(pin), _integer(level, 0, 1)), lasts=True)

    def release_pin(self, pin: Argument) -> None:
        self._act(lambda rig: rig.set_pin(_integer(pin), None), lasts=True)

    def set_analog(self, pin: Argument, reading: Argument) -> None:
        self._act(lambda rig: rig.set_analog(_integer(pin), _integer(reading, 0, 1023)), lasts=True)

    def type_in(self, text: Argument) -> None:
        self._act(lambda rig: rig.send(_text(text)))

    def script(self, text: Argument) -> None:
        # A device's file is named from the test's folder.
        source = Source("script", _string(text), self._test.position.source.path)
        try:
            self._act(lambda rig: rig.play(source))
        except EarlError as error:
            # Its place in the test says more than its place in the text.
            raise EarlError(error.message.text, hint=error.message.hint) from None

    def script_file(self, file: Argument) -> None:
        path = self._beside_test(file)
        if self._is_untouched and not self._rig.now:
            # As with `earl run --inputs`, the script can then say how the board starts.
            self._power_up(path)
            self._is_untouched = False
        else:
            self._act(lambda rig: rig.play(read_source(path)))

    def expect_output(self, text: Argument) -> None:
        if self.unread_output() != _text(text):
            raise EarlError(f"expected the output {shown(text)}, got {shown(self._take_unread())}")
        self._unread = b""

    def expect_in_output(self, text: Argument) -> None:
        if _text(text) not in self.unread_output():
            raise EarlError(
                f"expected {shown(text)} in the output, got {shown(self._take_unread())}"
            )
        self._unread = self._unread[self._unread.index(_text(text)) + len(_text(text)) :]

    def expect_pin(self, pin: Argument, level: Argument) -> None:
        pin, names = _integer(pin), ("LOW", "HIGH")
        expected, actual = _integer(level, 0, 1), self._rig.pin(pin)
        if actual != expected:
            hint = "" if self._rig.is_output(pin) else "it is not an OUTPUT; see `pinMode`"
            raise EarlError(
                f"expected pin {pin} to be {names[expected]}, got {names[actual]}", hint=hint
            )

    def expect_device(self, name: Argument, text: Argument) -> None:
        actual = str(self._rig.device(_string(name)))
        if actual != _string(text):
            raise EarlError(
                f"expected the {_string(name)} to show {shown(text)}, got {shown(actual)}"
            )

    def pin_frequency(self, pin: Argument) -> int:
        wave = self._rig.wave(_integer(pin))
        return round(wave.frequency) if wave else 0

    def pin_duty(self, pin: Argument) -> int:
        wave = self._rig.wave(_integer(pin))
        return round(_FULL_DUTY * (wave.duty if wave else self._rig.pin(_integer(pin))))

    def pulse_width(self, pin: Argument) -> int:
        pulses = self._rig.pulses(_integer(pin))
        return min(round(pulses[-1] * 1e6), 2**31 - 1) if pulses else 0

    def pulse_count(self, pin: Argument) -> int:
        return len(self._rig.pulses(_integer(pin)))

    def _power_up(self, script: Path | None = None) -> None:
        self._rig = Rig(self._built, self._start, script, self._rig.eeprom)
        for action in self._inputs:
            action(self._rig)
        self._unread, self._is_untouched = b"", True

    def _beside_test(self, file: Argument) -> Path:
        test = self._test.position.source.path
        assert test
        path = test.parent / _string(file)
        if not os.path.isfile(path):
            raise EarlError(
                f"there is no file {shown(str(path))}", hint="name it from the test's folder"
            )
        return Path(os.path.normpath(path))

    def _act(self, action: Callable[[Rig], None], lasts: bool = False) -> None:
        """Whatever comes before the first `runProgram` lasts too."""
        action(self._rig)
        self._is_untouched = False
        if lasts or self._rig is self._own:
            self._inputs.append(action)

    def _leave_board(self) -> None:
        if self._rig is not self._own and self._rig.circuit.power.is_on:
            # A fault's report may be on its way.
            self._rig.engine.stop()
            self._check_faults()
        check_devices(self._rig)

    def _check_faults(self) -> None:
        for fault in take_faults(self._rig, self._built):
            if self._allowed_fault is None or self._allowed_fault not in fault.cause:
                note = "the program got over it; to allow that, put `expectFault` before"
                fault.message = replace(fault.message, notes=(*fault.message.notes, note))
                raise fault
            self.expected_fault = None

    def _take_unread(self) -> bytes:
        unread, self._unread = self._unread, b""
        return unread


def _own_code(verb: Verb) -> Iterator[SourceInstr]:
    """The instructions of a test, and of the verbs from its own file that it uses."""
    source, waiting, seen = verb.position.source, [verb], {verb}
    while waiting:
        for instr in waiting.pop().body:
            yield instr
            used = resolve(instr.operand) if isinstance(instr, Use) else None
            if isinstance(used, Verb) and used.position.source is source and used not in seen:
                seen.add(used)
                waiting.append(used)


def _number(value: Argument) -> float:
    if not isinstance(value, int | float):
        raise EarlError(f"this needs a number, not {shown(value)}")
    return value


def _integer(value: Argument, low: int = -(2**31), high: int = 2**31 - 1) -> int:
    if not isinstance(value, int):
        raise EarlError(f"this needs an integer, not {shown(value)}")
    if not low <= value <= high:
        raise EarlError(f"this needs an integer from {low} to {high}, not {value}")
    return value


def _text(value: Argument) -> bytes:
    if not isinstance(value, bytes):
        raise EarlError(f"this needs a text, not {shown(value)}")
    return value


def _string(value: Argument) -> str:
    return _text(value).decode(errors="replace")
