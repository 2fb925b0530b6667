"""The HC-SR04 ultrasonic range finder."""

from earl_sim.circuit import Device
from earl_sim.circuit.agenda import Process
from earl_sim.spec.wiring import digital_pin

# In microseconds.
_SHORTEST_TRIGGER, _BURST, _PER_CENTIMETRE, _NO_ECHO = 10, 460, 58, 38_000
_NEAREST, _FARTHEST = 2, 400


class Sonar(Device):
    kind = "sonar"
    forgets = False

    def __init__(
        self, trigger: int | str, echo: int | str, centimetres: float | None = None
    ) -> None:
        # How far off the obstacle is; None when there is none.
        self.centimetres = centimetres
        self._pin_names = trigger, echo
        self._triggered_at = 0
        self._measuring = False

    def connect(self) -> None:
        circuit = self.circuit
        self.trigger, self.echo = (digital_pin(circuit.board, name) for name in self._pin_names)
        if self.trigger == self.echo:
            raise ValueError("the trigger and the echo need a pin each")
        circuit.drive(self.echo, 0)
        circuit.wires[self.trigger].watchers.append(self._note_trigger)
        circuit.urgent_pins.add(self.trigger)

    def __str__(self) -> str:
        return "no echo" if self.centimetres is None else f"{self.centimetres:g} cm"

    def _note_trigger(self, level: int) -> None:
        microsecond = self.circuit.board.cycles_per_microsecond
        if level:
            self._triggered_at = self.circuit.now
        elif self.circuit.now - self._triggered_at < _SHORTEST_TRIGGER * microsecond:
            self.complain(f"the trigger must stay high for {_SHORTEST_TRIGGER} us")
        elif self._measuring:
            self.complain("it was triggered before the last echo had ended")
        else:
            self._measuring = True
            self.circuit.start(self._measure())

    def _measure(self) -> Process:
        distance, micros = self.centimetres, float(_NO_ECHO)
        if distance is not None and distance <= _FARTHEST:
            micros = max(distance, _NEAREST) * _PER_CENTIMETRE
        yield _BURST * self.circuit.board.cycles_per_microsecond
        self.circuit.drive(self.echo, 1)
        yield round(micros * self.circuit.board.cycles_per_microsecond)
        self.circuit.drive(self.echo, 0)
        self._measuring = False
