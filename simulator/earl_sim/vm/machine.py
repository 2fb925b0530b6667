"""The inner interpreter: runs a packed image on virtual hardware."""

import struct
from collections import Counter

from earl_sim.hardware import Hardware
from earl_sim.spec.clock import NEVER
from earl_sim.spec.encoding import decode
from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.image import Image
from earl_sim.spec.outcome import Faulted, Outcome, Stop
from earl_sim.vm.costs import case_costs, form_cost
from earl_sim.vm.memory import Memory
from earl_sim.vm.steps import make_step
from earl_sim.vm.steps.site import Site, Step
from earl_sim.vm.tasks import Scheduler

# About 10 ms of the PC's time: callers get to stream output and to keep pace that often.
SLICE_STEPS = 20_000
_HARDWARE_PACKAGES = ("earl_sim.hardware", "earl_sim.circuit", "earl_sim.devices")


def _came_through_hardware(error: Exception) -> bool:
    """Then it is a bug in Python code, since hardware reports a program's mistakes as faults."""
    trace = error.__traceback__
    while trace:
        if trace.tb_frame.f_globals.get("__name__", "").startswith(_HARDWARE_PACKAGES):
            return True
        trace = trace.tb_next
    return False


class _Steps(dict[int, tuple[Step, int]]):
    """Address to step and cost, decoded on first use."""

    def __init__(self, machine: "Machine") -> None:
        self._machine = machine

    def __missing__(self, address: int) -> tuple[Step, int]:
        machine = self._machine
        form, operands = decode(machine.memory.code, address, machine.image.board.wide)
        following, cases = address + form.size, case_costs(form.op.name)
        site = Site(machine.memory, machine.tasks, machine.hardware, address, following, cases)
        self[address] = make_step(site, form.op.name, operands), form_cost(form)
        return self[address]


class Machine:
    def __init__(self, image: Image, hardware: Hardware | None = None) -> None:
        self.image = image
        self.hardware = hardware or Hardware(image.board)
        self.memory = Memory(image)
        self.tasks = Scheduler(self.hardware, image.entry, image.stack_room)
        self.steps = _Steps(self)
        self.address = image.entry
        self.steps_run = 0
        # Set to a Counter to collect the cycles spent at each address.
        self.profile: Counter[int] | None = None

    def run(self, until: int = NEVER, steps: int = SLICE_STEPS) -> Outcome | None:
        """Run to the cycle `until`, for `steps` instructions at most. None: it can go on."""
        self.tasks.horizon = until
        try:
            self._run_steps(until, steps)
            if self.tasks.room() < 0:
                # Linked code has guards, so only unlinked or damaged code gets this far.
                raise Fault(FaultCode.STACK_OVERFLOW)
        except Stop as stop:
            return stop.outcome
        except Fault as fault:
            return self._faulted(fault)
        except (IndexError, TypeError, AttributeError, ValueError, struct.error) as error:
            if _came_through_hardware(error):
                raise
            # Steps leave it to Python to notice an empty stack, and that damaged code has used a
            # loop's slot as a value, or a value as a loop.
            is_underflow = isinstance(error, IndexError)
            code = FaultCode.STACK_UNDERFLOW if is_underflow else FaultCode.BAD_CODE
            return self._faulted(Fault(code))
        return None

    def _run_steps(self, until: int, most: int) -> None:
        steps, clock, profile = self.steps, self.hardware.clock, self.profile
        address, count = self.address, 0
        try:
            while count < most and clock.cycles < until:
                count += 1
                step, cost = steps[address]
                if profile is None:
                    clock.cycles += cost
                    address = step()
                else:
                    before = clock.cycles
                    clock.cycles += cost
                    following = step()
                    profile[address] += clock.cycles - before
                    address = following
        finally:
            self.address = address
            self.steps_run += count

    def _faulted(self, fault: Fault) -> Faulted:
        returns = tuple(reversed(self.tasks.stacks.calls))
        return Faulted(fault.code, self.address, fault.detail, fault.text, returns)
