"""The inner interpreter: runs a packed image on virtual hardware."""

import struct
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from earl_sim.hardware import Hardware
from earl_sim.spec.clock import NEVER
from earl_sim.spec.encoding import decode
from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.image import Image, ImageError
from earl_sim.spec.outcome import Faulted, Outcome, Reschedule, Restart, Stop
from earl_sim.vm.costs import NativeCosts, costs_for
from earl_sim.vm.decoding import Steps
from earl_sim.vm.interrupting import HandlerFault, run_handler
from earl_sim.vm.memory import Memory
from earl_sim.vm.recovery import Recovery
from earl_sim.vm.stepper import Stepper
from earl_sim.vm.stops import StopReason, Stops
from earl_sim.vm.tasks import Scheduler, Stacks

if TYPE_CHECKING:
    from earl_sim.vm.accelerator import Accelerator
    from earl_sim.vm.profile import Profile

# About 10 ms of the PC's time: callers get to stream output and to keep pace that often.
SLICE_STEPS = 20_000
# Loading the translator and tracing the image take as long as this many steps, for each unit of
# patience, with one more for each two bytes. So a program that ends sooner goes without them.
_STEPS_TO_WARM_UP = 400
_NEVER_THE_PROGRAMS = tuple(
    f"earl_sim.{name}" for name in ("hardware", "circuit", "devices", "vm.translator.translation")
)


def _is_pythons_bug(error: Exception) -> bool:
    """Hardware reports a program's mistakes as faults, and translating runs none of it."""
    trace = error.__traceback__
    while trace:
        if trace.tb_frame.f_globals.get("__name__", "").startswith(_NEVER_THE_PROGRAMS):
            return True
        trace = trace.tb_next
    return False


class Machine:
    def __init__(
        self,
        image: Image,
        hardware: Hardware | None = None,
        native: NativeCosts | None = None,
        translates: bool = True,
        patience: int = 25,
    ) -> None:
        """Without `native`, native verbs take as long as their byte code.

        Unless it `translates`, it is the plain stepper. `patience` scales how often code must run
        before it is translated.
        """
        self.image, self.native = image, native
        self.hardware = hardware or Hardware(image.board)
        self.costs = costs_for(image)
        self.hardware.charge_interrupts(self.costs.interrupts)
        self.memory = Memory(image)
        self.tasks = Scheduler(self.hardware, image.entry, image.stack_room)
        compiled, entries, inputs = native or NativeCosts({}, {}, {})
        decoding = partial(Steps, self.memory, self.tasks, self.hardware, self.costs)
        self.steps = decoding(compiled if image.is_native else entries, inputs)
        self.native_steps = decoding(compiled, {}) if compiled and not image.is_native else None
        self.recovery = Recovery(self.hardware, self.tasks)
        self.address = image.entry
        self.steps_run = 0
        self.profile: Profile | None = None
        self.stops = Stops()
        self.stopped_by: StopReason | None = None
        # Counts faults, caught or not, and restarts. `run` comes back straight after each.
        self.upsets = 0
        # False while every call of the hardware is being recorded, so that none may be left out.
        self.skips_waits = True
        # The count of steps and the address at the last breakpoint.
        self._reported = (-1, -1)
        self._patience = patience
        self._warm_at = patience * (_STEPS_TO_WARM_UP + len(image.data) // 2)
        if not (translates and image.entry):
            # With no entry, its code comes line by line, and calls Python for each name.
            self._warm_at = NEVER
        self._stepper = Stepper(self, self.steps, self.native_steps)
        self.accelerator: Accelerator | None = None

    def run(self, until: int = NEVER, steps: int | None = None) -> Outcome | None:
        """Run towards the cycle `until`, for `steps` instructions at most. None: it can go on.

        Without `steps` it comes back within a moment of the PC's time.
        What a program does never depends on how its run is cut into calls.
        """
        until = self.tasks.horizon = min(until, self.recovery.alarm)
        clock, self.stopped_by = self.hardware.clock, None
        stepper = self._choose_stepper(is_exact=steps is not None)
        if steps is None:
            steps = min(SLICE_STEPS, self._warm_at - self.steps_run)
        # Input may have been typed since, or an edge planned.
        clock.due = 0
        try:
            if self.hardware.handlers.are_attached or any(self.stops):
                self._run_interrupted(stepper, until, self.steps_run + steps)
            else:
                self._run_freely(stepper, until, self.steps_run + steps)
            if self.tasks.room() < 0:
                # Linked code has guards, so only unlinked or damaged code gets this far.
                raise Fault(FaultCode.STACK_OVERFLOW)
            if (hung_at := self.recovery.check_watchdog(self.address)) is not None:
                self.address = hung_at
                raise Fault(FaultCode.WATCHDOG, self.hardware.watchdog_timer.period)
        except Reschedule:
            self.address += decode(self.memory.code, self.address, self.image.board.wide)[0].size
            clock.settle()
        except Restart:
            self.restart()
        except Stop as stop:
            return stop.outcome
        except Fault as fault:
            return self._faulted(fault)
        except HandlerFault as raised:
            self.address = raised.address
            self.tasks.stacks.load(Stacks(calls=list(reversed(raised.returns))))
            return self._faulted(raised.fault)
        except (IndexError, TypeError, AttributeError, ValueError, struct.error) as error:
            if _is_pythons_bug(error):
                raise
            # Steps leave it to Python to notice an empty stack, and that damaged code has used a
            # loop's slot as a value, or a value as a loop.
            is_underflow = isinstance(error, IndexError)
            code = FaultCode.STACK_UNDERFLOW if is_underflow else FaultCode.BAD_CODE
            return self._faulted(Fault(code))
        return None

    def restart(self) -> None:
        """As the firmware does after a reset, and in as much time."""
        self.upsets += 1
        self.hardware.release()
        self.hardware.serial.drain()
        checked = 0 if self.image.is_native else len(self.image.data)
        events = self.costs.events
        self.hardware.clock.cycles += events["start"] + events["checked byte"] * checked
        self.hardware.reset()
        self.memory.clear()
        self.tasks.start_afresh()
        self.address = self.image.entry

    def run_handler(self, address: int) -> None:
        """Between two instructions, when `steps_run` is up to date, or within a hardware call."""
        steps = self.steps if self.native_steps is None else self.native_steps
        run_handler(steps, self.tasks, self.hardware.clock, address)

    def _choose_stepper(self, is_exact: bool) -> Stepper:
        if self.steps_run >= self._warm_at:
            from earl_sim.vm.accelerator import Accelerator

            self._warm_at = NEVER
            with suppress(ImageError):
                self.accelerator = Accelerator(self, self.steps, self.native_steps, self._patience)
        # A profile needs to see each instruction.
        if self.accelerator is None or self.profile is not None:
            self._stepper.profile = self.profile
            return self._stepper
        self.accelerator.prepare(self.stops, is_exact, self.skips_waits)
        return self.accelerator

    def _run_freely(self, stepper: Stepper, until: int, last: int) -> None:
        clock = self.hardware.clock
        self.tasks.go_on_waiting()
        while clock.settle() < until and (left := last + stepper.saved - self.steps_run) > 0:
            stepper.run(clock.stop_for(until), left)

    def _run_interrupted(self, stepper: Stepper, until: int, last: int) -> None:
        """The circuit keeps up with each instruction, since it starts the handlers."""
        hardware, tasks = self.hardware, self.tasks
        circuit, clock, handlers = hardware.circuit, hardware.clock, hardware.handlers
        handlers.run = self.run_handler
        stops = self.stops
        watched = stops.watched_values(self.memory)
        try:
            handlers.book()
            for _ in range(SLICE_STEPS):
                while circuit.next_due <= clock.settle() and handlers.are_attached:
                    circuit.advance(clock.cycles)
                    if clock.cycles >= until:
                        break
                if watched and watched != stops.watched_values(self.memory):
                    self.stopped_by = StopReason.WATCH
                left = last + stepper.saved - self.steps_run
                if self.stopped_by or clock.cycles >= until or left <= 0:
                    return
                tasks.horizon = min(until, circuit.next_due if handlers.are_attached else NEVER)
                place = self.steps_run, self.address
                if tasks.is_waiting:
                    tasks.go_on_waiting()
                elif self.address in stops.addresses and place != self._reported:
                    self.stopped_by, self._reported = StopReason.BREAKPOINT, place
                elif not (stepper.can_leap() and stepper.leap(clock.stop_for(tasks.horizon), left)):
                    stepper.step(until, 1)
            if watched != stops.watched_values(self.memory):
                self.stopped_by = StopReason.WATCH
        finally:
            handlers.run = None

    def _faulted(self, fault: Fault) -> Faulted | None:
        self.upsets += 1
        returns = tuple(reversed(self.tasks.stacks.calls))
        report = Faulted(fault.code, self.address, fault.detail, fault.text, returns)
        if (address := self.recovery.go_on_after(fault, report)) is None:
            return report
        events = self.costs.events
        self.hardware.clock.cycles += events["fault"] + events[fault.code.name.lower()]
        self.address = address
        return None
