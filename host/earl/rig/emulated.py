"""The real firmware on an emulated chip, plugged into a circuit."""

from earl.building.builds import Build
from earl.emulator.engine import EmulatedRun
from earl.emulator.wired import WiredChip
from earl.toolchain.firmware import build_firmware
from earl_sim.circuit import Circuit
from earl_sim.spec.outcome import Outcome

_MICROS_PER_OVERFLOW = 1024


class EmulatedEngine:
    def __init__(self, built: Build, circuit: Circuit) -> None:
        self.chip = WiredChip(circuit)
        self.run = EmulatedRun(built.image, built.map, self.chip)
        if circuit.first_millis:
            self._set_counters(circuit.first_millis)
        self.chip.plug_in()

    @property
    def outcome(self) -> Outcome | None:
        return self.run.outcome

    @property
    def eeprom(self) -> bytes:
        return bytes(self.chip.eeprom)

    def take_output(self) -> bytes:
        return self.run.take_output()

    def run_until(self, cycle: int) -> None:
        self.run.run(cycle)
        # Even with no time to run, this does what is due now.
        self.chip.run(0)

    def linger_until(self, cycle: int) -> None:
        self.chip.run(cycle - self.run.cycles)

    def _set_counters(self, millis: int) -> None:
        """These are the Arduino core's, and the timer that steps them has only just started."""
        symbols = build_firmware(self.chip.board).symbols()
        counts = {"millis": millis, "overflow_count": millis * 1000 // _MICROS_PER_OVERFLOW}
        for name, count in counts.items():
            address = symbols[f"timer0_{name}"]
            self.chip.ram[address : address + 4] = count.to_bytes(4, "little")
