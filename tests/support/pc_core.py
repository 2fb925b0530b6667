"""The portable core as a PC program under ASan and UBSan, with the Uno's profile."""

import os
import shutil
import struct
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from earl.engine.firmware_state import FirmwareRam, SerialQueues
from earl.source.messages import BoardError
from earl.symbols.program_map import ProgramMap
from earl.toolchain.cache import cached, read_files, tool_identity, write_files
from earl.toolchain.firmware import project_folder
from earl_sim.spec.boards import UNO
from earl_sim.spec.image import Image
from earl_sim.spec.modules import MODULES
from earl_sim.spec.outcome import Outcome
from earl_sim.spec.state import MachineState

_FLAGS = (
    "-std=gnu++14 -O1 -g -Wall -Wextra -Werror -ffp-contract=off -DEARL_BOARD_UNO -Ifirmware "
    "-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
)
_SOURCES = ("firmware/core/*", "firmware/generated/*", "firmware/ports/pc/*")
_SOURCES += tuple(f"firmware/modules/{name}.*" for name in MODULES if MODULES[name].is_portable)
_SIZE = struct.Struct("=I")
_SETTINGS = struct.Struct("=qQ")
# It has no cycles. Fewer than a step takes on the chip, so that it ends no later.
_CYCLES_PER_STEP = 16
_FIRST_STEPS = 1_000_000


class SanitizerError(Exception):
    """The core crashed. The text is what it wrote to standard error."""


@dataclass(frozen=True)
class CoreRun:
    """What one run of an image on a build of the firmware came to."""

    image: bytes
    output: bytes
    # The line that the board adds after a fault, or prints instead of running a refused image.
    report: bytes
    state: MachineState

    def outcome(self, slots_at: Callable[[int], int] | None = None) -> Outcome | None:
        """None if it was refused or cut short. `MachineState.returns` explains `slots_at`."""
        return self.state.outcome(self.image, slots_at)


def build_pc_core() -> Path:
    compiler = shutil.which(os.environ.get("CXX", "g++")) or shutil.which("clang++")
    if compiler is None:
        raise BoardError("the PC core needs a C++ compiler", "sudo apt-get install g++")
    sources = read_files(project_folder(), *_SOURCES)

    def make(folder: Path) -> None:
        write_files(folder, sources)
        units = sorted(name for name in sources if name.endswith(".cpp"))
        command = [compiler, *_FLAGS.split(), *units, "-o", "pc-core"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if done.returncode:
            raise BoardError("the PC core does not build", notes=(*done.stderr.splitlines(),))

    return cached("pc-core", sources, f"{tool_identity(compiler)} {_FLAGS}", make) / "pc-core"


class PcCore:
    """One process that runs many images in turn. After a crash the next run starts another."""

    def __init__(self) -> None:
        self._executable = build_pc_core()
        self._process: subprocess.Popen[bytes] | None = None
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115

    def __enter__(self) -> "PcCore":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._end_process()
        self._errors.close()

    def run(
        self, image: bytes, input: bytes = b"", steps: int = 10_000_000, micros: int = 0
    ) -> CoreRun:
        """Run any bytes as an image, with the clock starting at `micros`.

        Each instruction and each byte of output counts as a step, and a millisecond's wait as ten.
        """
        output, report, machine = self.exchange(image, input, steps, micros)
        return CoreRun(image, output, report, MachineState.unpack(machine))

    def exchange(self, image: bytes, input: bytes, steps: int, micros: int = 0) -> list[bytes]:
        """Gives the output, the report and the `Machine` struct."""
        if self._process is None:
            self._errors.seek(0)
            self._errors.truncate()
            self._process = subprocess.Popen(
                [self._executable],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
                # The core never allocates, and the leak check fails where ptrace is forbidden.
                env={"ASAN_OPTIONS": "detect_leaks=0", **os.environ},
            )
        try:
            self._send(_SETTINGS.pack(steps, micros), image, input)
            return [self._receive() for _ in range(3)]
        except (BrokenPipeError, EOFError):
            self._end_process()
            self._errors.seek(0)
            raise SanitizerError(self._errors.read().decode(errors="replace")) from None

    def _send(self, *blocks: bytes) -> None:
        assert self._process and self._process.stdin
        self._process.stdin.write(b"".join(_SIZE.pack(len(block)) + block for block in blocks))
        self._process.stdin.flush()

    def _receive(self) -> bytes:
        return self._read(_SIZE.unpack(self._read(_SIZE.size))[0])

    def _read(self, size: int) -> bytes:
        assert self._process and self._process.stdout
        data = self._process.stdout.read(size)
        if len(data) < size:
            raise EOFError
        return data

    def _end_process(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.communicate()
            self._process = None


class PcCoreEngine:
    """The process cannot pause, but it repeats itself exactly: each `run` starts over, for longer.

    So all the input must come first, and `ram`, which the first `run` brings, cannot be written.
    """

    board = UNO
    waits_for_input = False

    def __init__(self, image: Image, program_map: ProgramMap, core: PcCore) -> None:
        self.serial = SerialQueues()
        self.outcome: Outcome | None = None
        self.steps = 0
        self._image, self._core = image, core
        self._slots_at = program_map.slots_at if program_map.entries else None
        self._printed = 0

    @property
    def cycles(self) -> int:
        return _CYCLES_PER_STEP * self.steps

    def run(self, until: int) -> None:
        if not self.serial.input_ended:
            raise ValueError("the PC core needs all its input before it runs")
        self.steps = min(-(-until // _CYCLES_PER_STEP), max(_FIRST_STEPS, 4 * self.steps))
        data = self._image.data
        output, _, machine = self._core.exchange(data, bytes(self.serial.input), self.steps)
        self.serial.output += output[self._printed :]
        self._printed = len(output)
        self.ram = FirmwareRam(memoryview(machine))
        self.outcome = self.ram.state().outcome(data, self._slots_at)

    def cycles_waited(self) -> int:
        """It passes over a wait at once."""
        return 0

    def stop(self) -> None:
        """Each `run` has brought all that was printed."""
