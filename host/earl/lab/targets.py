"""What the lab can run a program on."""

from contextlib import AbstractContextManager, nullcontext
from typing import Protocol, runtime_checkable

from earl.building.builds import Build
from earl.debugger.simulated import SimulatedTarget
from earl.debugger.target import Target
from earl.rig.views import View
from earl.source.messages import EarlError, Message
from earl.source.position import Source
from earl_sim.circuit import Circuit


@runtime_checkable
class Wired(Protocol):
    """What a target has besides, if its circuit is a virtual one."""

    circuit: Circuit
    warnings: list[Message]

    def picture(self) -> View: ...

    def play(self, script: str) -> None: ...

    def linger(self, cycle: int) -> None: ...

    def feed(self, data: bytes, is_all: bool) -> None: ...


def open_target(
    built: Build, script: Source, engine: str, port: str
) -> AbstractContextManager[Target]:
    """The engine "board" is the one on that port, which is flashed if it holds something else."""
    if engine == "sim":
        return nullcontext(SimulatedTarget(built, script))
    if not built.image.board.is_real:
        raise EarlError(f"the board `{built.image.board.name}` exists only in the simulator")
    # The toolchain is slow to import, and most runs do without it.
    from earl.debugging.board import open_board
    from earl.debugging.chip import ChipTarget
    from earl.lab.ports import picked_port

    if engine == "avr":
        return nullcontext(ChipTarget(built, script))
    return open_board(built, picked_port(port).device)
