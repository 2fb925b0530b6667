"""A Mega's other serial ports, whose interrupts use the program's bytes while it is paused too."""

from collections.abc import Iterator
from contextlib import contextmanager

from earl.board.connection import Connection
from earl_sim.spec.state import MACHINE


def has_uarts(connection: Connection) -> bool:
    return "uarts" in connection.modules


@contextmanager
def uarts_held(connection: Connection, bytes_at: int, byte_count: int) -> Iterator[None]:
    """While the bytes move to this place. The ports leave a buffer beyond `byte_count` alone."""

    def set_member(name: str, value: int) -> None:
        if has_uarts(connection):
            connection.write(MACHINE.offsets[name], value.to_bytes(2, "little"))

    set_member("byte_count", 0)
    yield
    set_member("bytes_at", bytes_at)
    set_member("byte_count", byte_count)
