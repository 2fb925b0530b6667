"""What becomes of a fault, and when the watchdog raises one."""

from earl_sim.hardware import Hardware
from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.native_settings import WATCHDOG_GRACE_MILLIS
from earl_sim.spec.outcome import Faulted
from earl_sim.vm.tasks import Scheduler


class Recovery:
    def __init__(self, hardware: Hardware, tasks: Scheduler) -> None:
        self._hardware, self._tasks = hardware, tasks
        self._grace = WATCHDOG_GRACE_MILLIS * hardware.board.cycles_per_millisecond
        # Those after which the fault verb ran, until somebody takes them.
        self.faults: list[Faulted] = []
        # The watchdog's time that ran out in another task than the main one, and the turn then.
        self._suspicion = (0, 0)

    @property
    def alarm(self) -> int:
        """The cycle at which `check_watchdog` must be called."""
        due = self._hardware.watchdog_timer.due
        return due + self._grace * (self._suspicion[0] == due)

    def check_watchdog(self, address: int) -> int | None:
        """Where the program has hung, if it has; the task that did is then the current one.

        That is the main task, unless another has kept the turn.
        """
        tasks, due = self._tasks, self._hardware.watchdog_timer.due
        if self._hardware.clock.cycles < self.alarm:
            return None
        if tasks.main and tasks.current is not tasks.main:
            if self._suspicion[0] != due:
                self._suspicion = (due, tasks.switches)
                return None
            if self._suspicion[1] != tasks.switches or tasks.is_waiting:
                return tasks.switch_to_main(address)
        return address

    def go_on_after(self, fault: Fault, report: Faulted) -> int | None:
        """The address of the `catch` part or of the fault verb, or None if the program stops."""
        hardware, tasks = self._hardware, self._tasks
        if fault.code is FaultCode.WATCHDOG:
            hardware.watchdog_timer.feed_watchdog()
        if tasks.stacks.tries:
            hardware.last_fault.note(fault)
            hardware.handlers.allow_handlers()
            return tasks.catch()
        if tasks.current.is_line:
            return None
        hardware.release()
        if (verb := tasks.fault_verb) is None or tasks.is_recovering or tasks.runs_lines:
            return None
        hardware.last_fault.note(fault)
        self.faults.append(report)
        tasks.start_fault_verb(verb)
        return verb
