"""The board's serial line: the time that sending takes, and the input buffer."""

from collections import deque
from collections.abc import Callable

from earl_sim.circuit import Circuit
from earl_sim.hardware.part import Part
from earl_sim.spec.clock import NEVER, Clock, InterruptSource
from earl_sim.spec.frames import RING_SIZE

END_OF_INPUT = -1
_MUCH_OUTPUT = 1 << 20
# The UART holds two bytes, so the program goes on before the last two have left.
_IN_UART = 2
_LEAST_BYTE_CYCLES = 80


class SerialLine(Part, InterruptSource):
    """What is typed arrives by an interrupt, and is lost if the buffer is full."""

    def __init__(self, clock: Clock, circuit: Circuit) -> None:
        self._clock, self._board, self._typed = clock, circuit.board, circuit.typed
        self.byte_cycles = circuit.board.cycles_per_serial_byte
        self._sent = bytearray()
        self._sent_by = 0
        # Typed bytes that have yet to arrive, and when the byte before them did.
        self._on_the_way: deque[int] = deque()
        self._line_free = 0
        self._input: deque[int] = deque()
        self._ready_since = 0
        self.input_ended = False
        # Called when the program looks for input and none is queued.
        self.on_empty: Callable[[], object] = lambda: None
        # Called when much output waits to be taken, since one step can send a long text.
        self.on_full: Callable[[], object] = lambda: None
        clock.add_source(self)

    def drain(self) -> None:
        self._clock.idle_until(self._sent_by)

    def send(self, data: bytes, cycles: int = 0) -> None:
        """The first byte goes now, and the program takes `cycles` to hand over the others."""
        clock = self._clock
        self._sent += data
        self._sent_by = max(self._sent_by, clock.settle()) + len(data) * self.byte_cycles
        clock.cycles += cycles
        clock.wait_until(self._sent_by - _IN_UART * self.byte_cycles)
        if len(self._sent) > _MUCH_OUTPUT:
            self.on_full()

    def take_output(self) -> bytes:
        output = bytes(self._sent)
        self._sent.clear()
        return output

    def feed(self, data: bytes) -> None:
        """Queue input that waits on the PC until there is room, and so is never lost."""
        if not self._input:
            self._ready_since = 0
        self._input.extend(data)

    def take_unread(self) -> bytes:
        unread = bytes(self._input + self._on_the_way)
        self._input.clear()
        self._on_the_way.clear()
        return unread

    @property
    def due(self) -> int:
        if self._on_the_way:
            return self._line_free + self.byte_cycles
        return max(self._line_free, self._typed[0][0]) + self.byte_cycles if self._typed else NEVER

    def take(self, until: int) -> int:
        count = 0
        while (arrival := self.due) <= min(until, NEVER - 1):
            if not self._on_the_way:
                self._on_the_way.extend(self._typed.popleft()[1])
                if not self._on_the_way:
                    continue
            byte, self._line_free, count = self._on_the_way.popleft(), arrival, count + 1
            if not self._input:
                self._ready_since = arrival
            if len(self._input) < RING_SIZE:
                self._input.append(byte)
        return count * self.meter.interrupts["serial in"]

    def foresee(self, until: int) -> int:
        if (due := self.due) > min(until, NEVER - 1):
            return 0
        return ((until - due) // self.byte_cycles + 1) * self.meter.interrupts["serial in"]

    def next_arrival(self) -> int:
        """The cycle from which `receive` has an answer."""
        if not (self._input or self.input_ended) and self.due == NEVER:
            self.on_empty()
        if self._input:
            return self._ready_since
        return 0 if self.input_ended and self.due == NEVER else self.due

    def ready(self) -> bool:
        now = self._clock.settle()
        return self.next_arrival() <= now

    def receive(self) -> int:
        return self._input.popleft() if self._input else END_OF_INPUT

    def peek_input(self) -> int:
        return self._input[0] if self._input else END_OF_INPUT

    def input_waiting(self) -> int:
        # The program may be waiting for more than it has.
        if len(self._input) < RING_SIZE and not self.input_ended:
            self.on_empty()
        return min(len(self._input), RING_SIZE)

    def flush_output(self) -> None:
        if not self._sent_by:
            # The chip cannot tell that nothing was sent, but by waiting.
            self.charge("flush: idle byte", self.byte_cycles // _LEAST_BYTE_CYCLES)
        self._clock.wait_until(self._sent_by)

    def set_rate(self, baud: int) -> int:
        if not self._board.can_make(baud):
            return 0
        if (byte_cycles := self._board.byte_cycles_at(baud)) != self.byte_cycles:
            self.flush_output()
            self.byte_cycles, self._line_free = byte_cycles, self._clock.cycles
            self._clock.add_source(self)
            self.charge("changes")
        return 1

    def reset(self) -> None:
        self.byte_cycles = self._board.cycles_per_serial_byte
        self._clock.add_source(self)
