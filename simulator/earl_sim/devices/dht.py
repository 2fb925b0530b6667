"""The DHT22 (AM2302) and DHT11 humidity sensors, on a module that has the pull-up."""

from typing import Self

from earl_sim.devices.scripted import Change, ScriptedDevice, Steps
from earl_sim.devices.words import Words

# In microseconds.
_SETTLING, _BEFORE_ANSWER, _ANSWER, _BIT_LOW, _BIT_HIGH = 1_000_000, 30, 80, 50, (27, 70)
# A program that counts milliseconds may be one short.
_CLOCK_ERROR = 2_000
_FAILURES = ("garbled", "cut", "sound")


class Dht22(ScriptedDevice):
    kind = "dht"
    start_micros = (800, 20_000)
    rest_seconds = 2
    celsius_range, humidity_range = (-40, 80), (0, 100)

    def __init__(self, pin: int) -> None:
        self.pin, self.celsius, self.humidity, self.health = pin, 20.0, 50.0, "sound"
        self._fell_at: float | None = None
        self._powered_at, self._asked_at = 0.0, float("-inf")
        self._is_sending = False

    @classmethod
    def from_script(cls, words: Words) -> Self:
        return cls(words.pin("the data pin"))

    def obey(self, words: Words) -> Change:
        changes: dict[str, object] = {}
        while words.upcoming or not changes:
            if words.upcoming in _FAILURES:
                changes["health"] = words.take("").lower()
            elif words.upcoming.endswith("%"):
                changes["humidity"] = words.number("a humidity", *self.humidity_range, "%")
            else:
                changes["celsius"] = words.number("a temperature", *self.celsius_range, "C")
        return lambda: vars(self).update(changes)

    def connect(self) -> None:
        self.drive(self.pin, 1)
        self.watch(self.pin, self._note_edge)

    def power_up(self) -> None:
        self._powered_at, self._asked_at = self.micros, float("-inf")

    def __str__(self) -> str:
        return f"{self.celsius:g}C {self.humidity:g}%"

    def reading(self) -> bytes:
        tenths = round(abs(self.celsius) * 10) | 0x8000 * (self.celsius < 0)
        return round(self.humidity * 10).to_bytes(2) + tenths.to_bytes(2)

    def _note_edge(self, level: int) -> None:
        if self._is_sending:
            return
        fell_at, self._fell_at = self._fell_at, None
        if not level and self.circuit.wires[self.pin].output:
            self._fell_at = self.micros
        elif level and fell_at is not None:
            self._take_start(fell_at)

    def _take_start(self, fell_at: float) -> None:
        shortest, longest = self.start_micros
        if not shortest <= self.micros - fell_at <= longest:
            self.complain(f"the start signal must last {shortest / 1e3:g} to {longest / 1e3:g} ms")
            if self.micros - fell_at < shortest:
                return
        if fell_at - self._powered_at < _SETTLING - _CLOCK_ERROR:
            self.complain("it needs 1 s after the power comes on")
        if fell_at - self._asked_at < self.rest_seconds * 1e6 - _CLOCK_ERROR:
            self.complain(f"it needs {self.rest_seconds} s between readings")
        self._asked_at, self._is_sending = fell_at, True
        self.start(self._send())

    def _send(self) -> Steps:
        data = self.reading()
        frame = int.from_bytes(data) << 8 | sum(data) & 0xFF
        frame ^= (self.health == "garbled") << 9
        bits = [frame >> place & 1 for place in reversed(range(40))]
        pulses = [(_ANSWER, _ANSWER), *((_BIT_LOW, _BIT_HIGH[bit]) for bit in bits), (_BIT_LOW, 0)]
        yield _BEFORE_ANSWER
        for low, high in pulses[:20] if self.health == "cut" else pulses:
            self.drive(self.pin, 0)
            yield low
            if self.is_present and self.circuit.wires[self.pin].output:
                self.complain("the pin must be an input while the sensor answers")
            self.drive(self.pin, 1)
            yield high
        self._is_sending = False


class Dht11(Dht22):
    """As its later datasheet has it, with tenths of a degree and a sign."""

    kind = "dht11"
    start_micros = (18_000, 30_000)
    celsius_range, humidity_range = (-20, 60), (5, 95)

    def reading(self) -> bytes:
        whole, tenths = divmod(round(abs(self.celsius) * 10), 10)
        return bytes([round(self.humidity), 0, whole, tenths | 0x80 * (self.celsius < 0)])
