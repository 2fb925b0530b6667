"""The I2C bus, a byte at a time. Each step takes effect as it begins."""

from typing import Protocol

from earl_sim.circuit.agenda import Process
from earl_sim.circuit.events import Transfer
from earl_sim.circuit.wires import Wires
from earl_sim.spec.native_settings import I2C_HZ

BITS_PER_BYTE = 9
_NOBODY_SENDS = 0xFF
_PULSES_TO_FREE = 8


class Target(Protocol):
    # A transfer to it was cut short, and none has been whole since.
    was_cut_off: bool

    def select(self, reading: bool) -> None: ...

    def write(self, byte: int) -> None: ...

    def read(self) -> int: ...


class I2cBus:
    def __init__(self, wires: Wires) -> None:
        self.targets: dict[int, Target] = {}
        # In cycles.
        self.bit = wires.board.clock_hz // I2C_HZ
        # Whether SDA and SCL move. It is slow, so it is done only for a trace.
        self.drawn = False
        # Between a start and a stop.
        self.open = False
        self._wires = wires
        self._address: int | None = None
        self._acknowledged = False
        self._pulses_owed: int | None = None

    @property
    def stuck(self) -> bool:
        wires, wiring = self._wires.wires, self._wires.wiring
        return 0 in (wires[wiring.sda].outside, wires[wiring.scl].outside)

    @property
    def is_reading(self) -> bool:
        return self.open and bool((self._address or 0) & 1)

    @property
    def device_sends(self) -> bool:
        """Then it has SDA for another byte, and no start can be made."""
        return self.is_reading and self._acknowledged

    def hang(self) -> None:
        """Have a device hold SDA low, as in the middle of a byte, until it is clocked free."""
        wires = self._wires
        if self._pulses_owed is None:
            wires.wires[wires.wiring.scl].watchers.append(self._note_clock)
        self._pulses_owed = _PULSES_TO_FREE
        wires.drive(wires.wiring.sda, 0)

    def end_hang(self) -> None:
        if self._pulses_owed:
            self._pulses_owed = 0
            self._wires.drive(self._wires.wiring.sda, None)

    def _note_clock(self, level: int) -> None:
        if self._pulses_owed == 1 and level:
            self.end_hang()
        elif self._pulses_owed and level:
            self._pulses_owed -= 1

    def start(self) -> None:
        self.open, self._address = True, None
        self._show(Transfer(self._wires.now, "i2c", "start"), (1, None), (None, 1), (0, None))

    def stop(self) -> None:
        if self.open:
            self._close(cut_off=False)
            edges = (None, 0), (0, None), (None, 1), (1, None)
            self._show(Transfer(self._wires.now, "i2c", "stop"), *edges)

    def abandon(self) -> None:
        if self.open:
            self._close(cut_off=True)
        self._set(1, 1)

    def _close(self, cut_off: bool) -> None:
        self.open = False
        if target := self.targets.get((self._address or 0) >> 1):
            target.was_cut_off = cut_off

    def exchange(self, byte: int, acknowledge: bool) -> tuple[int, bool]:
        """Send `byte` or, if the address said so, read one. Also gives the acknowledge bit."""
        now, first = self._wires.now, self._address is None
        address = self._address = byte if self._address is None else self._address
        target, reading = self.targets.get(address >> 1), bool(address & 1)
        if first:
            transfer = Transfer(now, "i2c", "address", byte, int(target is not None))
            if target:
                target.select(reading)
        elif reading:
            byte = target.read() if target else _NOBODY_SENDS
            transfer = Transfer(now, "i2c", "read", byte, int(acknowledge))
        else:
            transfer = Transfer(now, "i2c", "write", byte, int(target is not None))
            if target:
                target.write(byte)
        self._acknowledged = bool(transfer.answer)
        self._wires.emit(transfer)
        if self.drawn:
            self._wires.start(self._draw_bits(byte << 1 | (not transfer.answer)))
        return byte, bool(transfer.answer)

    def _show(self, transfer: Transfer, *edges: tuple[int | None, int | None]) -> None:
        def draw() -> Process:
            for sda, scl in edges:
                self._set(sda, scl)
                yield self.bit // 4

        self._wires.emit(transfer)
        if self.drawn:
            self._wires.start(draw())

    def _draw_bits(self, bits: int) -> Process:
        quarter = self.bit // 4
        self._set(None, 0)
        for place in reversed(range(BITS_PER_BYTE)):
            yield quarter
            self._set(bits >> place & 1, None)
            yield quarter
            self._set(None, 1)
            yield 2 * quarter
            self._set(None, 0)

    def _set(self, sda: int | None, scl: int | None) -> None:
        wiring = self._wires.wiring
        for pin, level in ((wiring.sda, sda), (wiring.scl, scl)):
            if level is not None:
                self._wires.pull_low(pin, not level)
