"""The recent past of each pin, and a stretch of it boiled down to so many columns."""

from bisect import bisect_left, bisect_right
from collections import defaultdict

from earl.lab.pipe import Json
from earl_sim.circuit import Circuit
from earl_sim.circuit.events import Edge, Event, Transfer, Voltage
from earl_sim.circuit.wires import FULL_SCALE
from earl_sim.spec.wiring import pin_name

_KEPT_CHANGES = 50_000


class _Signal:
    def __init__(self, cycle: int = 0, value: int = 0) -> None:
        # Each value holds from its cycle on. Nothing is known before the first.
        self.cycles, self.values = [cycle], [value]

    def note(self, cycle: int, value: int) -> None:
        self.cycles.append(cycle)
        self.values.append(value)
        if len(self.cycles) > 2 * _KEPT_CHANGES:
            del self.cycles[:-_KEPT_CHANGES], self.values[:-_KEPT_CHANGES]

    def columns(self, start: int, end: int, width: float) -> list[list[int]]:
        """For each column in which it changes: its number, and the lowest, highest, last value."""
        at, stop = bisect_right(self.cycles, start), bisect_right(self.cycles, end)
        found = [[0, *[self.values[at - 1]] * 3]] if at else []
        while at < stop:
            column = int((self.cycles[at] - start) / width)
            after = bisect_left(self.cycles, start + (column + 1) * width, at + 1, stop)
            values = self.values[at:after]
            found.append([column, min(values), max(values), values[-1]])
            at = after
        return found


class Waves:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._pins: defaultdict[int, _Signal] = defaultdict(_Signal)
        self._channels: defaultdict[int, _Signal] = defaultdict(_Signal)
        self._has_used_i2c = False
        for wire in circuit.wires:
            if wire.level:
                self._note(Edge(0, wire.pin, wire.level))
        for channel, reading in enumerate(circuit.readings[: circuit.aref_channel]):
            if reading:
                self._note(Voltage(0, channel, round(reading)))
        circuit.listeners.append(self._note)

    def draw_i2c(self) -> None:
        """Moving SDA and SCL is slow, so it waits until they are looked at."""
        circuit = self._circuit
        if self._has_used_i2c and not circuit.i2c.drawn:
            for pin in (circuit.wiring.sda, circuit.wiring.scl):
                self._pins[pin] = _Signal(circuit.now, circuit.wires[pin].level)
        circuit.i2c.drawn = True

    def lanes(self, start: int, end: int, width: float) -> list[Json]:
        """One for each pin that has moved or is an output. A column is `width` cycles."""
        board = self._circuit.board
        pins = {*self._pins, *(wire.pin for wire in self._circuit.wires if wire.output)}
        pins -= {board.first_analog_pin + channel for channel in self._channels}
        signals = [(pin_name(board, pin), 1, self._pins[pin]) for pin in sorted(pins)]
        signals += [(f"A{n}", FULL_SCALE, self._channels[n]) for n in sorted(self._channels)]
        return [
            {"name": name, "top": top, "changes": signal.columns(start, end, width)}
            for name, top, signal in signals
        ]

    def _note(self, event: Event) -> None:
        if isinstance(event, Edge):
            self._pins[event.pin].note(event.cycle, event.level)
        elif isinstance(event, Voltage):
            self._channels[event.channel].note(event.cycle, event.reading)
        elif isinstance(event, Transfer) and event.bus == "i2c":
            self._has_used_i2c = True
