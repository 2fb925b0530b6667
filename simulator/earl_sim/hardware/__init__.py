"""The chip around the machine. Each hardware native bears its name here or in a part."""

from collections.abc import Callable, Mapping

from earl_sim.circuit import Circuit
from earl_sim.hardware.buses import Buses
from earl_sim.hardware.converter import Converter
from earl_sim.hardware.eeprom import Eeprom
from earl_sim.hardware.glue import Glue
from earl_sim.hardware.handlers import Handlers
from earl_sim.hardware.interrupts import PinChanges
from earl_sim.hardware.last_fault import LastFault
from earl_sim.hardware.part import Meter, Part
from earl_sim.hardware.pin_events import PinEvents
from earl_sim.hardware.pins import Pins
from earl_sim.hardware.pulses import Pulses
from earl_sim.hardware.registers import Registers
from earl_sim.hardware.serial_line import SerialLine
from earl_sim.hardware.sleep import Sleep
from earl_sim.hardware.time_slots import TimeSlots
from earl_sim.hardware.timekeeping import Timekeeping
from earl_sim.hardware.timers import Timers
from earl_sim.hardware.uarts import Uarts
from earl_sim.hardware.watchdog import Watchdog
from earl_sim.spec.boards import Board
from earl_sim.spec.clock import Clock


class Hardware:
    def __init__(self, board: Board, circuit: Circuit | None = None) -> None:
        self.board = board
        self.circuit = circuit = circuit or Circuit(board)
        self.clock = clock = Clock()
        self.meter = meter = Meter(clock)
        self.serial = SerialLine(clock, circuit)

        self._time = time = Timekeeping(clock, board, circuit.first_millis)
        self.millis, self.micros = time.millis, time.micros

        pins = Pins(clock, circuit)
        self.pin_watchers = pins.watchers
        self.pin_mode, self.pin_write, self.pin_read = pins.set_mode, pins.write, pins.read

        timers = Timers(pins)
        self.pin_changes = changes = PinChanges(meter, circuit)
        self.pin_events = PinEvents(pins, time, changes)
        self.handlers = Handlers(pins, timers, changes)
        self.buses = buses = Buses(clock, circuit)

        self.eeprom_unit = eeprom = Eeprom(clock, board, circuit.first_eeprom)
        self.eeprom, self.eeprom_read, self.eeprom_write = eeprom.data, eeprom.read, eeprom.write

        self.last_fault, self.watchdog_timer = LastFault(), Watchdog(clock, board)
        # In the order in which they are released.
        self._parts: list[Part] = [self.handlers, self.pin_events]
        self._parts += [self.serial, Uarts(clock, circuit), time, timers, Pulses(pins), buses, pins]
        self._parts += [self.last_fault, self.watchdog_timer, TimeSlots(pins)]
        self.sleep = Sleep(clock, circuit, self.watchdog_timer, self._watched_pins)
        self._parts += [Converter(clock, circuit), Registers(pins), self.sleep, Glue(), eeprom]
        for part in self._parts:
            part.meter = meter

    def charge_interrupts(self, cycles: Mapping[str, int]) -> None:
        """From now on, each kind takes this long."""
        self.meter.interrupts = cycles
        self._time.start_ticking()

    def native(self, name: str) -> Callable[..., int | tuple[int, ...] | None]:
        owner = next(each for each in (self, *self._parts) if hasattr(each, name))
        method: Callable[..., int | tuple[int, ...] | None] = getattr(owner, name)
        return method

    def release(self) -> None:
        self.circuit.advance(self.clock.settle())
        for part in self._parts:
            part.release()

    def reset(self) -> None:
        self.release()
        for part in self._parts:
            part.reset()

    def _watched_pins(self) -> set[int]:
        return {pin for part in self._parts for pin in getattr(part, "watched_pins", ())}
