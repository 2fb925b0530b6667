"""What a step is made from."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from earl_sim.hardware import Hardware
from earl_sim.vm.memory import Memory
from earl_sim.vm.tasks import Scheduler

Step = Callable[[], int]
# Called with a Site and the instruction's operands.
Maker = Callable[..., Step]
_M = TypeVar("_M", bound=Maker)


class Site(NamedTuple):
    memory: Memory
    tasks: Scheduler
    hardware: Hardware
    address: int
    following: int
    cases: Mapping[str, int]

    @property
    def stack(self) -> list[Any]:
        return self.tasks.stacks.data

    def charge(self, case: str, amount: int = 1) -> None:
        """Add the cycles that this case of the instruction takes beyond its usual ones."""
        self.hardware.clock.cycles += self.cases[case] * amount

    def plain(self, action: Callable[[], object]) -> Step:
        """A step that acts and then goes straight on."""
        following = self.following

        def step() -> int:
            action()
            return following

        return step


class Makers(dict[str, Maker]):
    def add(self, maker: _M) -> _M:
        """Register a function named after its instruction."""
        self[maker.__name__.strip("_")] = maker
        return maker
