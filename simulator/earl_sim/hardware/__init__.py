"""The virtual board around the machine: one method for each hardware native."""

from collections.abc import Callable

from earl_sim.boards import Board
from earl_sim.clock import CYCLES_PER_MICROSECOND, CYCLES_PER_MILLISECOND, Clock
from earl_sim.faults import Fault, FaultCode
from earl_sim.serial_line import SerialLine
from earl_sim.values import wrap

INPUT, OUTPUT, INPUT_PULLUP = range(3)


class Hardware:
    def __init__(self, board: Board) -> None:
        self.board = board
        self.clock = Clock()
        self.serial = SerialLine(self.clock)
        # Each is called with the cycle, the pin and its new level.
        self.pin_watchers: list[Callable[[int, int, int], None]] = []
        self._modes = [INPUT] * board.digital_pins
        self._latches = [0] * board.digital_pins

    def millis(self) -> int:
        return wrap(self.clock.cycles // CYCLES_PER_MILLISECOND)

    def micros(self) -> int:
        return wrap(self.clock.cycles // CYCLES_PER_MICROSECOND)

    def delay_micros(self, micros: int) -> None:
        self.clock.idle_until(self.clock.cycles + micros * CYCLES_PER_MICROSECOND)

    def pin_mode(self, pin: int, mode: int) -> None:
        self._check(pin)
        if mode not in (INPUT, OUTPUT, INPUT_PULLUP):
            raise Fault(FaultCode.OUT_OF_RANGE, mode)
        self._modes[pin] = mode
        if mode != OUTPUT:
            self.pin_write(pin, mode == INPUT_PULLUP)

    def pin_write(self, pin: int, level: int) -> None:
        self._check(pin)
        if self._latches[pin] != bool(level):
            self._latches[pin] = int(bool(level))
            for watcher in self.pin_watchers:
                watcher(self.clock.cycles, pin, self._latches[pin])

    def pin_read(self, pin: int) -> int:
        self._check(pin)
        return self._latches[pin]

    def analog_read(self, pin: int) -> int:
        channel = pin - self.board.first_analog_pin if pin >= self.board.first_analog_pin else pin
        if not 0 <= channel < self.board.analog_pins:
            raise Fault(FaultCode.NO_SUCH_PIN, pin)
        return 0

    def analog_write(self, pin: int, duty: int) -> None:
        self.pin_mode(pin, OUTPUT)
        self.pin_write(pin, duty >= 128)

    def _check(self, pin: int) -> None:
        if not 0 <= pin < self.board.digital_pins:
            raise Fault(FaultCode.NO_SUCH_PIN, pin)
        if pin < 2:
            raise Fault(FaultCode.SERIAL_PIN, pin)
