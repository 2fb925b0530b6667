"""How a program stopped, in the same terms for every engine."""

from dataclasses import dataclass

from earl_sim.spec.faults import FaultCode


@dataclass(frozen=True)
class Ended:
    status: int = 0
    # By `halt`, rather than by running out of things to do.
    halted: bool = False


@dataclass(frozen=True)
class Faulted:
    code: FaultCode
    address: int
    detail: int = 0
    text: bytes = b""
    # Where each open call would have returned to, innermost first.
    returns: tuple[int, ...] = ()


Outcome = Ended | Faulted


class Restart(Exception):
    """Raised by `restart`."""


class Reschedule(Exception):
    """Raised by a native that has done its work, and has set an alarm for the machine to heed."""


class Stop(Exception):
    """Raised by an instruction that ends the program."""

    def __init__(self, outcome: Ended) -> None:
        super().__init__(outcome)
        self.outcome = outcome
