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
