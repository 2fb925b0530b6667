"""The AVR build with nothing reaching into it, for what an engine hides from its caller.

It boots any bytes, takes input through its UART, and shows the lines that it prints by itself.
"""

from earl.emulator.chip import Chip
from earl.toolchain.firmware import build_firmware
from earl_sim.spec.boards import UNO
from earl_sim.spec.state import MEMBERS, OFFSETS, ImageCheck, MachineState, Status
from support.pc_core import CoreRun

FAULT_LINE = b"EARL fault: "
# Longer than any pause between two bytes of a fault's line.
QUIET_CYCLES = 20_000
# The firmware is listening by then.
BOOT_CYCLES = 50_000


class BareChip:
    """One emulated chip that runs many images in turn. `run` mirrors `PcCore.run`."""

    def __init__(self, board=UNO, log_pins=False, firmware=None):
        self.board = board
        self.firmware = firmware or build_firmware(board)
        self.symbols = self.firmware.symbols()
        self.machine_at = self.symbols["earl_machine"]
        self.chip = Chip(board, log_pins)
        self.chip.load(self.firmware.stamped)
        self._image = b""

    def start(self, image):
        """Put the image in flash and reset the chip."""
        self.chip.load(image.ljust(len(self._image), b"\xff"), self.firmware.image_base)
        self._image = image
        self.chip.start()

    def state(self):
        size = MEMBERS.size + self.board.ram
        return MachineState.unpack(bytes(self.chip.ram[self.machine_at : self.machine_at + size]))

    def run(self, image, input=b"", cycles=160_000_000):
        """The input arrives at the line's rate and never ends, so `key` cannot give -1."""
        self.start(image)
        if input:
            self.chip.run(BOOT_CYCLES)
            self.chip.send(input)
        return self.finish(cycles)

    def finish(self, cycles=160_000_000):
        """Go on until the program stops, or the chip's clock reaches `cycles`."""
        chip = self.chip
        members = chip.ram[self.machine_at :]
        while not (members[OFFSETS["status"]] or members[OFFSETS["image_check"]]):
            if chip.cycles >= cycles:
                return CoreRun(self._image, chip.receive(), b"", self.state())
            assert not chip.stopped, f"the chip crashed at {chip.pc:#x}"
            chip.run(min(5_000 + chip.cycles // 8, cycles - chip.cycles))
        state, output = self.state(), chip.receive()
        while True:
            chip.run(QUIET_CYCLES)
            if not (more := chip.receive()):
                break
            output += more
        if state.image_check != ImageCheck.GOOD:
            return CoreRun(self._image, b"", output, state)
        cut = output.rindex(FAULT_LINE) if state.status == Status.FAULTED else len(output)
        return CoreRun(self._image, output[:cut], output[cut:], state)
