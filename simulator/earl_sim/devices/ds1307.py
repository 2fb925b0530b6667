"""Real-time clocks, which begin with the same seven registers in BCD."""

from datetime import datetime, timedelta

from earl_sim.devices.i2c_memory import I2cMemory

_SECONDS, _MINUTES, _HOURS, _WEEKDAY, _DATE, _MONTH, _YEAR, _CONTROL = range(8)
_HALTED = 0x80
_TWELVE_HOURS, _AFTERNOON = 0x40, 0x20
_CENTURY = 2000
_STATUS, _HAS_STOPPED = 0x0F, 0x80
_CANNOT_COUNT = "its registers hold no valid date and time"


class Ds1307(I2cMemory):
    """A control register and 56 bytes of RAM follow the time.

    Without a time it is as at its first power-up: halted at the start of the year 2000.
    """

    kind = "ds1307"

    def __init__(self, time: datetime | None = None) -> None:
        if time and not _CENTURY <= time.year < _CENTURY + 100:
            raise ValueError(
                f"a {self.kind.upper()} counts the years 2000 to 2099, not {time.year}"
            )
        super().__init__(0x68, 64)
        self.data[:] = bytes(64)
        self._store(time or datetime(_CENTURY, 1, 1))
        self.data[_WEEKDAY] = time.isoweekday() if time else 1
        self.data[_SECONDS] |= 0 if time else _HALTED
        self.data[_CONTROL] = 0x03
        self._second_began = 0

    def connect(self) -> None:
        super().connect()
        self._second_began = self.circuit.now

    @property
    def time(self) -> datetime | None:
        """None if the registers hold no real date and time."""
        # Looking must not tick: that could change the registers in the middle of a read.
        time, is_halted = self._load(), self._is_halted
        # In the middle of a write, the date may be half the old one and half the new.
        if time is None and self._seconds_due and not is_halted and not self.circuit.i2c.open:
            self.complain(_CANNOT_COUNT)
        if time is None or is_halted:
            return time
        time += timedelta(seconds=self._seconds_due)
        return time.replace(year=_CENTURY + time.year % 100)

    def select(self, reading: bool) -> None:
        # The time is copied at each start, so it cannot roll over in the middle of a read.
        self._tick()
        super().select(reading)

    def write(self, byte: int) -> None:
        if not self._pointer_bytes_due and self.pointer % len(self.data) == _SECONDS:
            self._second_began = self.circuit.now
        super().write(byte)

    def __str__(self) -> str:
        return f"{self.time or 'no valid time'}" + " (halted)" * self._is_halted

    @property
    def _is_halted(self) -> bool:
        return bool(self.data[_SECONDS] & _HALTED)

    @property
    def _seconds_due(self) -> int:
        return (self.circuit.now - self._second_began) // self.circuit.board.clock_hz

    def _tick(self) -> None:
        seconds = self._seconds_due
        self._second_began += seconds * self.circuit.board.clock_hz
        if not seconds or self._is_halted:
            return
        before = self._load()
        if before is None:
            self.complain(_CANNOT_COUNT)
            return
        after = before + timedelta(seconds=seconds)
        self._store(after)
        days = (after.date() - before.date()).days
        if days:
            self.data[_WEEKDAY] = (self.data[_WEEKDAY] - 1 + days) % 7 + 1

    def _load(self) -> datetime | None:
        data, hours = self.data, self.data[_HOURS]
        try:
            hour = _from_bcd(hours & (0x1F if hours & _TWELVE_HOURS else 0x3F))
            if hours & _TWELVE_HOURS:
                hour = hour % 12 + (12 if hours & _AFTERNOON else 0)
            year, month, day = (_from_bcd(data[place]) for place in (_YEAR, _MONTH, _DATE))
            minute, second = _from_bcd(data[_MINUTES]), _from_bcd(data[_SECONDS] & ~_HALTED)
            return datetime(_CENTURY + year, month, day, hour, minute, second)
        except ValueError:
            return None

    def _store(self, time: datetime) -> None:
        data, hours = self.data, _to_bcd(time.hour)
        if data[_HOURS] & _TWELVE_HOURS:
            hours = _TWELVE_HOURS | _AFTERNOON * (time.hour >= 12) | _to_bcd(time.hour % 12 or 12)
        data[_SECONDS:_WEEKDAY] = _to_bcd(time.second), _to_bcd(time.minute), hours
        data[_DATE:_CONTROL] = map(_to_bcd, (time.day, time.month, time.year % 100))


class Ds3231(Ds1307):
    """It has 19 registers and always counts. Without a time, its status says that it stopped."""

    kind = "ds3231"

    def __init__(self, time: datetime | None = None) -> None:
        super().__init__(time or datetime(_CENTURY, 1, 1))
        self.data[_CONTROL:] = bytes(7) + b"\x1c\x08\x00\x19\x00"
        self.data[_STATUS] |= 0 if time else _HAS_STOPPED

    def select(self, reading: bool) -> None:
        # Where the DS1307 has its halt bit, this chip always reads 0.
        self.data[_SECONDS] &= ~_HALTED
        super().select(reading)

    @property
    def _is_halted(self) -> bool:
        return False


def _to_bcd(number: int) -> int:
    return int(str(number), 16)


def _from_bcd(byte: int) -> int:
    return int(f"{byte:x}")
