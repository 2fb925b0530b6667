"""All that happens in a circuit, kept on disk: a trace can be written only once it is known which
signals it has, and a plot once it is known how long it is."""

import pickle
import tempfile
from collections.abc import Iterator

from earl.source.messages import EarlError
from earl_sim.circuit import Circuit
from earl_sim.circuit.events import Edge, Event, Transfer, Voltage
from earl_sim.spec.wiring import pin_name

_BATCH = 4096


class Recording:
    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.pins: set[int] = set()
        self.channels: set[int] = set()
        self.buses: set[str] = set()
        self.devices: set[str] = set()
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115
        self._batches = 0
        self._recent: list[Event] = []
        circuit.listeners.append(self._note)
        circuit.i2c.drawn = True

    def close(self) -> None:
        self._spool.close()

    def events(self) -> Iterator[Event]:
        self._spool.seek(0)
        for _ in range(self._batches):
            yield from pickle.load(self._spool)
        yield from self._recent

    def shown_pins(self) -> dict[int, str]:
        """Each pin that moved or is an output, and its name, but for those used as analog."""
        board, wiring = self.circuit.board, self.circuit.wiring
        pins = self.pins | {wire.pin for wire in self.circuit.wires if wire.output}
        pins -= {board.first_analog_pin + channel for channel in self.channels}
        roles = {"i2c": ("sda", "scl"), "spi": ("mosi", "miso", "sck")}
        names = {getattr(wiring, role): role.upper() for bus in self.buses for role in roles[bus]}
        return {pin: names.get(pin) or pin_name(board, pin) for pin in sorted(pins)}

    def _note(self, event: Event) -> None:
        if isinstance(event, Edge):
            self.pins.add(event.pin)
        elif isinstance(event, Voltage):
            self.channels.add(event.channel)
        elif isinstance(event, Transfer):
            self.buses.add(event.bus)
        else:
            self.devices.add(event.device)
        self._recent.append(event)
        if len(self._recent) == _BATCH:
            batch, self._recent = self._recent, []
            try:
                self._spool.write(pickle.dumps(batch))
            except OSError as error:
                raise EarlError(f"cannot keep the trace: {error.strerror}") from None
            self._batches += 1
