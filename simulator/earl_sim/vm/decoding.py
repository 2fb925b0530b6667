"""From an address to its step, and what that costs."""

from collections.abc import Mapping

from earl_sim.hardware import Hardware
from earl_sim.spec.encoding import Decoded, decode
from earl_sim.vm.costs import Cost, Costs
from earl_sim.vm.memory import Memory
from earl_sim.vm.site import Site, Step
from earl_sim.vm.steps import make_step
from earl_sim.vm.steps.native import WRAPPERS, entering
from earl_sim.vm.tasks import Scheduler


class Steps(dict[int, tuple[Step, int]]):
    """Address to step and cycles, decoded on first use."""

    def __init__(
        self,
        memory: Memory,
        tasks: Scheduler,
        hardware: Hardware,
        costs: Costs,
        native_costs: Mapping[int, Cost],
        inputs: Mapping[int, int],
    ) -> None:
        """The last two are as in `NativeCosts`, and replace the interpreter's costs."""
        self.memory, self.tasks, self.hardware = memory, tasks, hardware
        self._costs, self._native_costs, self._inputs = costs, native_costs, inputs
        self._known: dict[int, tuple[Decoded, Cost]] = {}

    def __missing__(self, address: int) -> tuple[Step, int]:
        ((form, operands), cost), site = self._at(address), self.site(address)
        step = make_step(site, form.op.name, operands)
        if self.is_wrapped(address):
            step = WRAPPERS[form.op.name](site, step)
        elif address in self._inputs:
            step = entering(site, step, self._inputs[address])
        self[address] = step, cost.cycles
        return step, cost.cycles

    def cost(self, address: int) -> Cost:
        return self._at(address)[1]

    def site(self, address: int) -> Site:
        (form, _), cost = self._at(address)
        return Site(
            self.memory, self.tasks, self.hardware, address, address + form.size, cost.cases
        )

    def is_wrapped(self, address: int) -> bool:
        return address in self._native_costs and self._at(address)[0].form.op.name in WRAPPERS

    def _at(self, address: int) -> tuple[Decoded, Cost]:
        if address not in self._known:
            decoded = decode(self.memory.code, address, self.memory.image.board.wide)
            cost = self._native_costs.get(address) or self._costs.of(decoded.form)
            self._known[address] = decoded, cost
        return self._known[address]
