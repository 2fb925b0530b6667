"""The chip around the machine. Each hardware native is the attribute that bears its name."""

from earl_sim.circuit import Circuit
from earl_sim.hardware.buses import Buses
from earl_sim.hardware.eeprom import Eeprom
from earl_sim.hardware.pins import Pins
from earl_sim.hardware.pulses import Pulses
from earl_sim.hardware.serial_line import SerialLine
from earl_sim.hardware.timekeeping import Timekeeping
from earl_sim.hardware.timers import Timers
from earl_sim.spec.boards import Board
from earl_sim.spec.clock import NEVER, Clock


class Hardware:
    def __init__(self, board: Board, circuit: Circuit | None = None) -> None:
        self.board = board
        self.circuit = circuit = circuit or Circuit(board)
        self.clock = clock = Clock()
        self.serial = SerialLine(clock, board)
        self._line_free = 0

        time = Timekeeping(clock, board, circuit.first_millis)
        self.millis, self.micros, self.delay_micros = time.millis, time.micros, time.delay_micros

        pins = Pins(clock, circuit)
        self.pin_watchers = pins.watchers
        self.pin_mode, self.pin_write, self.pin_read = pins.set_mode, pins.write, pins.read
        self.analog_read = pins.analog_read

        timers = Timers(pins)
        self.analog_write, self.tone = timers.analog_write, timers.tone
        self.servo, self.end_servos = timers.servo, timers.end_servos

        pulses = Pulses(pins)
        self.pulse_in, self.send_pixels = pulses.pulse_in, pulses.send_pixels
        self.watch_pin, self.edge_count = pulses.watch_pin, pulses.edge_count

        buses = Buses(clock, circuit)
        self.i2c_step = buses.i2c_step
        self.spi_setup, self.spi_transfer = buses.spi_setup, buses.spi_transfer

        eeprom = Eeprom(clock, board, circuit.first_eeprom)
        self.eeprom, self.eeprom_read, self.eeprom_write = eeprom.data, eeprom.read, eeprom.write

    def take_typed(self, until: int = NEVER) -> None:
        """Put the circuit's serial input up to this cycle on the line, at the line's rate."""
        typed = self.circuit.typed
        while typed and typed[0][0] <= until:
            cycle, data = typed.popleft()
            for byte in data:
                self._line_free = max(self._line_free, cycle) + self.board.cycles_per_serial_byte
                self.serial.feed(bytes([byte]), self._line_free)
