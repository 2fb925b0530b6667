"""A board's surroundings as a whole: its wires, its buses and the devices on them."""

from abc import ABC, abstractmethod
from bisect import insort
from collections import deque
from collections.abc import MutableSequence
from copy import copy
from typing import Any, ClassVar

from earl_sim.circuit.events import Report
from earl_sim.circuit.i2c import I2cBus
from earl_sim.circuit.power import Power
from earl_sim.circuit.spi import SpiBus
from earl_sim.circuit.wires import Wires
from earl_sim.spec.boards import Board

_MOST_PROBLEMS = 20
ERASED = 0xFF


class Device(ABC):
    """Something wired to the board. It acts through its circuit, at the circuit's `now`."""

    kind: ClassVar[str]
    # Whether a power cut puts each of its attributes back as it was before it was attached.
    forgets: ClassVar[bool] = True
    # These two are set by `Circuit.attach`.
    name: str
    circuit: "Circuit"

    @abstractmethod
    def connect(self) -> None:
        """Hook on to the circuit. ValueError says why that cannot be done."""

    @abstractmethod
    def __str__(self) -> str:
        """What it shows or holds, in one line."""

    def power_up(self) -> None:  # noqa: B027
        """The power is back after a cut."""

    def report(self) -> None:
        if self.circuit.listeners:
            self.circuit.emit(Report(self.circuit.now, self.name, str(self)))

    def complain(self, rule: str) -> None:
        """Note that the program broke a rule of the datasheet. Each rule is noted once."""
        if self.circuit.power.is_on and len(self.circuit.problems) < _MOST_PROBLEMS:
            self.circuit.note_problem(f"{self.name}: {rule}")


def _copied(attributes: dict[str, Any]) -> dict[str, Any]:
    return {
        name: copy(value) if isinstance(value, MutableSequence | dict | set) else value
        for name, value in attributes.items()
    }


class Circuit(Wires):
    def __init__(self, board: Board) -> None:
        super().__init__(board)
        self.i2c = I2cBus(self)
        self.spi = SpiBus(self)
        self.power = Power(self)
        self.devices: dict[str, Device] = {}
        self._as_new: dict[str, dict[str, Any]] = {}
        # Pins to which a device may answer at once, so an engine must not report them late.
        self.urgent_pins: set[int] = set()
        # Serial input that the engine has yet to take, by the cycle at which it is typed.
        self.typed: deque[tuple[int, bytes]] = deque()
        self.has_typing = False
        # How the chip starts.
        self.first_millis = 0
        self.first_eeprom = bytearray([ERASED]) * board.eeprom

    def attach(self, device: Device, name: str | None = None) -> None:
        name = name or device.kind
        if name in self.devices:
            raise ValueError(f"a device called `{name}` is attached already")
        as_new = _copied(vars(device)) if device.forgets else {}
        device.name, device.circuit = name, self
        device.connect()
        self.devices[name], self._as_new[name] = device, as_new

    def lose_power(self) -> None:
        """Once the chip has let go of its pins."""
        self.i2c.end_hang()
        self._forget()

    def regain_power(self) -> None:
        while self.typed and self.typed[0][0] < self.now:
            self.typed.popleft()
        self._forget()
        for device in self.devices.values():
            device.power_up()

    def _forget(self) -> None:
        for name, device in self.devices.items():
            shown = str(device)
            vars(device).update(_copied(self._as_new[name]))
            if str(device) != shown:
                device.report()

    def type_in(self, cycle: int, data: bytes) -> None:
        self.has_typing = True
        insort(self.typed, (cycle, data), key=lambda entry: entry[0])
