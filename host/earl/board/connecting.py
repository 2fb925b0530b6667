"""Reach the firmware on a port that was just opened, whether or not that reset the board."""

from collections.abc import Callable

from earl.board.connection import Connection, NoAnswer
from earl.board.programmer import Programmer
from earl.board.watching import WatchingWire, note_port
from earl.board.wire import Wire
from earl.source.messages import BoardError
from earl.toolchain.stamp import Kind
from earl_sim.spec.boards import BAUD, Board
from earl_sim.spec.modules import RATE_MODULE


class OtherFirmware(BoardError):
    pass


class NoInterpreter(OtherFirmware):
    """The board's program was compiled whole. It is running, and speaks plain serial."""

    def __init__(self, port: str) -> None:
        super().__init__(
            f"the program on {port} was compiled with --native, so it has no interpreter",
            "flash it without --native; verbs that are marked `native` are still compiled",
        )


def connect(
    wire: Wire,
    write: Callable[[bytes], None],
    wanted: Board | None = None,
    likely: Board | None = None,
    notify: Callable[[str], None] = lambda text: None,
) -> Connection:
    """The connection is not `hosted` yet if the board was reset; its program has just started then.

    The bootloader says whose firmware it holds, so that another sketch is sent nothing.
    """
    watcher = wire if isinstance(wire, WatchingWire) else None
    # A knock at the wrong rate would reach the program as input.
    if watcher and watcher.is_noted and watcher.find():
        return _found(watcher, write)
    if connection := _running_firmware(wire, write):
        if watcher and RATE_MODULE in connection.modules:
            watcher.find()
        return connection
    programmer = Programmer(wire, wanted, likely, notify)
    try:
        holding = programmer.holding()
    except BoardError:
        wire.set_baud(BAUD)
        if connection := _running_firmware(wire, write):
            return connection
        if watcher and watcher.find():
            return _found(watcher, write)
        raise
    write(programmer.leave())
    if holding and holding.kind is Kind.STANDALONE:
        raise NoInterpreter(wire.name)
    if not (holding and holding.kind is Kind.FIRMWARE):
        raise OtherFirmware(
            f"the board on {wire.name} has no EARL firmware",
            f"`earl flash --port {wire.name}` puts it there, in place of the present sketch",
        )
    return Connection(wire, write)


def _found(wire: WatchingWire, write: Callable[[bytes], None]) -> Connection:
    note_port(wire.name, gives_notices=True)
    if wire.is_standalone:
        raise NoInterpreter(wire.name)
    connection = Connection(wire, write)
    connection.greet()
    return connection


def _running_firmware(wire: Wire, write: Callable[[bytes], None]) -> Connection | None:
    connection = Connection(wire, write)
    try:
        connection.greet(patience=0)
    except NoAnswer:
        return None
    return connection
