"""A program on a board that runs only when a Python test lets time pass."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from earl.building.builds import Build, build
from earl.engine.simulated import BuildTimeDriver
from earl.rig.rig import Rig
from earl.running.engines import engine_named
from earl.source.messages import EarlError
from earl.symbols.fault_report import ProgramFault
from earl.terminal.streams import write_output
from earl_sim.devices.scripted import ScriptedDevice
from earl_sim.spec.boards import BOARDS, PC, Board
from earl_sim.spec.outcome import Faulted


def load(
    program: str | PathLike[str],
    *,
    engine: str = "sim",
    board: str = "uno",
    inputs: str | PathLike[str] | None = None,
    native: bool = False,
) -> "VirtualBoard":
    """Build a program, in any of the languages, and put it on a fresh board at time 0.

    With `native` it is compiled whole, as by `--native`.
    """
    if board not in BOARDS:
        raise ValueError(f"the boards are {', '.join(BOARDS)}, not `{board}`")
    if engine == "avr" and BOARDS[board] is PC:
        raise ValueError("the board `pc` exists only in the simulator")
    built = build_aloud(Path(program), BOARDS[board], native)
    return VirtualBoard(built, Rig(built, engine_named(engine), Path(inputs) if inputs else None))


def build_aloud(path: Path, board: Board, native: bool) -> Build:
    """What is printed at build time goes to standard output."""
    return build(path, board, native=native, driver=BuildTimeDriver(write=write_output))


def take_faults(rig: Rig, built: Build) -> list[ProgramFault]:
    """Those that the program has got over since the last call."""
    faults = [ProgramFault(fault, built.map) for fault in rig.faults]
    rig.faults.clear()
    return faults


def check_devices(rig: Rig) -> None:
    if rig.problems:
        raise EarlError(f"a rule of a datasheet was broken: {rig.problems[0]}")


class VirtualBoard:
    """`load` makes one. Times are in seconds; a pin is a number, or a name such as "A0"."""

    def __init__(self, built: Build, rig: Rig) -> None:
        self._built, self._rig = built, rig

    @property
    def status(self) -> int | None:
        """The exit status, once the program has ended. It is 1 after a fault."""
        outcome = self._rig.outcome
        return 1 if isinstance(outcome, Faulted) else outcome.status if outcome else None

    def advance(self, seconds: float) -> None:
        """Let time pass. A fault, or a broken rule of a device's datasheet, is an EarlError.

        So are faults that the program got over with its `onFault` verb, once the time has passed.
        The first is the error, and its notes tell of the others. The board can then go on.
        """
        outcome = self._rig.advance(seconds)
        faults = take_faults(self._rig, self._built)
        if isinstance(outcome, Faulted):
            faults.append(ProgramFault(outcome, self._built.map))
        if faults:
            first, *later = faults
            notes = dict.fromkeys(f"and later: {each.message.text}" for each in later)
            first.message = replace(first.message, notes=(*first.message.notes, *notes))
            raise first
        check_devices(self._rig)

    def set_pin(self, pin: int | str, level: int | None) -> None:
        """Hold a pin at 1 or 0 from outside, or let go of it with None."""
        self._rig.set_pin(pin, level)

    def set_analog(self, pin: int | str, reading: int) -> None:
        """Make `analogRead` give this reading, from 0 to 1023."""
        self._rig.set_analog(pin, reading)

    def send(self, text: str | bytes) -> None:
        """Type on the serial line."""
        if not isinstance(text, str | bytes):
            raise TypeError(f"`send` takes a str or bytes, not {text!r}")
        self._rig.send(text)

    def script(self, lines: str) -> None:
        """Act on lines of an input script, such as "attach lcd". Their times count from now."""
        if not isinstance(lines, str):
            raise TypeError(f"`script` takes its lines as one str, not {lines!r}")
        self._rig.play(lines)

    def attach(self, device: ScriptedDevice, name: str | None = None) -> None:
        """Wire up a device of your own. Scripts call it by `name`, or else by its kind."""
        if not isinstance(device, ScriptedDevice):
            raise TypeError(f"`attach` takes an `earl.testing.Device`, not {device!r}")
        self._rig.attach(device, name)

    def pin(self, pin: int | str) -> int:
        """A pin's level now."""
        return self._rig.pin(pin)

    def edges(self, pin: int | str) -> list[tuple[float, int]]:
        """When the pin changed, and to which level."""
        return self._rig.edges(pin)

    def read(self) -> str:
        """What the program has printed since the last call."""
        return self._rig.take_output().decode(errors="surrogateescape")

    def device(self, name: str) -> str:
        """What an attached device shows or holds."""
        return str(self._rig.device(name))
