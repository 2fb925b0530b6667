"""The translator beside the plain stepper, which it must equal wherever both are paused."""

from earl.native.timing import native_costs
from earl.rig.script import Player
from earl.source.position import Source
from earl_sim.circuit import Circuit
from earl_sim.hardware import Hardware
from earl_sim.spec.clock import NEVER
from earl_sim.vm.machine import Machine


def state_of(machine):
    """As text, in which 1 is not 1.0, and NaN is itself."""
    tasks, clock = machine.tasks, machine.hardware.clock
    others = [
        task and (task.address, task.deadline, task is tasks.current or task.parked)
        for task in tasks.regions
    ]
    return {
        "place": (machine.address, tasks.turn, machine.stopped_by),
        "counts": (machine.steps_run, tasks.switches, machine.upsets),
        "time": (clock.settle(), clock.idle),
        "stacks": repr((tasks.stacks, others)),
        "memory": (repr(machine.memory.cells), bytes(machine.memory.bytes)),
    }


def run_to(machine, until=NEVER, last_step=None):
    """Through caught faults and the ends of slices."""
    while machine.hardware.clock.settle() < until and machine.steps_run != last_step:
        steps = None if last_step is None else last_step - machine.steps_run
        if (outcome := machine.run(until, steps)) or machine.stopped_by:
            return outcome
    return None


def _machine(image, script, **options):
    circuit = Circuit(image.board)
    if script:
        Player(circuit).play(Source("inputs.txt", script))
    native = native_costs(image) if image.is_native or image.has_native_verbs else None
    return Machine(image, Hardware(image.board, circuit), native, **options)


class Lockstep:
    def __init__(self, image, script="", patience=0):
        self.plain = _machine(image, script, translates=False)
        self.quick = _machine(image, script, patience=patience)
        self.outcome, self.output = None, b""
        self._edges = [], []
        for machine, edges in zip(self, self._edges, strict=True):
            machine.hardware.pin_watchers.append(lambda *edge, edges=edges: edges.append(edge))

    @property
    def translated_share(self):
        return self.quick.accelerator.steps_translated / self.quick.steps_run

    @property
    def skipped_share(self):
        return self.quick.accelerator.steps_skipped / self.quick.steps_run

    def __iter__(self):
        return iter((self.plain, self.quick))

    def run_with_pauses(self, until, rng, longest=200_000):
        while not self.outcome and (now := self.plain.hardware.clock.cycles) < until:
            self.run_to(min(now + rng.randint(1, rng.choice([100, longest])), until))
        return self.outcome

    def run_to(self, until=NEVER, last_step=None):
        plain, quick = (
            (run_to(each, until, last_step), each.hardware.serial.take_output(), state_of(each))
            for each in self
        )
        assert quick == plain, f"the translator has\n{quick}\nand the stepper\n{plain}"
        assert self._edges[1] == self._edges[0]
        self.outcome, self.output = plain[0], self.output + plain[1]
        return self.outcome
