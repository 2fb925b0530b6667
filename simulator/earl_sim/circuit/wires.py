"""The level on each pin, from all that drives it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import ceil

from earl_sim.circuit.agenda import Agenda
from earl_sim.circuit.events import Edge, Event, Voltage
from earl_sim.spec.boards import Board

FULL_SCALE, SUPPLY_MILLIVOLTS = 1023, 5000


def millivolts_of(reading: float) -> int:
    """The least that give this reading against the supply."""
    return ceil(round(reading * SUPPLY_MILLIVOLTS / FULL_SCALE, 6))


@dataclass(slots=True)
class Wire:
    pin: int
    level: int = 0
    output: bool = False
    # What the program wrote. On an input it is the pull-up.
    latch: int = 0
    # Stands in for the latch while a timer or the SPI unit has the pin.
    override: int | None = None
    # By the I2C unit.
    pulled_low: bool = False
    outside: int | None = None
    # Each is called with the new level.
    watchers: list[Callable[[int], None]] = field(default_factory=list)


class Wires(Agenda):
    """Every change happens at `now`, so `advance` first."""

    def __init__(self, board: Board) -> None:
        super().__init__()
        self.board = board
        self.wiring = board.wiring
        self.wires = [Wire(pin) for pin in range(board.digital_pins)]
        # Voltages, as `analogRead` would read them against the supply. The last is AREF's.
        self.readings: list[float] = [0] * (board.analog_pins + 1)
        self.aref_channel = board.analog_pins
        # The rules of their datasheets that the chip or the devices have seen broken.
        self.problems: list[str] = []
        self.listeners: list[Callable[[Event], None]] = []
        # For an engine that keeps its own copy of the inputs.
        self.on_drive: Callable[[int, int | None], None] = lambda pin, level: None
        self.on_reading: Callable[[int, float], None] = lambda channel, reading: None

    def emit(self, event: Event) -> None:
        for listener in self.listeners:
            listener(event)

    def is_watched(self, pin: int) -> bool:
        return bool(self.listeners or self.wires[pin].watchers)

    def set_port(self, pin: int, output: bool, latch: int) -> None:
        wire = self.wires[pin]
        wire.output, wire.latch = output, latch
        self._settle(wire)

    def set_latch(self, pin: int, latch: int) -> None:
        self.wires[pin].latch = latch
        self._settle(self.wires[pin])

    def set_override(self, pin: int, level: int | None) -> None:
        self.wires[pin].override = level
        self._settle(self.wires[pin])

    def pull_low(self, pin: int, low: bool) -> None:
        self.wires[pin].pulled_low = low
        self._settle(self.wires[pin])

    def drive(self, pin: int, level: int | None) -> None:
        """Hold a pin high or low from outside, or let go of it with None."""
        self._hold(pin, level)
        if pin >= self.board.first_analog_pin:
            self._apply(pin - self.board.first_analog_pin, FULL_SCALE if level else 0)

    def set_reading(self, channel: int, reading: float) -> None:
        """Apply the voltage for which `analogRead` gives this reading against the supply."""
        self._apply(channel, reading)
        if channel != self.aref_channel:
            self.emit(Voltage(self.now, channel, round(reading)))
        if (pin := self.board.first_analog_pin + channel) < len(self.wires):
            self._hold(pin, int(reading > FULL_SCALE // 2))

    def note_own_reference(self) -> None:
        """The chip has connected a reference of its own to the AREF pin."""
        if self.readings[self.aref_channel]:
            rule = "`analogRead` shorts its voltage unless `EXTERNAL analogReference` comes first"
            self.note_problem(f"AREF: {rule}")

    def note_problem(self, text: str) -> None:
        """Only the first time."""
        if not any(each.startswith(text) for each in self.problems):
            self.problems.append(f"{text} (first at {self.now / self.board.clock_hz:.6f} s)")

    def _apply(self, channel: int, reading: float) -> None:
        self.readings[channel] = reading
        self.on_reading(channel, reading)

    def _hold(self, pin: int, level: int | None) -> None:
        self.wires[pin].outside = level
        self.on_drive(pin, level)
        self._settle(self.wires[pin])

    def _settle(self, wire: Wire) -> None:
        """An output wins over what is outside. A floating input reads low."""
        stronger = wire.override if wire.output else wire.outside
        level = 0 if wire.pulled_low else wire.latch if stronger is None else stronger
        if level != wire.level:
            wire.level = level
            if self.listeners:
                self.emit(Edge(self.now, wire.pin, level))
            for watcher in wire.watchers:
                watcher(level)
