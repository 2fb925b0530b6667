"""From what the user names to a program that stands at its start, under the debugger."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from earl.building.builds import Build, build, stored_board
from earl.check.before_run import findings_for_run
from earl.debugger.session import Debugger
from earl.debugger.simulated import SimulatedTarget
from earl.engine.loop import Write
from earl.engine.simulated import BuildTimeDriver
from earl.rig.script_files import board_in, script_for
from earl.source.limits import MOST_STORED_BYTES
from earl.source.messages import EarlError, Topic, warning
from earl.source.position import Source
from earl.source.reading import read_bytes, read_source
from earl_sim.spec.boards import PC, Board

Notify = Callable[[str], None]


@dataclass(frozen=True)
class Launch:
    program: Path
    board: Board | None = None
    # The input script. By default it is the program's own circuit, if it has one.
    inputs: Path | None = None
    # A file that is all the serial input.
    stdin: Path | None = None
    lang: str | None = None
    libraries: tuple[str, ...] = ()
    # By default each word keeps an instruction of its own, unless the program then does not fit.
    optimise: bool | None = None
    port: str | None = None


class _GivenInput:
    """What code outside definitions leaves of it is the program's."""

    interactive = False

    def __init__(self, data: bytes) -> None:
        self.data = data

    def read(self, timeout: float) -> bytes:
        data, self.data = self.data, b""
        return data

    def put_back(self, data: bytes) -> None:
        self.data = data + self.data


@contextmanager
def launched(
    launch: Launch, write: Write, notify: Notify, free_port: Callable[[], None] = lambda: None
) -> Iterator[Debugger]:
    """`free_port` is called once the program is built, if it is for a board."""
    given = _GivenInput(read_bytes(launch.stdin, MOST_STORED_BYTES) if launch.stdin else b"")
    if launch.port:
        if launch.inputs or launch.board is PC:
            raise EarlError("an input script and the board `pc` are for the simulator, not a port")
        # Only a board needs pyserial and the toolchain.
        from earl.debugging.board import board_at, open_board

        built = _built(launch, launch.board or board_at(launch.port), given, write, notify)
        free_port()
        with open_board(built, launch.port) as board:
            board.send(given.data)
            yield Debugger(built, board)
        return
    own = script_for(launch.program)
    is_own = not launch.inputs and own.is_file() and own not in (launch.program, launch.stdin)
    script = read_source(path) if (path := own if is_own else launch.inputs) else None
    stored = stored_board(launch.program)
    wanted = launch.board or stored or (board_in(script.text) if script else None)
    built = _built(launch, wanted or PC, given, write, notify)
    target = _in_circuit(built, script, is_own, notify)
    if launch.stdin:
        target.feed(given.data, is_all=True)
    yield Debugger(built, target)


def _built(launch: Launch, board: Board, given: _GivenInput, write: Write, notify: Notify) -> Build:
    make = partial(build, launch.program, board, launch.lang, launch.libraries, may_halt=True)
    data = given.data
    try:
        built = make(optimise=bool(launch.optimise), driver=BuildTimeDriver(given, write))
    except EarlError as error:
        if launch.optimise is not None or error.message.topic is not Topic.TOO_LARGE:
            raise
        given.data = data
        built = make(driver=BuildTimeDriver(given))
        notify(str(warning("it fits only when optimised, so some words go in one step", None)))
    for message in findings_for_run(built):
        notify(str(message))
    program = built.interpreter and built.interpreter.program()
    if program and not (program.setup or program.loop):
        text = "the program has neither `setup` nor `loop`, so there is nothing to step through"
        hint = 'code outside definitions has run already; put it in `"setup" means … .`'
        notify(str(warning(text, None, hint)))
    return built


def _in_circuit(
    built: Build, script: Source | None, is_own: bool, notify: Notify
) -> SimulatedTarget:
    try:
        target = SimulatedTarget(built, script)
    except EarlError as error:
        if not (is_own and script and error.message.position):
            raise
        # Nobody has said that the file is a script.
        text = f"{script.name} is not used as the circuit: {error.message.text}"
        notify(str(warning(text, error.message.position)))
        return SimulatedTarget(built)
    if is_own and script:
        notify(f"The circuit is that of {script.name}.")
    for message in target.warnings:
        notify(str(message))
    return target
