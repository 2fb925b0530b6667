"""The real firmware on an emulated chip, as an engine.

The chip speaks plain serial, as it does with no host. Input goes straight into the firmware's
buffer and the outcome is read from its RAM, so neither costs the program a cycle.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache

from earl.emulator.chip import Chip
from earl.engine.firmware_state import FirmwareRam, SerialQueues
from earl.engine.loop import tick_cycles
from earl.source.messages import BoardError
from earl.symbols.printed_reports import FaultLineFilter, PrintedReport
from earl.symbols.program_map import ProgramMap
from earl.toolchain.flash import Flash, flash_for
from earl_sim.spec.boards import Board
from earl_sim.spec.clock import NEVER
from earl_sim.spec.encoding import FORMS
from earl_sim.spec.frames import FAULT_LINE, PROTOCOL_OFFSETS, RING_SIZE, fault_line_start
from earl_sim.spec.image import Image
from earl_sim.spec.machine_code import CLOSED, Outside
from earl_sim.spec.natives import NATIVE_NUMBERS
from earl_sim.spec.outcome import Faulted, Outcome
from earl_sim.spec.state import (
    ATTENTION_BIT,
    ATTENTION_REGISTER,
    DELAYING_BIT,
    OFFSETS,
    WAITING_TAG,
    ImageCheck,
    Status,
)

_ASKED, _RECEIVED, _TAKEN, _INPUT_ENDED, _RING, _HELD = (
    PROTOCOL_OFFSETS[name] for name in ("asked", "received", "taken", "input_ended", "ring", "held")
)
_LOOKS, _BETWEEN_LOOKS = 16, 150

_BOOT_SLICE = 400
# For each byte of RAM, before `main`.
_CYCLES_TO_CLEAR = 6
# No program empties the input buffer in less.
_SHORT_SLICE = 4_000
# Longer than any pause between two bytes of one `print`.
_QUIET_BYTES = 15
# The chip counts cycles, not instructions, which take about this many.
_CYCLES_PER_STEP = 32


@dataclass(frozen=True)
class _Program:
    image: Image
    board: Board
    outside: Outside
    # It only names the verbs in an error.
    map: ProgramMap | None = field(compare=False)


@lru_cache(maxsize=32)
def _flash_for(program: _Program) -> Flash:
    """Tests start one program many times, and linking it takes longer than most of them."""
    return flash_for(program.image, program.board, program.outside, program_map=program.map)


class ChipEngine:
    """An image on a chip, stopped at the program's start.

    A caller's own `chip` is restarted, and keeps whatever is attached to it. Without the map, a
    fault has no `returns`. Without `flash`, it gets the firmware that it needs.
    """

    def __init__(
        self,
        image: Image,
        program_map: ProgramMap | None = None,
        chip: Chip | None = None,
        outside: Outside = CLOSED,
        flash: Flash | None = None,
    ) -> None:
        self.chip = chip = chip or Chip(image.board)
        self.board, self._tick = chip.board, tick_cycles(chip.board)
        self.serial = SerialQueues()
        self.outcome: Outcome | None = None
        self._image, self._map = image, program_map
        self.on_fault: Callable[[Faulted], None] = lambda fault: None
        self._screen = FaultLineFilter(lambda data: self.serial.output.extend(data), self._note)
        self._last_report: PrintedReport | None = None
        self._last_run_from = self._heard_at = 0
        # The simulator has input ready for the first `key?`; `key` can wait until it asks.
        self._reads = FORMS["native"][0].encode((NATIVE_NUMBERS["key_ready"],)) in image.data
        self.flash = flash or _flash_for(_Program(image, chip.board, outside, program_map))
        self.symbols = symbols = self.flash.symbols
        self._machine = chip.ram[symbols["earl_machine"] :]
        # With no interpreter, a program that never uses the line has no buffer for it.
        has_line = "earl_protocol" in symbols
        self._protocol = chip.ram[symbols["earl_protocol"] :] if has_line else bytearray(_HELD + 1)
        self.ram = FirmwareRam(self._machine, image if image.is_native else None)
        chip.load(self.flash.contents)
        chip.set_baud(0)  # The same as the program's.
        chip.start()
        self._boot_standalone() if image.is_native else self._boot_firmware()
        # The chip's cycle at which the program starts.
        self.started_at = chip.cycles

    def _boot_firmware(self) -> None:
        # Laying out the stack is the last step in loading an image.
        while not (self._machine[OFFSETS["rp"]] or self._machine[OFFSETS["rp"] + 1]):
            self._step(_BOOT_SLICE)
        check = ImageCheck(self._machine[OFFSETS["image_check"]])
        if check is not ImageCheck.GOOD:
            raise BoardError(
                f"the firmware of the {self.board.name} refuses the image: "
                + check.name.lower().replace("_", " "),
                f"build it again with --board {self.board.name}",
            )

    def _boot_standalone(self) -> None:
        self._step(_CYCLES_TO_CLEAR * self._image.variable_bytes)
        while self.chip.pc != self.symbols["earl_start"]:
            self._step(1)

    @property
    def cycles(self) -> int:
        return self.chip.cycles - self.started_at

    @property
    def steps(self) -> int:
        return self.cycles // _CYCLES_PER_STEP

    @property
    def waits_for_input(self) -> bool:
        protocol, serial = self._protocol, self.serial
        is_empty = protocol[_RECEIVED] == protocol[_TAKEN]
        return is_empty and not (serial.input or serial.input_ended) and bool(protocol[_ASKED])

    def run(self, until: int) -> None:
        self._last_run_from = self.cycles
        self._run_slices(until, self.cycles + self._tick)

    def cycles_waited(self) -> int:
        """All or none, by whether it waits now. Finding out may run it for a few microseconds."""
        # A `delay` takes its hidden cell off the stack each time it looks at the clock.
        for _ in range(_LOOKS):
            if self.waits_for_input or self._is_delaying():
                return self.cycles - self._last_run_from
            self._run_slices(self.cycles + _BETWEEN_LOOKS)
        return 0

    def _is_delaying(self) -> bool:
        if self.chip.ram[ATTENTION_REGISTER] & 1 << DELAYING_BIT:
            return True
        state = self.ram.state()
        return state.ram[state.sp - 1 : state.sp] == bytes([WAITING_TAG])

    def stop(self) -> None:
        # With no interpreter nothing can ask it to stop, so it is run no further than its report.
        while self._image.is_native and self._is_running and self._is_reporting:
            self._step(_SHORT_SLICE)
            self._listen()
        if self.outcome is None and not (self._image.is_native and self._is_running):
            self._conclude()
        self._listen()
        self._screen.flush()

    @property
    def _is_running(self) -> bool:
        return self._machine[OFFSETS["status"]] in (Status.RUNNING, Status.PAUSED)

    @property
    def _is_reporting(self) -> bool:
        """The report's last bytes leave after the fault verb has begun."""
        is_quiet = self.cycles - self._heard_at > self._quiet_cycles
        return bool(self._machine[OFFSETS["fault"]]) or (
            FAULT_LINE in self._screen.held and not is_quiet
        )

    @property
    def _quiet_cycles(self) -> int:
        return _QUIET_BYTES * max(self.serial.byte_cycles, self.board.cycles_per_serial_byte)

    def _listen(self) -> bool:
        self.serial.byte_cycles = self.chip.call("serial_byte_cycles", 0)
        if data := self.chip.receive():
            self._heard_at = self.cycles
            self._screen.write(data)
        return bool(data)

    def _note(self, report: PrintedReport) -> None:
        if report.is_final:
            self._last_report = report
        else:
            self.serial.on_full()
            self.on_fault(report.located(self._map))

    def _run_slices(self, until: int, enough: int = NEVER) -> None:
        serial = self.serial
        while self.outcome is None and (now := self.cycles) < min(until, enough):
            self._top_up()
            busy = serial.input or (self._reads and not serial.input_ended)
            self._step(min(until - now, _SHORT_SLICE + (0 if busy else min(now // 16, self._tick))))
            self._listen()
            if not self._is_running:
                self._conclude()
            elif not self._is_reporting:
                self._screen.flush()

    def _step(self, cycles: int) -> None:
        self.chip.run(cycles)
        if self.chip.stopped:
            raise BoardError(f"the emulated chip crashed at {self.chip.pc:#x}")

    def _top_up(self) -> None:
        protocol, serial = self._protocol, self.serial
        self._reads |= bool(protocol[_ASKED])
        if self._reads and not (serial.input or serial.input_ended):
            serial.on_empty()
        if serial.input:
            received = protocol[_RECEIVED]
            chunk = serial.input[: RING_SIZE - (received - protocol[_TAKEN]) % 256]
            del serial.input[: len(chunk)]
            for count, byte in enumerate(chunk, received):
                protocol[_RING + count % RING_SIZE] = byte
            protocol[_RECEIVED] = (received + len(chunk)) % 256
            protocol[_ASKED] = False
        protocol[_INPUT_ENDED] = serial.input_ended and not serial.input

    def _conclude(self) -> None:
        while True:
            if self._is_running:
                # Each time, since a restart would forget it.
                self._protocol[_HELD] = True
                self.chip.ram[ATTENTION_REGISTER] |= 1 << ATTENTION_BIT
            self._step(self._quiet_cycles)
            if not self._listen():
                break
        has_map = self._map and self._map.entries
        slots_at = (
            self._map.slots_at if self._map and has_map and not self._image.is_native else None
        )
        self.outcome = outcome = self.ram.state().outcome(self._image.data, slots_at)
        if isinstance(outcome, Faulted) and has_map and self._last_report:
            self.outcome = replace(outcome, returns=self._last_report.fault.returns)
        self._screen.flush(fault_line_start(outcome) if isinstance(outcome, Faulted) else None)
