"""A chain of 74HC165 shift registers, with CE and the last chip's serial input at GND."""

from typing import Self

from earl_sim.devices.scripted import Change, ScriptedDevice
from earl_sim.devices.words import Words
from earl_sim.spec.native_settings import Spi

_LONGEST_CHAIN = 32


class Hc165(ScriptedDevice):
    """The datasheet's least pulses and set-up times are all shorter than one cycle of the board."""

    kind = "hc165"

    def __init__(self, data: int, clock: int, load: int, chips: int = 1) -> None:
        if len({data, clock, load}) < 3:
            raise ValueError("the data, the clock and the load need a pin each")
        self.data, self.clock, self.load = data, clock, load
        # The chip nearest the board is first.
        self.inputs = bytes(chips)
        self._bits, self._shifted = 8 * chips, 0

    @classmethod
    def from_script(cls, words: Words) -> Self:
        data, clock, load = (words.pin(f"the {role} pin") for role in ("data", "clock", "load"))
        chips = words.integer("a count of chips", 1, _LONGEST_CHAIN) if words.upcoming else 1
        return cls(data, clock, load, chips)

    def obey(self, words: Words) -> Change:
        inputs = bytes(words.integer("a chip's inputs", 0, 255) for _ in self.inputs)
        return lambda: self.set_inputs(inputs)

    def connect(self) -> None:
        self.watch(self.load, lambda level: self._show(int.from_bytes(self.inputs)))
        self.watch(self.clock, self._note_clock)
        self._show(0)
        if (self.data, self.clock) == (self.circuit.wiring.miso, self.circuit.wiring.sck):
            self.circuit.spi.targets.append(self)

    def set_inputs(self, inputs: bytes) -> None:
        self.inputs = inputs
        if not self.level(self.load):
            self._show(int.from_bytes(inputs))

    def exchange(self, byte: int) -> int | None:
        """What SPI will read. The bus's clock does the shifting."""
        bits = f"{self._shifted >> self._bits - 8:08b}" if self.level(self.load) else None
        if bits is None or not self.is_present:
            return None
        return int(bits[::-1] if self.circuit.spi.setting & Spi.LSB_FIRST else bits, 2)

    def __str__(self) -> str:
        return " ".join(f"{byte:08b}" for byte in self.inputs)

    def _note_clock(self, level: int) -> None:
        if self.circuit.wires[self.data].output:
            self.complain("the data pin must be an input")
        if level and self.level(self.load):
            self._show(self._shifted << 1)

    def _show(self, bits: int) -> None:
        self._shifted = bits % (1 << self._bits)
        self.drive(self.data, self._shifted >> self._bits - 1)
