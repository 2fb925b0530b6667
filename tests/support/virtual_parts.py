"""Parts that only tests attach."""

from earl_sim.circuit import Device


class Foil(Device):
    """Its pin follows the sending pin after a time, as an RC circuit does."""

    kind = "foil"

    def __init__(self, send, foil, micros):
        self.send, self.foil, self.micros = send, foil, micros

    def connect(self):
        circuit = self.circuit
        circuit.wires[self.send].watchers.append(lambda level: circuit.start(self._follow(level)))
        circuit.urgent_pins.add(self.send)

    def __str__(self):
        return f"{self.micros} us"

    def _follow(self, level):
        yield level * self.micros * self.circuit.board.cycles_per_microsecond
        self.circuit.drive(self.foil, level)


class OnePinSonar(Device):
    """It answers the board's pulse on the same pin, 750 us later."""

    kind = "ping"

    def __init__(self, pin, centimetres):
        self.pin, self.centimetres = pin, centimetres

    def connect(self):
        self.circuit.wires[self.pin].watchers.append(self._note)
        self.circuit.urgent_pins.add(self.pin)

    def __str__(self):
        return f"{self.centimetres} cm"

    def _note(self, level):
        if not level and self.circuit.wires[self.pin].output:
            self.circuit.start(self._echo())

    def _echo(self):
        for level, micros in ((1, 750), (0, 58 * self.centimetres)):
            yield micros * self.circuit.board.cycles_per_microsecond
            self.circuit.drive(self.pin, level)
