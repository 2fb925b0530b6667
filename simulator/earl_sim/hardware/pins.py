"""Digital pins, as in firmware/ports/avr/pins.cpp."""

from collections.abc import Callable

from earl_sim.circuit import Circuit
from earl_sim.circuit.agenda import Process
from earl_sim.hardware.part import Part
from earl_sim.spec.boards import FIRST_FREE_PIN
from earl_sim.spec.clock import Clock
from earl_sim.spec.faults import Fault, FaultCode

INPUT, OUTPUT, INPUT_PULLUP = range(3)


class Pins(Part):
    def __init__(self, clock: Clock, circuit: Circuit) -> None:
        self.clock = clock
        self.circuit = circuit
        # Each is called with the cycle, the pin and the new level that the program gave it.
        self.watchers: list[Callable[[int, int, int], None]] = []
        self.pwm: dict[int, Process] = {}

    def reach(self, pin: int) -> None:
        """Check the pin, and bring the circuit up to the present."""
        if not 0 <= pin < len(self.circuit.wires):
            raise Fault(FaultCode.NO_SUCH_PIN, pin)
        if pin < FIRST_FREE_PIN:
            raise Fault(FaultCode.SERIAL_PIN, pin)
        self.circuit.advance(self.clock.cycles)

    def release(self) -> None:
        for pin in range(FIRST_FREE_PIN, len(self.circuit.wires)):
            self.circuit.set_port(pin, False, self.circuit.wires[pin].latch)
            self.set_latch(pin, 0)
            self.end_pwm(pin)

    def set_mode(self, pin: int, mode: int) -> None:
        self.reach(pin)
        if mode not in (INPUT, OUTPUT, INPUT_PULLUP):
            raise Fault(FaultCode.OUT_OF_RANGE, mode)
        self.circuit.set_port(pin, mode == OUTPUT, self.circuit.wires[pin].latch)
        if mode != OUTPUT:
            self.charge("input")
            self.set_latch(pin, int(mode == INPUT_PULLUP))

    def write(self, pin: int, level: int) -> None:
        self.reach(pin)
        self.set_latch(pin, 1 if level else 0)
        if pin in self.pwm:
            self.end_pwm(pin)
            self.charge("ends PWM")

    def read(self, pin: int) -> int:
        self.reach(pin)
        if pin in self.pwm:
            self.end_pwm(pin)
            self.charge("ends PWM")
        return self.circuit.wires[pin].level

    def take_over(self, pin: int) -> None:
        """Make it a plain output."""
        self.set_mode(pin, OUTPUT)
        self.leave_timer(pin)

    def leave_timer(self, pin: int) -> None:
        self.end_pwm(pin)
        if pin in self.circuit.board.pwm_pins:
            self.charge("timer's pin")

    def end_pwm(self, pin: int) -> None:
        if pin in self.pwm:
            self.pwm.pop(pin).close()
            self.circuit.set_override(pin, None)

    def set_latch(self, pin: int, level: int) -> None:
        if self.circuit.wires[pin].latch != level:
            self.circuit.set_latch(pin, level)
            for watcher in self.watchers:
                watcher(self.clock.cycles, pin, level)
