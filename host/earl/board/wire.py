"""The serial line to a board, and the clock that all protocol code keeps time by."""

import contextlib
import time
from collections.abc import Iterator
from typing import Protocol

import serial

from earl.board.port_errors import PORT_ERRORS, RATE_ERRORS, cannot_open, refuses_rate, unplugged
from earl_sim.spec.boards import BAUD

_RESET_PULSE = 0.05
_READ_STEP, _SLEEP_STEP = 0.01, 0.02
_LONGEST_STEP = 0.05
_WRITE_TIMEOUT = 3.0


class Wire(Protocol):
    """Every method raises BoardError when the line is gone."""

    name: str

    def write(self, data: bytes) -> None: ...

    def read(self, timeout: float) -> bytes:
        """All that has arrived, as soon as anything has; nothing after `timeout` seconds."""

    def now(self) -> float:
        """Seconds since some moment in the past."""

    def sleep(self, seconds: float) -> None: ...

    def set_baud(self, baud: int) -> None: ...

    def reset(self) -> None:
        """Restart the board in its bootloader, if it is wired for that."""

    def close(self) -> None: ...


class SerialWire:
    """A serial port. Opening it resets most boards.

    Its clock leaves out the time for which a busy PC has held up a wait. An emulated board may
    have been held up as well, and would be given up on before it had had its turn.
    """

    def __init__(self, port: str, baud: int = BAUD) -> None:
        self.name = port
        self._held_up = 0.0
        # Changing pyserial's time-out reconfigures the port, so reads go in fixed steps.
        self._serial = serial.Serial(
            baudrate=baud, timeout=_READ_STEP, write_timeout=_WRITE_TIMEOUT, exclusive=True
        )
        self._serial.port = port
        self._open()

    def __enter__(self) -> "SerialWire":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def write(self, data: bytes) -> None:
        with self._plugged_in():
            self._serial.write(data)

    def read(self, timeout: float) -> bytes:
        deadline = self.now() + timeout
        data = b""
        with self._plugged_in():
            while not data and self.now() < deadline:
                with self._step():
                    data = self._serial.read(1)
            return data + self._serial.read(self._serial.in_waiting)

    def now(self) -> float:
        return time.monotonic() - self._held_up

    def sleep(self, seconds: float) -> None:
        deadline = self.now() + seconds
        while (left := deadline - self.now()) > 0:
            with self._step():
                time.sleep(min(left, _SLEEP_STEP))

    def set_baud(self, baud: int) -> None:
        if baud != self._serial.baudrate:
            try:
                with self._plugged_in():
                    self._serial.baudrate = baud
            except RATE_ERRORS as error:
                raise refuses_rate(self.name, baud) from error

    def reset(self) -> None:
        try:
            self._serial.dtr = self._serial.rts = False
            self.sleep(_RESET_PULSE)
            self._serial.dtr = self._serial.rts = True
            self._serial.reset_input_buffer()
        except PORT_ERRORS:
            # There are no modem lines, as on an emulated board, which resets on being opened.
            self.close()
            self._serial.dtr = self._serial.rts = True
            self._open()

    def close(self) -> None:
        with contextlib.suppress(*PORT_ERRORS):
            self._serial.close()

    def _open(self) -> None:
        try:
            self._serial.open()
        except PORT_ERRORS as error:
            raise cannot_open(self.name, error) from error
        except RATE_ERRORS as error:
            raise refuses_rate(self.name, self._serial.baudrate) from error

    @contextlib.contextmanager
    def _step(self) -> Iterator[None]:
        began = time.monotonic()
        yield
        self._held_up += max(0, time.monotonic() - began - _LONGEST_STEP)

    @contextlib.contextmanager
    def _plugged_in(self) -> Iterator[None]:
        try:
            if not self._serial.is_open:
                raise serial.PortNotOpenError
            yield
        except PORT_ERRORS as error:
            raise unplugged(self.name, error) from error
