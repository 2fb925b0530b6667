"""Drive the real firmware on an emulated chip: stream its output, feed its input, keep its pace.

The chip speaks plain serial, as it does with no host. Input goes straight into the firmware's
buffer and the outcome is read from its RAM, so neither costs the program a cycle.
"""

from collections.abc import Callable
from functools import cache

from earl.emulator.chip import Chip
from earl.engine.pace import PIPE_GRACE_SECONDS, TICK_CYCLES, TICK_SECONDS, Pace, WallClock
from earl.source.messages import BoardError
from earl.symbols.program_map import ProgramMap
from earl.terminal.streams import LedDisplay, TerminalInput, write_output
from earl.toolchain.firmware import Firmware, build_firmware
from earl_sim.hardware.serial_line import CYCLES_PER_BYTE
from earl_sim.spec.boards import Board
from earl_sim.spec.clock import NEVER
from earl_sim.spec.encoding import FORMS
from earl_sim.spec.frames import RING_SIZE, fault_line_start
from earl_sim.spec.image import Image
from earl_sim.spec.natives import NATIVE_NUMBERS
from earl_sim.spec.outcome import Ended, Faulted, Outcome
from earl_sim.spec.state import MEMBERS, OFFSETS, ImageCheck, MachineState, Status

# Members of `State` in firmware/protocol/protocol.cpp.
_ASKED, _RECEIVED, _TAKEN, _INPUT_ENDED, _RING = 3, 4, 5, 10, 11
_HELD = _RING + RING_SIZE
_GPIOR0, _ATTENTION = 0x3E, 1
_WAITING_TAG = b"\x07"
_LOOKS, _BETWEEN_LOOKS = 16, 150

_BOOT_SLICE = 400
# No program empties the input buffer in less.
_SHORT_SLICE = 4_000
# Longer than any pause between two bytes of one `print`.
_QUIET = 15 * CYCLES_PER_BYTE


class EmulatedRun:
    """An image on a chip, stopped at the program's start.

    A caller's own `chip` is restarted, and keeps whatever is attached to it. Without the map, a
    fault has no `returns`.
    """

    def __init__(
        self, image: Image, program_map: ProgramMap | None = None, chip: Chip | None = None
    ) -> None:
        self.chip = chip = chip or Chip(image.board)
        self.input_ended = False
        # Called when the program wants input and none is queued.
        self.on_empty: Callable[[], object] = lambda: None
        self.outcome: Outcome | None = None
        self._image, self._map = image, program_map
        self._input, self._output = bytearray(), bytearray()
        # The simulator has input ready for the first `key?`; `key` can wait until it asks.
        self._reads = FORMS["native"][0].encode((NATIVE_NUMBERS["key_ready"],)) in image.data
        firmware, machine_at, link_at = _firmware_for(chip.board)
        self._machine, self._link = chip.ram[machine_at:], chip.ram[link_at:]
        chip.load(firmware.stamped + image.data)
        chip.start()
        # Laying out the stack is the last step in loading an image.
        while not (self._machine[OFFSETS["rp"]] or self._machine[OFFSETS["rp"] + 1]):
            self._step(_BOOT_SLICE)
        # The chip's cycle at which the program starts.
        self.started_at = chip.cycles
        check = ImageCheck(self._machine[OFFSETS["image_check"]])
        if check is not ImageCheck.GOOD:
            raise BoardError(
                f"the firmware of the {chip.board.name} refuses the image: "
                + check.name.lower().replace("_", " "),
                f"build it again with --board {chip.board.name}",
            )

    @property
    def cycles(self) -> int:
        """Since the program's start."""
        return self.chip.cycles - self.started_at

    @property
    def waits_for_input(self) -> bool:
        link = self._link
        is_empty = link[_RECEIVED] == link[_TAKEN] and not (self._input or self.input_ended)
        return is_empty and bool(link[_ASKED])

    def is_waiting(self) -> bool:
        """Whether it is in `key` or `delay`. Finding out may run it for a few microseconds."""
        # A `delay` takes its hidden cell off the stack each time it looks at the clock.
        for _ in range(_LOOKS):
            state = self.state()
            if self.waits_for_input or state.ram[state.sp - 1 : state.sp] == _WAITING_TAG:
                return True
            self.run(self.cycles + _BETWEEN_LOOKS)
        return False

    def state(self) -> MachineState:
        return MachineState.unpack(bytes(self._machine[: MEMBERS.size + self.chip.board.ram]))

    @property
    def ram(self) -> memoryview:
        """The program's own: its cells, then its bytes and its stacks."""
        return self._machine[MEMBERS.size :]

    def feed(self, data: bytes) -> None:
        self._input += data

    def take_output(self) -> bytes:
        output = bytes(self._output)
        self._output.clear()
        return output

    def run(self, until: int) -> Outcome | None:
        """Run to the program's cycle `until`. None: it can go on."""
        while self.outcome is None and (left := until - self.cycles) > 0:
            self._top_up()
            busy = self._input or (self._reads and not self.input_ended)
            self._step(
                min(left, _SHORT_SLICE + (0 if busy else min(self.cycles // 16, TICK_CYCLES)))
            )
            if self._machine[OFFSETS["status"]] in (Status.RUNNING, Status.PAUSED):
                self._output += self.chip.receive()
            else:
                self._conclude()
        return self.outcome

    def stop(self) -> None:
        """End the run after the instruction under way, and let what it printed leave the chip."""
        if self.outcome is None:
            self._link[_HELD] = True
            self.chip.ram[_GPIOR0] |= _ATTENTION
            self._conclude()

    def _step(self, cycles: int) -> None:
        self.chip.run(cycles)
        if self.chip.stopped:
            raise BoardError(f"the emulated chip crashed at {self.chip.pc:#x}")

    def _top_up(self) -> None:
        link = self._link
        self._reads |= bool(link[_ASKED])
        if self._reads and not (self._input or self.input_ended):
            self.on_empty()
        if self._input:
            received = link[_RECEIVED]
            chunk = self._input[: RING_SIZE - (received - link[_TAKEN]) % 256]
            del self._input[: len(chunk)]
            for count, byte in enumerate(chunk, received):
                link[_RING + count % RING_SIZE] = byte
            link[_RECEIVED] = (received + len(chunk)) % 256
            link[_ASKED] = False
        link[_INPUT_ENDED] = self.input_ended and not self._input

    def _conclude(self) -> None:
        rest = self.chip.receive()
        while True:
            self._step(_QUIET)
            if not (more := self.chip.receive()):
                break
            rest += more
        slots_at = self._map.slots_at if self._map and self._map.entries else None
        self.outcome = self.state().outcome(self._image.data, slots_at)
        if isinstance(self.outcome, Faulted):
            rest = rest.rpartition(fault_line_start(self.outcome))[0]
        self._output += rest


def run_chip(
    run: EmulatedRun,
    pace: Pace,
    terminal: TerminalInput | None = None,
    until: int = NEVER,
    write: Callable[[bytes], None] = write_output,
    led: LedDisplay | None = None,
) -> Outcome:
    """As `run_machine`. With `led`, the chip must log its pins."""
    feed = _InputFeed(terminal, run) if terminal else None
    wall_clock = WallClock()
    while run.cycles < until:
        before = run.cycles
        outcome = run.run(min(until, before + TICK_CYCLES))
        write(run.take_output())
        if led:
            for change in run.chip.pin_changes():
                led.note(change.cycle, change.pin, change.high)
            led.show()
        if outcome:
            return outcome
        if pace is Pace.WALL_CLOCK or (pace is Pace.WAITS and run.is_waiting()):
            wall_clock.let_pass(run.cycles - before)
        elif feed and run.waits_for_input:
            feed.wait(TICK_SECONDS)
    run.stop()
    write(run.take_output())
    return run.outcome or Ended()


class _InputFeed:
    def __init__(self, terminal: TerminalInput, run: EmulatedRun) -> None:
        self._terminal, self._run = terminal, run
        self._patient = not terminal.interactive
        run.on_empty = lambda: self.wait(PIPE_GRACE_SECONDS if self._patient else 0)

    def wait(self, seconds: float) -> None:
        chunk = self._terminal.read(seconds)
        self._patient = chunk is not None and not self._terminal.interactive
        self._run.feed(chunk or b"")
        self._run.input_ended = chunk == b""


@cache
def _firmware_for(board: Board) -> tuple[Firmware, int, int]:
    firmware = build_firmware(board)
    symbols = firmware.symbols()
    return firmware, symbols["earl_machine"], symbols["earl_protocol"]
