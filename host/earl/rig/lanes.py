"""A recording boiled down to one value for each column of a plot, so any length takes like room."""

from collections import Counter
from dataclasses import dataclass, field

from earl.rig.recording import Recording
from earl_sim.circuit.events import Edge, Transfer, Voltage

COLUMNS = 1000
_LONGEST_TEXT = 160
_FEWEST_PERIODS = 3
# In microseconds.
_PWM_PERIODS, _SERVO_PERIOD, _TONE_PERIODS = (1024, 2040), 20_000, (45, 33_000)


@dataclass
class Column:
    lowest: float
    highest: float
    # None where the signal stops.
    last: float | None
    changes: int = 0


@dataclass
class Curve:
    name: str
    # Empty for a pin's level, which needs no scale.
    unit: str = ""
    columns: dict[int, Column] = field(default_factory=dict)

    def add(self, x: int, value: float, goes_on: bool = True) -> None:
        column = self.columns.setdefault(x, Column(value, value, value))
        column.lowest, column.highest = min(column.lowest, value), max(column.highest, value)
        column.last = value if goes_on else None
        column.changes += 1


@dataclass
class Captions:
    name: str
    columns: dict[int, str] = field(default_factory=dict)


class _Meter:
    """Follows a pin's edges, to tell whether it carries PWM, a servo's pulses or a tone."""

    def __init__(self, name: str, has_pwm: bool, microsecond: int) -> None:
        units = {"duty": "%", "servo": "µs", "tone": "Hz"}
        self._curves = {kind: Curve(f"{name} {kind}", unit) for kind, unit in units.items()}
        self._votes: Counter[str] = Counter()
        self._has_pwm, self._microsecond = has_pwm, microsecond
        self._rise = self._fall = self._rise_x = self._period = self._rises = 0

    def note(self, edge: Edge, x: int) -> None:
        if not edge.level:
            self._fall = edge.cycle
            return
        period = edge.cycle - self._rise
        # A period unlike the last is a change of note, or no wave at all.
        if self._rises > 1 and abs(period - self._period) < period / 20:
            self._measure(period / self._microsecond, (self._fall - self._rise) / period, x)
        self._rise, self._rise_x, self._period, self._rises = edge.cycle, x, period, self._rises + 1

    def curves(self) -> list[Curve]:
        enough = max(_FEWEST_PERIODS, self._rises // 2)
        return [self._curves[kind] for kind, votes in self._votes.most_common(1) if votes >= enough]

    def _measure(self, micros: float, duty: float, x: int) -> None:
        if self._has_pwm and any(abs(micros - each) < 1 for each in _PWM_PERIODS):
            kind, value = "duty", 100 * duty
        elif abs(micros - _SERVO_PERIOD) < 50 and duty < 0.13:
            kind, value = "servo", micros * duty
        elif _TONE_PERIODS[0] < micros < _TONE_PERIODS[1] and abs(duty - 0.5) < 0.05:
            kind, value = "tone", 1e6 / micros
        else:
            return
        self._votes[kind] += 1
        self._curves[kind].add(self._rise_x, value)
        self._curves[kind].add(x, value, goes_on=False)


def seconds_shown(recording: Recording) -> float:
    return max(recording.circuit.now, 1) / recording.circuit.board.clock_hz


def lanes_of(recording: Recording) -> list[Curve | Captions]:
    names, end = recording.shown_pins(), max(recording.circuit.now, 1)
    pwm_pins = recording.circuit.board.pwm_pins
    levels = {pin: Curve(name, columns={0: Column(0, 0, 0)}) for pin, name in names.items()}
    meters = {
        pin: _Meter(name, pin in pwm_pins, recording.circuit.board.cycles_per_microsecond)
        for pin, name in names.items()
    }
    readings = {channel: Curve(f"A{channel}", " ") for channel in sorted(recording.channels)}
    buses = {bus: Captions(bus.upper()) for bus in sorted(recording.buses)}
    devices = {name: Captions(name) for name in sorted(recording.devices)}
    opened_at = 0
    for event in recording.events():
        x = event.cycle * COLUMNS // end
        if isinstance(event, Edge):
            if event.pin in names:
                levels[event.pin].add(x, event.level)
                meters[event.pin].note(event, x)
        elif isinstance(event, Voltage):
            readings[event.channel].add(x, event.reading)
        elif not isinstance(event, Transfer):
            devices[event.device].columns[x] = event.text
        elif event.kind == "start":
            opened_at = x
        elif event.kind != "stop":
            texts, place = buses[event.bus].columns, opened_at if event.bus == "i2c" else x
            texts[place] = f"{texts.get(place, '')} {event}".lstrip()[:_LONGEST_TEXT]
    pins = [curve for pin in names for curve in (levels[pin], *meters[pin].curves())]
    return [*pins, *readings.values(), *buses.values(), *devices.values()]
