"""Input scripts: what is attached to a board, and what happens to it when. See simulating.md."""

from collections.abc import Callable
from functools import partial
from math import ceil
from typing import NamedTuple

from earl.rig.script_devices import attach, bytes_for, change_for
from earl.rig.script_files import board_in
from earl.rig.script_line import Line
from earl.source.messages import Message
from earl.source.position import Position, Source
from earl_sim.circuit import Circuit, Device
from earl_sim.circuit.agenda import Process
from earl_sim.spec.boards import REAL_BOARDS
from earl_sim.spec.wiring import analog_channel, digital_pin

_LEVELS = {"high": 1, "low": 0, "free": None, "1": 1, "0": 0}
_SHORTEST_REPEAT_MICROS = 10
FARTHEST_PLACE = 9999
_WAYS = ("a distance to the right", "a distance down")


class Command(NamedTuple):
    """What a line turned out to be."""

    line: Line
    word: Position
    # One of the script's own words, or "set" for a line that begins with a device's name.
    verb: str
    cycle: int
    device: Device | None = None


class Player:
    """Puts scripts on a circuit's agenda."""

    def __init__(self, circuit: Circuit) -> None:
        self.warnings: list[Message] = []
        # Once the chip runs, it is too late to say how it starts.
        self.started = False
        self.keeps_power = False
        self._circuit = circuit
        self._origin = self._cycle = 0
        # What is being done to each pin. The next thing done to it ends that.
        self._under_way: dict[int, Process] = {}
        self._setups: dict[str, Callable[[Line], Device | None]] = {
            "attach": lambda line: attach(line, circuit, (*self._setups, *self._actions)),
            "millis": self._millis,
            "eeprom": self._eeprom,
        }
        self._actions = {"pin": self._pin, "analog": self._analog, "serial": self._serial}
        # These are newer than release 1.0.0, so a device may have one of their names.
        self._troubles = {"power": self._power, "i2c": self._i2c}
        # So are these, which only say how the circuit is drawn.
        self._layouts = {"place": self._place, "board": self._board}
        self.places: dict[str, tuple[int, int]] = {}

    def play(self, source: Source) -> None:
        """Its times count from the circuit's present."""
        self._origin = self._cycle = self._circuit.now
        for number in range(1, len(source.lines) + 1):
            self.play_line(source, number)

    def play_line(self, source: Source, number: int) -> Command | None:
        line = Line(
            source, number, source.line(number), self.warnings, self._circuit.board.clock_hz
        )
        if line.is_timed:
            self._cycle = (self._cycle if line.upcoming[0] == "+" else self._origin) + line.cycles()
        # A command that is commented out leaves its time, from which later lines may count.
        if not line.upcoming and (line.has_comment or not line.is_timed):
            return None
        command = self._obey(line)
        line.finish()
        return command

    def hold(self, pin: int, level: int | None) -> None:
        self._schedule(pin, self._circuit.now, self._steady(pin, level))

    def apply(self, channel: int, reading: int) -> None:
        pin = self._circuit.board.first_analog_pin + channel
        self._schedule(pin, self._circuit.now, self._ramp(channel, reading, reading, 0))

    def _obey(self, line: Line) -> Command:
        devices = self._circuit.devices
        words = (*self._actions, *self._troubles, *self._setups, *self._layouts, *devices)
        word = line.one_of(words, "a command or an attached device")
        command = Command(line, line.last_taken, word, self._cycle)
        if word in self._actions:
            self._actions[word](line)
        elif word in devices:
            self._set_device(line, devices[word])
            return command._replace(verb="set", device=devices[word])
        elif word in self._troubles:
            self._troubles[word](line)
        elif line.is_timed:
            raise line.error(f"`{word}` holds from the start", "take the time off this line")
        elif word in self._layouts:
            return command._replace(device=self._layouts[word](line))
        elif self.started and word != "attach":
            raise line.error(f"it is too late for `{word}`: the program has started")
        else:
            return command._replace(device=self._setups[word](line))
        return command

    def _place(self, line: Line) -> Device | None:
        devices = self._circuit.devices
        if not devices:
            raise line.error("there is no device to place", "its `attach` line must come first")
        name = line.one_of(devices, "an attached device")
        x, y = (line.integer(way, -FARTHEST_PLACE, FARTHEST_PLACE) for way in _WAYS)
        self.places[name] = x, y
        return devices[name]

    def _board(self, line: Line) -> Device | None:
        """Whoever chose the board has read this already, or has overruled it."""
        name = line.one_of(REAL_BOARDS, "a board")
        if (first := board_in(line.last_taken.source.text)) and first.name != name:
            raise line.error(f"an earlier line names the {first.name}", "take one of them out")
        return None

    def _millis(self, line: Line) -> None:
        count = line.integer("a count of milliseconds", -(1 << 31), (1 << 32) - 1)
        self._circuit.first_millis = count % (1 << 32)

    def _eeprom(self, line: Line) -> None:
        bytes_for(line, self._circuit.first_eeprom)()

    def _serial(self, line: Line) -> None:
        self._circuit.type_in(self._cycle, line.text())

    def _power(self, line: Line) -> None:
        on = line.one_of(("off", "on"), "a state of the power") == "on"
        if self.keeps_power:
            raise line.error(
                "this would cut the power of the board that runs the test",
                'start the program on a board of its own first: "file.earl" runProgram',
            )
        back_at = self._cycle + line.cycles() if not on and line.skip("for") else None
        self._circuit.power.schedule(self._cycle, on)
        if back_at is not None:
            self._circuit.power.schedule(back_at, True)

    def _i2c(self, line: Line) -> None:
        line.one_of(("hang",), "something that the bus can do")
        # The device lets go at once, and the program looks straight after each pulse.
        self._circuit.urgent_pins.add(self._circuit.wiring.scl)
        self._circuit.at(self._cycle, self._circuit.i2c.hang)

    def _pin(self, line: Line) -> None:
        pin = line.note_pin(
            "a pin", line.parsed("a pin", partial(digital_pin, self._circuit.board))
        )
        level = _LEVELS[line.one_of(_LEVELS, "a level")]
        if not line.skip("for"):
            self._schedule(pin, self._cycle, self._steady(pin, level))
            return
        width = line.cycles()
        period = line.cycles() if line.skip("every") else None
        if period is not None and period <= width:
            raise line.error("the pulses would run together", "`every` must be longer than `for`")
        if (
            period is not None
            and period < _SHORTEST_REPEAT_MICROS * self._circuit.board.cycles_per_microsecond
        ):
            raise line.error(f"pulses can repeat every {_SHORTEST_REPEAT_MICROS}us at the fastest")
        self._schedule(pin, self._cycle, self._pulses(pin, level, width, period))

    def _analog(self, line: Line) -> None:
        board = self._circuit.board
        channel = line.parsed("an analog input", partial(analog_channel, board))
        pin = line.note_pin("an analog input", board.first_analog_pin + channel, is_analog=True)
        first = last = line.reading()
        cycles = 0
        if line.skip("to"):
            last = line.reading()
            line.one_of(("over",), "the word `over`")
            cycles = line.cycles()
        ramp = self._ramp(channel, first, last, cycles)
        self._schedule(pin, self._cycle, ramp)

    def _set_device(self, line: Line, device: Device) -> None:
        self._circuit.at(self._cycle, change_for(line, device))
        self._circuit.at(self._cycle, device.report)

    def _schedule(self, pin: int, cycle: int, process: Process) -> None:
        def take_over() -> Process:
            if pin in self._under_way:
                self._under_way[pin].close()
            self._under_way[pin] = process
            yield from process

        self._circuit.start(take_over(), cycle)

    def _steady(self, pin: int, level: int | None) -> Process:
        self._circuit.drive(pin, level)
        yield from ()

    def _pulses(self, pin: int, level: int | None, width: int, period: int | None) -> Process:
        resting = self._circuit.wires[pin].outside
        if resting == level:
            resting = None if level is None else 1 - level
        while True:
            self._circuit.drive(pin, level)
            yield width
            self._circuit.drive(pin, resting)
            if period is None:
                return
            yield period - width

    def _ramp(self, channel: int, first: float, last: float, cycles: int) -> Process:
        steps = ceil(abs(last - first))
        for step in range(steps):
            self._circuit.set_reading(channel, first + step if last > first else first - step)
            yield cycles * (step + 1) // steps - cycles * step // steps
        self._circuit.set_reading(channel, last)
