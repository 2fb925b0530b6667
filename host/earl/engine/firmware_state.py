"""What the engines share that run a build of the firmware, and reach it from outside."""

from collections.abc import Callable

from earl_sim.spec.image import CELL_BYTES, Image
from earl_sim.spec.state import MEMBERS, MachineState
from earl_sim.spec.values import Value, from_cell, to_cell


class SerialQueues:
    """A `Serial` whose engine takes from `input` and adds to `output`."""

    def __init__(self) -> None:
        self.input, self.output = bytearray(), bytearray()
        self.input_ended = False
        self.byte_cycles = 0
        self.on_empty: Callable[[], object] = lambda: None
        self.on_full: Callable[[], object] = lambda: None

    def feed(self, data: bytes) -> None:
        self.input += data

    def take_output(self) -> bytes:
        output = bytes(self.output)
        self.output.clear()
        return output


class FirmwareRam:
    """The `ProgramRam` in the firmware's `Machine` struct.

    A `standalone` program fills the struct in only if it needs to, so its image says what is where.
    """

    def __init__(self, machine: memoryview, standalone: Image | None = None) -> None:
        self._standalone = standalone
        self._machine, self._ram = machine, machine[MEMBERS.size :]

    def state(self) -> MachineState:
        return MachineState.unpack(self._machine.tobytes())

    def read_cell(self, number: int) -> Value:
        return from_cell(self._cell(number).tobytes())

    def write_cell(self, number: int, value: Value) -> None:
        self._cell(number)[:] = to_cell(value)

    @property
    def bytes(self) -> memoryview:
        if image := self._standalone:
            return self._ram[CELL_BYTES * image.cells : image.variable_bytes]
        state = self.state()
        return self._ram[state.bytes_at : state.main_at]

    @property
    def stack(self) -> list[Value]:
        return self.state().stack

    def _cell(self, number: int) -> memoryview:
        return self._ram[CELL_BYTES * number :][:CELL_BYTES]
