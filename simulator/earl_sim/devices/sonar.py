"""Ultrasonic range finders: the HC-SR04, and the PING))) with its single pin."""

from earl_sim.circuit import Device
from earl_sim.circuit.agenda import Process
from earl_sim.spec.wiring import digital_pin

# In microseconds.
_PER_CENTIMETRE = 58
_NEAREST = 2


class Sonar(Device):
    kind = "sonar"
    forgets = False
    pin_count, farthest = 2, 400
    # In microseconds.
    shortest_trigger, burst, no_echo = 10, 460, 38_000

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
        if len({self.trigger, self.echo}) < self.pin_count:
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
        elif self.circuit.now - self._triggered_at < self.shortest_trigger * microsecond:
            self.complain(f"the trigger must stay high for {self.shortest_trigger} us")
        elif self._measuring:
            self.complain("it was triggered before the last echo had ended")
        else:
            self._measuring = True
            self.circuit.start(self._measure())

    def _measure(self) -> Process:
        distance, micros = self.centimetres, float(self.no_echo)
        if distance is not None and distance <= self.farthest:
            micros = max(distance, _NEAREST) * _PER_CENTIMETRE
        yield self.burst * self.circuit.board.cycles_per_microsecond
        self.circuit.drive(self.echo, 1)
        yield round(micros * self.circuit.board.cycles_per_microsecond)
        self.circuit.drive(self.echo, 0)
        self._measuring = False


class Ping(Sonar):
    kind = "ping"
    pin_count, farthest = 1, 300
    shortest_trigger, burst, no_echo = 2, 750, 18_500

    def __init__(self, pin: int | str) -> None:
        super().__init__(pin, pin)

    def _note_trigger(self, level: int) -> None:
        """Its own echo comes by here too."""
        if self.circuit.wires[self.trigger].output:
            super()._note_trigger(level)
