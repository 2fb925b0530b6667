"""Knobs and sensors that put a voltage on an analog input."""

from math import exp
from typing import Self

from earl_sim.circuit.wires import FULL_SCALE, SUPPLY_MILLIVOLTS
from earl_sim.devices.scripted import Change, ScriptedDevice, Steps
from earl_sim.devices.words import Words, analog_input

_MOST_STEPS, _SHORTEST_STEP_MICROS = FULL_SCALE, 100
_KELVIN, _B_VALUE = 273.15, 3950


class AnalogSensor(ScriptedDevice):
    """Any sensor at all: its value is the share of 5 V that it gives."""

    kind = "sensor"
    unit, limits, value = "%", (0, 100), 50.0

    def __init__(self, channel: int) -> None:
        self.channel = channel
        self._lines = 0

    @classmethod
    def from_script(cls, words: Words) -> Self:
        return cls(analog_input(words, "an analog input"))

    def obey(self, words: Words) -> Change:
        if self.unit != "%":
            value = words.number("a temperature", *self.limits, self.unit)
        elif words.upcoming.endswith("%"):
            value = words.number("a share", *self.limits, "%")
        else:
            value = words.integer("a reading, or a share such as 40%", 0, FULL_SCALE)
            value *= 100 / FULL_SCALE
        micros = words.microseconds() if words.skip("over") else 0
        return lambda: self._begin(value, micros)

    def connect(self) -> None:
        for other in self.circuit.devices.values():
            if isinstance(other, AnalogSensor) and other.channel == self.channel:
                raise ValueError(f"`{other.name}` sets the voltage on A{self.channel} already")
        self._set(self.value)

    def set_present(self, is_present: bool) -> None:
        super().set_present(is_present)
        self._set(self.value)

    @property
    def reading(self) -> float:
        return round(self.value * FULL_SCALE / 100)

    def __str__(self) -> str:
        return f"{round(self.value, 1):g}{self.unit}"

    def _begin(self, value: float, micros: float) -> None:
        self._lines += 1
        if steps := min(_MOST_STEPS, int(micros // _SHORTEST_STEP_MICROS)):
            self.start(self._glide(self._lines, value, steps, micros / steps))
        else:
            self._set(value)

    def _glide(self, line: int, last: float, steps: int, micros: float) -> Steps:
        first = self.value
        for left in reversed(range(steps)):
            yield micros
            if line != self._lines:
                return
            self._set(last + (first - last) * left / steps)
        self.report()

    def _set(self, value: float) -> None:
        self.value = value
        self.circuit.set_reading(self.channel, self.reading * self.is_present)


class Knob(AnalogSensor):
    """A potentiometer between GND and 5 V."""

    kind = "knob"


class Photoresistor(AnalogSensor):
    """In a divider whose voltage rises with the light."""

    kind = "ldr"


class Tmp36(AnalogSensor):
    kind = "tmp36"
    unit, limits, value = "C", (-40, 125), 20.0

    @property
    def reading(self) -> float:
        return (500 + 10 * self.value) * FULL_SCALE / SUPPLY_MILLIVOLTS


class Thermistor(AnalogSensor):
    """An NTC of 10 kilohms to GND, below a resistor of as much."""

    kind = "thermistor"
    unit, limits, value = "C", (-40, 125), 20.0

    @property
    def reading(self) -> float:
        ratio = exp(_B_VALUE * (1 / (self.value + _KELVIN) - 1 / (25 + _KELVIN)))
        return FULL_SCALE * ratio / (1 + ratio)
