"""The Python simulator as an engine, for programs and for code that runs at build time."""

import os
from collections.abc import Callable
from typing import Protocol

from earl.engine.loop import InputSource, Write, discard, run_engine
from earl.source.limits import BUILD_STEPS, MOST_BUILD_OUTPUT, PastLimit
from earl.source.messages import EarlError
from earl_sim.spec.outcome import Faulted, Outcome
from earl_sim.spec.values import Value
from earl_sim.vm.machine import Machine

# Passing the turn takes the PC about as long as this many other steps.
_STEPS_PER_SWITCH = 20


class _PowerLost(Exception):
    """It breaks off a step that would go on past a power cut."""


class _SimulatedRam:
    def __init__(self, machine: Machine) -> None:
        self._cells, self.bytes = machine.memory.cells, machine.memory.bytes
        self.stack: list[Value] = machine.tasks.stacks.data

    def read_cell(self, number: int) -> Value:
        return self._cells[number]

    def write_cell(self, number: int, value: Value) -> None:
        self._cells[number] = value


class SimulatedEngine:
    def __init__(self, machine: Machine) -> None:
        self.machine, self.board = machine, machine.hardware.board
        self.serial = machine.hardware.serial
        self.ram = _SimulatedRam(machine)
        self.outcome: Outcome | None = None
        self.on_fault: Callable[[Faulted], None] = lambda fault: None
        self._hardware, self._clock = machine.hardware, machine.hardware.clock
        self._idle_before = self._clock.idle
        self._circuit = machine.hardware.circuit
        self._circuit.power.on_due = self._break_off
        self._is_running = False

    @property
    def cycles(self) -> int:
        return self._clock.cycles

    @property
    def steps(self) -> int:
        return self.machine.steps_run + _STEPS_PER_SWITCH * self.machine.tasks.switches

    @property
    def waits_for_input(self) -> bool:
        return self.machine.tasks.waits_for_input()

    @property
    def eeprom(self) -> bytes:
        return bytes(self._hardware.eeprom)

    def run(self, until: int, steps: int | None = None) -> None:
        self._idle_before = self._clock.idle
        self._is_running = True
        try:
            self.outcome = self.outcome or self.machine.run(until, steps)
        except _PowerLost:
            pass
        finally:
            self._is_running = False
        if self._clock.cycles >= (cut := self._circuit.power.next_cut):
            self._clock.cycles, self.outcome = cut, None
        while faults := self.machine.recovery.faults:
            self.serial.on_full()
            self.on_fault(faults.pop(0))

    def _break_off(self) -> None:
        if self._is_running:
            raise _PowerLost

    def cycles_waited(self) -> int:
        return self._clock.idle - self._idle_before

    def stop(self) -> None:
        """Its output arrives as it is printed, so nothing is on its way."""

    def watch_pin(self, pin: int, note: Callable[[int], None]) -> None:
        self._hardware.pin_watchers.append(lambda _, at, level: note(level) if at == pin else None)

    def linger_until(self, cycle: int) -> None:
        self._circuit.advance(max(cycle, self.cycles))

    def cut_power(self) -> None:
        self._clock.cycles, self.outcome = self._circuit.now, None
        self._hardware.eeprom_unit.lose_power(self.cycles, self._circuit.power.torn)
        self._hardware.release()

    def restore_power(self) -> None:
        self._clock.idle_until(self._circuit.now)
        # Standard input waits on the PC until the program asks for it.
        if self._circuit.has_typing:
            self.serial.take_unread()
        self.machine.restart()
        self._clock.cycles = min(self.cycles, self._circuit.power.next_cut)


class SharedInput(InputSource, Protocol):
    def put_back(self, data: bytes) -> None:
        """Leave what was read and not used for the next reader."""


class BuildTimeDriver:
    """Runs code outside definitions flat out, within the limit on steps for one build."""

    def __init__(self, source: SharedInput | None = None, write: Write = discard) -> None:
        self._source, self._write = source, write
        setting = os.environ.get("EARL_BUILD_STEPS", str(BUILD_STEPS))
        if not setting.isdecimal() or len(setting) > 30:
            raise EarlError(f"EARL_BUILD_STEPS is `{setting}`; it must be a whole number")
        self._most_steps = int(setting)
        self._written = 0

    def __call__(self, machine: Machine) -> Outcome | None:
        engine, source = SimulatedEngine(machine), self._source
        engine.serial.input_ended = source is None
        machine.hardware.watchdog_timer.counts = False
        outcome = run_engine(
            engine, most_steps=self._most_steps, source=source, write=self._pass_on
        )
        if source:
            # The rest of the input is for the program.
            source.put_back(engine.serial.take_unread())
        return outcome

    def _pass_on(self, output: bytes) -> None:
        self._written += len(output)
        if self._written > MOST_BUILD_OUTPUT:
            raise PastLimit(
                "code outside a definition has printed too much: "
                f"the limit is {MOST_BUILD_OUTPUT >> 20} MB",
                hint='what `"setup" means … .` prints has no limit',
            )
        self._write(output)
