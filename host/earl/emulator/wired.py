"""An emulated chip plugged into a circuit, so that it meets the same devices as the simulator."""

import ctypes
from collections.abc import Callable
from enum import IntEnum

from earl.emulator.chip import Chip
from earl.emulator.engine import ChipEngine
from earl.emulator.uarts import exchange_on_uarts
from earl.symbols.program_map import ProgramMap
from earl_sim.circuit import Circuit
from earl_sim.spec.image import Image
from earl_sim.spec.machine_code import CLOSED, Outside

_ACKNOWLEDGED, _NEVER_ENDS = 0x100, 0x200
_MICROS_PER_OVERFLOW = 1024


class _Kind(IntEnum):
    NONE = 0
    I2C_START = 1
    I2C_STOP = 2
    I2C_BYTE = 3
    I2C_RELEASE = 4
    SPI_SETUP = 5
    SPI_BYTE = 6


class _Request(ctypes.Structure):
    """As in glue/buses.c."""

    _fields_ = (
        ("cycle", ctypes.c_uint64),
        ("kind", ctypes.c_uint32),
        ("byte", ctypes.c_uint32),
        ("setting", ctypes.c_uint32),
        ("answer", ctypes.c_uint32),
    )


class WiredChip(Chip):
    """An ordinary chip until `plug_in`, from which on it keeps the circuit's time."""

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit.board, log_pins=True)
        self.circuit = circuit
        self._origin: int | None = None
        self._urgent: set[int] = set()
        self._request = _Request.from_address(self.call("buses_attend"))
        self.eeprom[:] = circuit.first_eeprom

    def plug_in(self) -> None:
        circuit = self.circuit
        self._origin = self.cycles - circuit.now
        circuit.on_reading = self.set_analog
        circuit.on_drive = lambda pin, level: self.drive(pin, None if level is None else level > 0)
        for wire in circuit.wires:
            circuit.on_drive(wire.pin, wire.outside)
        for channel, reading in enumerate(circuit.readings):
            self.set_analog(channel, reading)

    def cut_power(self) -> None:
        """It is left reset, to start when it is next run."""
        circuit = self.circuit
        if (address := self.call("memory_eeprom_writing")) >= 0:
            self.eeprom[address] = circuit.power.torn(address, self.eeprom[address])
        self.start()
        circuit.i2c.abandon()
        circuit.spi.configure(0)
        for wire in circuit.wires:
            circuit.set_port(wire.pin, False, 0)

    def run(self, cycles: int) -> None:
        circuit, origin = self.circuit, self._origin
        if origin is None:
            return super().run(cycles)
        for pin in circuit.urgent_pins - self._urgent:
            self.call("pins_pause_on", pin)
            self._urgent.add(pin)
        now = self.cycles - origin
        end, typed = now + cycles, circuit.typed
        while True:
            circuit.advance(now)
            while typed and typed[0][0] <= now:
                self.send(typed.popleft()[1])
            exchange_on_uarts(self, circuit)
            if now >= end:
                return None
            self.run_to_pause(min(end, circuit.next_due, typed[0][0] if typed else end) - now)
            for cycle, pin, output, high in self.pin_changes():
                circuit.advance(cycle - origin)
                circuit.set_port(pin, output, int(high))
            if self.has_used_own_reference():
                circuit.note_own_reference()
            if request := self._request.kind:
                circuit.advance(self._request.cycle - origin)
                self._request.kind = _Kind.NONE
                self._request.answer = self._answer(request)
            now = self.cycles - origin

    def _answer(self, kind: int) -> int:
        i2c, spi = self.circuit.i2c, self.circuit.spi
        byte, setting = self._request.byte, self._request.setting
        if kind == _Kind.SPI_BYTE:
            return spi.exchange(byte)
        if kind == _Kind.SPI_SETUP:
            spi.configure(setting)
        elif kind == _Kind.I2C_RELEASE:
            i2c.abandon()
        elif i2c.stuck and (i2c.open or kind == _Kind.I2C_START):
            return _NEVER_ENDS
        else:
            i2c.bit, acknowledge = divmod(setting, 2)
            if kind == _Kind.I2C_BYTE:
                byte, acknowledged = i2c.exchange(byte, bool(acknowledge))
                return byte | _ACKNOWLEDGED * acknowledged
            (i2c.start if kind == _Kind.I2C_START else i2c.stop)()
        return 0


class WiredChipEngine(ChipEngine):
    def __init__(
        self, image: Image, program_map: ProgramMap, circuit: Circuit, outside: Outside = CLOSED
    ) -> None:
        self._wired = chip = WiredChip(circuit)
        super().__init__(image, program_map, chip, outside)
        self._circuit = circuit
        if circuit.first_millis:
            self._set_counters(circuit.first_millis)
        chip.plug_in()

    @property
    def eeprom(self) -> bytes:
        return bytes(self.chip.eeprom)

    def watch_pin(self, pin: int, note: Callable[[int], None]) -> None:
        self._circuit.wires[pin].watchers.append(note)

    def linger_until(self, cycle: int) -> None:
        if self._circuit.power.is_on:
            # Even with no time to run, this does what is due now.
            self.chip.run(max(0, cycle - self.cycles))
        else:
            self._circuit.advance(cycle)
            self.started_at = -self._circuit.now

    def cut_power(self) -> None:
        self._listen()
        self._screen.flush()
        self._wired.cut_power()
        self.started_at, self.outcome, self._last_report = -self._circuit.now, None, None

    def restore_power(self) -> None:
        self._wired.plug_in()

    def _set_counters(self, millis: int) -> None:
        """These are the Arduino core's, and the timer that steps them has only just started."""
        counts = {"millis": millis, "overflow_count": millis * 1000 // _MICROS_PER_OVERFLOW}
        for name, count in counts.items():
            # A program that is compiled whole has them only if it tells the time.
            if address := self.symbols.get(f"timer0_{name}"):
                self.chip.ram[address : address + 4] = count.to_bytes(4, "little")
