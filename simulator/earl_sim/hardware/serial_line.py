"""The board's serial line, with the time that sending takes."""

from collections import deque
from collections.abc import Callable
from itertools import islice, takewhile

from earl_sim.hardware.part import Part
from earl_sim.spec.boards import BAUD, Board
from earl_sim.spec.clock import NEVER, Clock
from earl_sim.spec.frames import RING_SIZE

END_OF_INPUT = -1
_MUCH_OUTPUT = 1 << 20


class SerialLine(Part):
    def __init__(self, clock: Clock, board: Board) -> None:
        self._clock, self._board = clock, board
        self.byte_cycles = board.cycles_per_serial_byte
        self._sent = bytearray()
        self._sent_by = 0
        # The cycle of arrival, the byte, and for one that takes its time, when it was typed.
        self._arrivals: deque[tuple[int, int, int | None]] = deque()
        self._line_free = 0
        self.input_ended = False
        # Called when the program looks for input and none is queued.
        self.on_empty: Callable[[], object] = lambda: None
        # Called when much output waits to be taken, since one step can send a long text.
        self.on_full: Callable[[], object] = lambda: None

    def drain(self) -> None:
        self._clock.idle_until(self._sent_by)

    def send(self, data: bytes) -> None:
        clock = self._clock
        self._sent += data
        self._sent_by = max(self._sent_by, clock.cycles) + len(data) * self.byte_cycles
        # The UART holds two bytes, so the program goes on before the last two have left.
        clock.cycles = max(clock.cycles, self._sent_by - 2 * self.byte_cycles)
        if len(self._sent) > _MUCH_OUTPUT:
            self.on_full()

    def take_output(self) -> bytes:
        output = bytes(self._sent)
        self._sent.clear()
        return output

    def feed(self, data: bytes, cycle: int = 0) -> None:
        """Queue input, which the program sees from `cycle` on, in the order fed."""
        self._arrivals.extend((cycle, byte, None) for byte in data)

    def type_in(self, data: bytes, cycle: int) -> None:
        """Queue input that starts on its way at `cycle`, and takes its time."""
        for byte in data:
            self._line_free = max(self._line_free, cycle) + self.byte_cycles
            self._arrivals.append((self._line_free, byte, cycle))

    def take_unread(self) -> bytes:
        unread = bytes(byte for _, byte, _ in self._arrivals)
        self._arrivals.clear()
        return unread

    def next_arrival(self) -> int:
        """The cycle from which `receive` has an answer."""
        if not self._arrivals and not self.input_ended:
            self.on_empty()
        if self._arrivals:
            return self._arrivals[0][0]
        return 0 if self.input_ended else NEVER

    def ready(self) -> bool:
        return self.next_arrival() <= self._clock.cycles

    def receive(self) -> int:
        return self._arrivals.popleft()[1] if self._arrivals else END_OF_INPUT

    def peek_input(self) -> int:
        return self._arrivals[0][1] if self._arrived() else END_OF_INPUT

    def input_waiting(self) -> int:
        # The program may be waiting for more than it has.
        if len(self._arrivals) < RING_SIZE and not self.input_ended:
            self.on_empty()
        return self._arrived()

    def _arrived(self) -> int:
        now, first = self._clock.cycles, islice(self._arrivals, RING_SIZE)
        return sum(1 for _ in takewhile(lambda arrival: arrival[0] <= now, first))

    def flush_output(self) -> None:
        self._clock.cycles = max(self._clock.cycles, self._sent_by)

    def set_rate(self, baud: int) -> int:
        if not self._board.can_make(baud):
            return 0
        if (byte_cycles := self._board.byte_cycles_at(baud)) != self.byte_cycles:
            self._retime(byte_cycles)
        return 1

    def _retime(self, byte_cycles: int) -> None:
        self.flush_output()
        self.byte_cycles, self._line_free = byte_cycles, self._clock.cycles
        arrivals, self._arrivals = self._arrivals, deque()
        for cycle, byte, typed_at in arrivals:
            if typed_at is None or cycle <= self._clock.cycles:
                self._arrivals.append((cycle, byte, None))
            else:
                self.type_in(bytes([byte]), typed_at)

    def reset(self) -> None:
        self.set_rate(BAUD)
