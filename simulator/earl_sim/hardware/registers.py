"""The registers that can be mirrored: those of the ports."""

from collections import defaultdict

from earl_sim.hardware.part import Part
from earl_sim.hardware.pins import Pins
from earl_sim.spec.boards import FIRST_FREE_PIN
from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.registers import PORT_REGISTERS, PortRegister, can_write


class Registers(Part):
    def __init__(self, pins: Pins) -> None:
        self._pins, self._circuit, self._mcu = pins, pins.circuit, pins.circuit.board.mcu
        self._pin_at = {place: pin for pin, place in enumerate(pins.circuit.wiring.ports)}
        # What was written, for the bits that lead to no pin.
        self._written: defaultdict[tuple[str, PortRegister], int] = defaultdict(int)

    def release(self) -> None:
        self._written.clear()
        for pin in range(FIRST_FREE_PIN):
            self._circuit.set_port(pin, False, 0)

    def register_read(self, address: int) -> int:
        return self._read(*self._reach(address, address in self._mcu.registers))

    def register_write(self, address: int, byte: int) -> None:
        port, which = self._reach(address, can_write(self._mcu, address))
        if which is PortRegister.PIN:
            # Each 1 toggles its latch.
            which, byte = PortRegister.PORT, byte ^ self._read(port, PortRegister.PORT)
        self._written[port, which] = byte & 0xFF
        for bit, pin in self._wired(port):
            if which is PortRegister.PORT:
                self._pins.set_latch(pin, byte >> bit & 1)
            else:
                self._circuit.set_port(pin, bool(byte >> bit & 1), self._circuit.wires[pin].latch)

    def register_set(self, address: int, mask: int) -> None:
        self.register_write(address, self._before_change(address) | mask)

    def register_clear(self, address: int, mask: int) -> None:
        self.register_write(address, self._before_change(address) & ~mask)

    def _before_change(self, address: int) -> int:
        return self._read(*self._reach(address, can_write(self._mcu, address)))

    def _reach(self, address: int, is_allowed: bool) -> tuple[str, PortRegister]:
        if not is_allowed:
            raise Fault(FaultCode.OUT_OF_RANGE, address)
        if address not in PORT_REGISTERS:
            text = (
                f"the simulator cannot mirror register 0x{address:02X}, "
                "only PIN, DDR and PORT: use --engine avr"
            )
            raise Fault(FaultCode.FAILED, address, text.encode())
        self._circuit.advance(self._pins.clock.cycles)
        return PORT_REGISTERS[address]

    def _read(self, port: str, which: PortRegister) -> int:
        byte = self._written[port, PortRegister.PORT if which is PortRegister.PIN else which]
        for bit, pin in self._wired(port):
            wire = self._circuit.wires[pin]
            byte = byte & ~(1 << bit) | (wire.level, wire.output, wire.latch)[which] << bit
        return byte

    def _wired(self, port: str) -> list[tuple[int, int]]:
        places = ((bit, f"{port}{bit}") for bit in range(8))
        return [(bit, self._pin_at[place]) for bit, place in places if place in self._pin_at]
