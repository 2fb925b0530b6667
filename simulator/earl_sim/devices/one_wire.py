"""What all devices on a 1-Wire bus share: its time slots, and the commands that choose one."""

from abc import abstractmethod
from collections.abc import Callable, Generator
from typing import TypeVar

from earl_sim.devices.scripted import ScriptedDevice, Steps

_T = TypeVar("_T")
# The bit to send in the next time slot, or a function that gives it then, or None to listen.
Sent = int | Callable[[], int] | None
# It is given each slot's bit.
Slots = Generator[Sent, int, _T]

# In microseconds. A device may hold a 0 or its presence for longer; these are the least it will.
_RESET, _SLOT, _LONGEST_SLOT, _SHORT, _RECOVERY = 480, 60, 120, 15, 1
_PRESENCE_AFTER, _PRESENCE = 30, 60
_READ_ROM, _MATCH_ROM, _SKIP_ROM, _SEARCH_ROM, _ALARM_SEARCH = 0x33, 0x55, 0xCC, 0xF0, 0xEC


def with_crc(data: bytes) -> bytes:
    """By the polynomial x^8 + x^5 + x^4 + 1, lowest bit first."""
    crc = 0
    for bit in bits_of(data):
        crc = crc >> 1 ^ 0x8C * ((crc ^ bit) & 1)
    return data + bytes([crc])


def bits_of(data: bytes) -> list[int]:
    return [byte >> place & 1 for byte in data for place in range(8)]


def send(data: bytes) -> Slots[None]:
    for bit in bits_of(data):
        _ = yield bit


def receive() -> Slots[int]:
    byte = 0
    for place in range(8):
        byte |= (yield None) << place
    return byte


class OneWireDevice(ScriptedDevice):
    """It brings the bus's pull-up along."""

    has_alarm = False

    def __init__(self, pin: int, family: int, serial: int | None) -> None:
        self.pin, self._family, self._serial = pin, family, serial
        self._talk: Slots[None] | None = None
        self._to_send: Sent = None
        self._is_low = False
        self._fell_at = self._rose_at = self._reset_at = float("-inf")

    def connect(self) -> None:
        others = [each for each in self.circuit.devices.values() if isinstance(each, OneWireDevice)]
        serial = len(others) + 1 if self._serial is None else self._serial
        self.rom = with_crc(bytes([self._family]) + serial.to_bytes(6, "little"))
        if any(each.rom == self.rom for each in others):
            raise ValueError(f"another device has the serial number {serial}")
        self.drive(self.pin, 1)
        self.watch(self.pin, self._note_edge)

    def power_up(self) -> None:
        self._talk, self._to_send, self._is_low = None, None, False
        self._fell_at = self._rose_at = self._reset_at = float("-inf")

    def set_present(self, is_present: bool) -> None:
        if is_present and not self.is_present:
            self.power_up()
        super().set_present(is_present)

    @abstractmethod
    def perform(self, command: int) -> Slots[None]:
        """A command that follows once this device has been chosen."""

    def note_slot(self) -> None:
        """The program has pulled the line low."""

    def _note_edge(self, level: int) -> None:
        if not level and self.circuit.wires[self.pin].output:
            self._begin_slot()
        elif level and self._is_low:
            self._end_slot()

    def _begin_slot(self) -> None:
        now = self.micros
        if now - self._reset_at < _RESET:
            self.complain(f"the line must be left alone for {_RESET} us after a reset")
        elif now - self._fell_at < _SLOT + _RECOVERY or now - self._rose_at < _RECOVERY:
            self.complain(f"a time slot takes {_SLOT} us, and then {_RECOVERY} us high")
        self._fell_at, self._is_low = now, True
        self.note_slot()
        if (self._to_send() if callable(self._to_send) else self._to_send) == 0:
            self.start(self._hold_low(0, _SHORT))

    def _end_slot(self) -> None:
        low = self.micros - self._fell_at
        self._rose_at, self._is_low = self.micros, False
        if low >= _RESET:
            self._reset_at, self._talk = self.micros, self._converse()
            self._to_send = next(self._talk)
            self.start(self._hold_low(_PRESENCE_AFTER, _PRESENCE))
            return
        # Another device's 0 ends at the limit itself.
        if not (1 <= low <= _SHORT + 0.5 or _SLOT <= low <= _LONGEST_SLOT):
            self.complain(
                f"the line must stay low for 1 to {_SHORT} us, for {_SLOT} to {_LONGEST_SLOT},"
                f" or for {_RESET} and more"
            )
        if self._talk:
            try:
                self._to_send = self._talk.send(int(low < 2 * _SHORT))
            except StopIteration:
                self._talk = self._to_send = None

    def _hold_low(self, after: float, micros: float) -> Steps:
        if after:
            yield after
        self.drive(self.pin, 0)
        yield micros
        self.drive(self.pin, 1)

    def _converse(self) -> Slots[None]:
        command = yield from receive()
        if command == _READ_ROM:
            yield from send(self.rom)
        elif command == _MATCH_ROM:
            for bit in bits_of(self.rom):
                if (yield None) != bit:
                    return
        elif command == _SEARCH_ROM or (command == _ALARM_SEARCH and self.has_alarm):
            for bit in bits_of(self.rom):
                yield bit
                yield 1 - bit
                if (yield None) != bit:
                    return
        elif command != _SKIP_ROM:
            return
        yield from self.perform((yield from receive()))
