"""Devices that read their own lines of an input script. See docs/parts.md.

Users write theirs against the public names here, through `earl.testing`, so those must stay.
"""

from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Self

from earl_sim.circuit import Device
from earl_sim.circuit.agenda import Process
from earl_sim.devices.i2c_device import I2cDevice
from earl_sim.devices.words import Words
from earl_sim.spec.wiring import digital_pin

# What a line of a script does when its time has come.
Change = Callable[[], object]
# It yields how many microseconds to wait before its next step.
Steps = Iterable[float]


class ScriptedDevice(Device):
    """A subclass with a `kind` of its own, in any file of this package, can be attached by it."""

    # What a script has set is the world's state, and outlasts a power cut.
    forgets = False
    # A script's `NAME absent` and `NAME present` set this. An absent one hears and drives nothing.
    is_present = True

    @classmethod
    def from_script(cls, words: Words) -> Self:
        """Make one from what follows `attach KIND`."""
        return cls()

    def obey(self, words: Words) -> Change:
        """Read a line that begins with its name, as the script is loaded, and change nothing."""
        raise ValueError(f"there is nothing to set on `{self.name}` but `absent` and `present`")

    def connect(self) -> None:
        """It has been attached: `watch` and `drive` its pins."""

    def __str__(self) -> str:
        return "attached"

    @property
    def micros(self) -> float:
        return self.circuit.now / self.circuit.board.cycles_per_microsecond

    def level(self, pin: int | str) -> int:
        return self.circuit.wires[digital_pin(self.circuit.board, pin)].level

    def watch(self, pin: int | str, note: Callable[[int], object], answers: bool = True) -> None:
        """Have `note` called with each new level. It is quicker if the device never `answers`."""

        def note_if_present(level: int) -> None:
            if self.is_present:
                note(level)

        number = digital_pin(self.circuit.board, pin)
        self.circuit.wires[number].watchers.append(note_if_present)
        if answers:
            self.circuit.urgent_pins.add(number)

    def drive(self, pin: int | str, level: int | None) -> None:
        """Hold a pin at 1 or 0, or let go with None. Among devices 0 wins, as over a pull-up."""
        if level not in (0, 1, None):
            raise ValueError(f"a level is 0, 1 or None, not {level!r}")
        number = digital_pin(self.circuit.board, pin)
        self._driven[number] = None if level is None else int(level)
        self._resolve(number)

    def start(self, steps: Steps) -> None:
        """Run a generator from now on, beside the program."""
        microsecond = self.circuit.board.cycles_per_microsecond

        def in_cycles() -> Process:
            for micros in steps:
                # Time must move on, or an endless generator would hold it still.
                yield max(1, round(micros * microsecond))

        self.circuit.start(in_cycles())

    def set_present(self, is_present: bool) -> None:
        self.is_present = is_present
        for pin in self._driven:
            self._resolve(pin)

    @cached_property
    def _driven(self) -> dict[int, int | None]:
        return {}

    def _resolve(self, pin: int) -> None:
        levels = [
            level
            for device in (self, *self.circuit.devices.values())
            if isinstance(device, ScriptedDevice) and device.is_present
            if (level := device._driven.get(pin)) is not None
        ]
        self.circuit.drive(pin, min(levels, default=None))


class QueuingDevice(ScriptedDevice):
    """One that does a thing at a time: what a script asks of it meanwhile waits its turn."""

    def queue(self, steps: Steps) -> None:
        self._queued.append(steps)
        if len(self._queued) == 1:
            self.start(self._work_off())

    @cached_property
    def _queued(self) -> deque[Steps]:
        return deque()

    def _work_off(self) -> Steps:
        while self._queued:
            yield from self._queued[0]
            self._queued.popleft()


class ScriptedI2cDevice(I2cDevice, ScriptedDevice):
    """While it is absent, nothing acknowledges its address."""

    def set_present(self, is_present: bool) -> None:
        super().set_present(is_present)
        if is_present:
            self.circuit.i2c.targets[self.address] = self
        elif self.circuit.i2c.targets.get(self.address) is self:
            del self.circuit.i2c.targets[self.address]


class ScriptedSpiDevice(ScriptedDevice):
    """It listens while its select pin is a low output."""

    def __init__(self, select: int | str) -> None:
        self.select_pin = select

    def connect(self) -> None:
        self._select = self.circuit.wires[digital_pin(self.circuit.board, self.select_pin)]
        self.circuit.spi.targets.append(self)

    def exchange(self, byte: int) -> int | None:
        is_selected = self.is_present and self._select.output and not self._select.level
        return self.transfer(byte) if is_selected else None

    @abstractmethod
    def transfer(self, byte: int) -> int:
        """Take a byte, and give the one that is sent back meanwhile."""
