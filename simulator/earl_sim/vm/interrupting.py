"""Running an interrupt handler on top of whatever the machine was doing."""

from collections.abc import Mapping

from earl_sim.spec.clock import NEVER, Clock
from earl_sim.spec.faults import Fault
from earl_sim.vm.site import Step
from earl_sim.vm.tasks import Scheduler

_BACK_TO_THE_PROGRAM = -1


class HandlerFault(Exception):
    """No `catch` part takes it, and its backtrace is the handler's alone."""

    def __init__(self, fault: Fault, address: int, returns: tuple[int, ...]) -> None:
        super().__init__(fault)
        self.fault, self.address, self.returns = fault, address, returns


def run_handler(
    steps: Mapping[int, tuple[Step, int]], tasks: Scheduler, clock: Clock, address: int
) -> None:
    """On the chip it has a stack of its own, so it takes none of the task's room."""
    task, calls = tasks.current, tasks.stacks.calls
    capacity, native_from, beneath = task.capacity, task.native_from, len(calls)
    task.capacity = NEVER
    calls.append(_BACK_TO_THE_PROGRAM)
    try:
        while address != _BACK_TO_THE_PROGRAM:
            step, cost = steps[address]
            clock.cycles += cost
            address = step()
    except Fault as fault:
        raise HandlerFault(fault, address, tuple(calls[:beneath:-1])) from None
    finally:
        task.capacity, task.native_from = capacity, native_from
