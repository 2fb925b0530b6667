"""The Mega's other serial ports, as in firmware/modules/uarts.cpp."""

from collections import deque
from dataclasses import dataclass, field

from earl_sim.circuit import Circuit
from earl_sim.circuit.uart import uarts_on
from earl_sim.hardware.interrupts import Listed
from earl_sim.hardware.part import Part
from earl_sim.spec.clock import Clock
from earl_sim.spec.faults import Fault, FaultCode

_READ, _PEEK, _COUNT, _FLUSH = range(4)
_RING_SIZE = 64
# The UART itself holds these on their way out.
_IN_UART = 2


@dataclass
class _Port:
    byte_cycles: int
    begun_at: int
    sent_by: int = 0
    line_free: int = 0
    # Each with the cycle of its arrival.
    on_the_way: deque[tuple[int, int]] = field(default_factory=deque)
    input: deque[int] = field(default_factory=deque)


class Uarts(Part):
    def __init__(self, clock: Clock, circuit: Circuit) -> None:
        self._clock, self._circuit = clock, circuit
        self._ports: dict[int, _Port] = {}
        self._bytes = Listed(clock)

    def release(self) -> None:
        self._ports.clear()

    def uart_state(self, number: int) -> int:
        return int(number in self._ports) if 1 <= number <= self._circuit.board.uarts else -1

    def uart_begin(self, room: object, number: int, baud: int) -> int:
        if self.uart_state(number) < 0:
            raise Fault(FaultCode.OUT_OF_RANGE, number)
        board = self._circuit.board
        if not board.can_make(baud):
            return 0
        if number in self._ports:
            self.uart_step(number, _FLUSH)
        self._circuit.advance(self._clock.cycles)
        self._ports[number] = _Port(board.byte_cycles_at(baud), self._clock.cycles)
        return 1

    def uart_send(self, number: int, byte: int) -> None:
        port, clock = self._begun(number), self._clock
        port.sent_by = max(port.sent_by, clock.cycles) + port.byte_cycles

        def deliver() -> None:
            if self._ports.get(number) is port and (end := uarts_on(self._circuit).get(number)):
                end.check_rate(port.byte_cycles)
                end.receive(bytes([byte & 0xFF]))

        self._circuit.at(port.sent_by, deliver)
        self._bytes.add(
            port.sent_by - _IN_UART * port.byte_cycles, self.meter.interrupts["port out"]
        )
        clock.wait_until(port.sent_by - (_RING_SIZE + _IN_UART) * port.byte_cycles)

    def uart_step(self, number: int, step: int) -> int:
        port = self._begun(number)
        if step == _FLUSH:
            self._clock.wait_until(port.sent_by)
        self._take_input(number, port)
        if step not in (_READ, _PEEK):
            return len(port.input)
        self.charge("byte" if port.input else "no byte")
        if not port.input:
            return -1
        return port.input.popleft() if step == _READ else port.input[0]

    def _begun(self, number: int) -> _Port:
        if number not in self._ports:
            raise Fault(FaultCode.OUT_OF_RANGE, number)
        return self._ports[number]

    def _take_input(self, number: int, port: _Port) -> None:
        """Only the program makes room, so what was lost to a full buffer can be worked out late."""
        self._circuit.advance(self._clock.cycles)
        end = uarts_on(self._circuit).get(number)
        while end and end.unsent:
            cycle, data = end.unsent.popleft()
            for byte in data:
                port.line_free = max(port.line_free, cycle) + port.byte_cycles
                if port.line_free > port.begun_at:
                    end.check_rate(port.byte_cycles)
                    port.on_the_way.append((port.line_free, byte))
                    self._bytes.add(port.line_free, self.meter.interrupts["port in"])
        while port.on_the_way and port.on_the_way[0][0] <= self._clock.cycles:
            byte = port.on_the_way.popleft()[1]
            if len(port.input) < _RING_SIZE:
                port.input.append(byte)
