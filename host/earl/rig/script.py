"""Input scripts: what is attached to a board, and what happens to it when. See simulating.md."""

from collections.abc import Callable
from functools import partial
from math import ceil

from earl.rig.script_devices import attach
from earl.rig.script_line import Line
from earl.rig.scripted_devices import change_for
from earl.source.messages import Message
from earl.source.position import Source
from earl_sim.circuit import Circuit, Device
from earl_sim.circuit.agenda import Process
from earl_sim.circuit.uart import Uart
from earl_sim.devices import I2cMemory, Sonar
from earl_sim.devices.scripted import ScriptedDevice
from earl_sim.spec.wiring import analog_channel, digital_pin

_LEVELS = {"high": 1, "low": 0, "free": None, "1": 1, "0": 0}
_SHORTEST_REPEAT_MICROS = 10


class Player:
    """Puts scripts on a circuit's agenda."""

    def __init__(self, circuit: Circuit) -> None:
        self.warnings: list[Message] = []
        # Once the chip runs, it is too late to say how it starts.
        self.started = False
        self.keeps_power = False
        self._circuit = circuit
        self._cycle = 0
        # What is being done to each pin. The next thing done to it ends that.
        self._under_way: dict[int, Process] = {}
        self._setups: dict[str, Callable[[Line], None]] = {
            "attach": lambda line: attach(line, circuit, (*self._setups, *self._actions)),
            "millis": self._millis,
            "eeprom": self._eeprom,
        }
        self._actions = {"pin": self._pin, "analog": self._analog, "serial": self._serial}
        # These are newer than release 1.0.0, so a device may have one of their names.
        self._troubles = {"power": self._power, "i2c": self._i2c}

    def play(self, source: Source) -> None:
        """Its times count from the circuit's present."""
        origin = self._cycle = self._circuit.now
        for number, text in enumerate(source.text.split("\n"), 1):
            line = Line(source, number, text, self.warnings, self._circuit.board.clock_hz)
            if not line.upcoming:
                continue
            timed = line.upcoming[0] in "+-.0123456789"
            if timed:
                self._cycle = (self._cycle if line.upcoming[0] == "+" else origin) + line.cycles()
            self._obey(line, timed)
            line.finish()

    def hold(self, pin: int, level: int | None) -> None:
        self._schedule(pin, self._circuit.now, self._steady(pin, level))

    def apply(self, channel: int, reading: int) -> None:
        pin = self._circuit.board.first_analog_pin + channel
        self._schedule(pin, self._circuit.now, self._ramp(channel, reading, reading, 0))

    def _obey(self, line: Line, timed: bool) -> None:
        devices = self._circuit.devices
        words = (*self._actions, *self._troubles, *self._setups, *devices)
        word = line.one_of(words, "a command or an attached device")
        if word in self._actions:
            self._actions[word](line)
        elif word in devices:
            self._set_device(line, devices[word])
        elif word in self._troubles:
            self._troubles[word](line)
        elif timed:
            raise line.error(f"`{word}` holds from the start", "take the time off this line")
        elif self.started and word != "attach":
            raise line.error(f"it is too late for `{word}`: the program has started")
        else:
            self._setups[word](line)

    def _millis(self, line: Line) -> None:
        count = line.integer("a count of milliseconds", -(1 << 31), (1 << 32) - 1)
        self._circuit.first_millis = count % (1 << 32)

    def _eeprom(self, line: Line) -> None:
        _bytes_for(line, self._circuit.first_eeprom)()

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
        pin = line.parsed("a pin", partial(digital_pin, self._circuit.board))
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
        first = last = line.reading()
        cycles = 0
        if line.skip("to"):
            last = line.reading()
            line.one_of(("over",), "the word `over`")
            cycles = line.cycles()
        ramp = self._ramp(channel, first, last, cycles)
        self._schedule(board.first_analog_pin + channel, self._cycle, ramp)

    def _set_device(self, line: Line, device: Device) -> None:
        change: Callable[[], object]
        if isinstance(device, Sonar):
            distance = None if line.skip("none") else line.centimetres()
            change = partial(setattr, device, "centimetres", distance)
        elif isinstance(device, Uart):
            change = partial(device.send, line.text())
        elif isinstance(device, I2cMemory):
            change = _bytes_for(line, device.data)
        elif isinstance(device, ScriptedDevice):
            change = change_for(line, device)
        else:
            raise line.error(f"there is nothing to set on `{device.name}`")
        self._circuit.at(self._cycle, change)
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


def _bytes_for(line: Line, memory: bytearray) -> Callable[[], None]:
    """Read an address and bytes, and give the action that stores them."""
    address = line.integer("an address", 0, len(memory) - 1)
    data = bytes([line.integer("a byte", 0, 255)]) + line.byte_list()
    if address + len(data) > len(memory):
        raise line.error(f"these bytes run past the last address, {len(memory) - 1}")

    def store() -> None:
        memory[address : address + len(data)] = data

    return store
