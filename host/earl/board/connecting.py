"""Reach the firmware on a port that was just opened, whether or not that reset the board."""

from collections.abc import Callable

from earl.board.connection import Connection, NoAnswer
from earl.board.programmer import Programmer
from earl.board.wire import Wire
from earl.source.messages import BoardError
from earl.toolchain.stamp import Kind
from earl_sim.spec.boards import BAUD, Board


class OtherFirmware(BoardError):
    pass


class NoInterpreter(OtherFirmware):
    """The board's program was compiled whole. It has just started, and speaks plain serial."""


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
    if connection := _running_firmware(wire, write):
        return connection
    programmer = Programmer(wire, wanted, likely, notify)
    try:
        holding = programmer.holding()
    except BoardError:
        wire.set_baud(BAUD)
        if connection := _running_firmware(wire, write):
            return connection
        raise
    write(programmer.leave())
    if holding and holding.kind is Kind.STANDALONE:
        raise NoInterpreter(
            f"the program on {wire.name} was compiled with --native, so it has no interpreter",
            "flash it without --native; verbs that are marked `native` are still compiled",
        )
    if not (holding and holding.kind is Kind.FIRMWARE):
        raise OtherFirmware(
            f"the board on {wire.name} has no EARL firmware",
            f"`earl flash --port {wire.name}` puts it there, in place of the present sketch",
        )
    return Connection(wire, write)


def _running_firmware(wire: Wire, write: Callable[[bytes], None]) -> Connection | None:
    connection = Connection(wire, write)
    try:
        connection.greet(patience=0)
    except NoAnswer:
        return None
    return connection
