"""An emulated chip that a debugger can pause and give stops, as a host would over the line."""

from earl.emulator.wired import WiredChipEngine
from earl_sim.spec.clock import NEVER
from earl_sim.spec.frames import PROTOCOL_OFFSETS, REQUEST_HEAD, RunFlag
from earl_sim.spec.state import ATTENTION_BIT, ATTENTION_REGISTER, OFFSETS, Status

_HELD, _DEBUGGING = PROTOCOL_OFFSETS["held"], PROTOCOL_OFFSETS["debugging"]
_STOPS = PROTOCOL_OFFSETS["request"] + REQUEST_HEAD.size
# The chip's clock goes on for this long at most after the program has stopped.
_CLOSE_LOOK = 1_000


class StoppableChipEngine(WiredChipEngine):
    """No time passes on the chip while it is paused."""

    _stops = b""
    # The status does not say so before the program has begun.
    _is_paused = True

    @property
    def machine(self) -> memoryview:
        """The firmware's `Machine`, with the program paused."""
        while not self._is_paused and self._machine[OFFSETS["status"]] == Status.RUNNING:
            # Each time, since a restart would forget it.
            self._protocol[_HELD] = True
            self.chip.ram[ATTENTION_REGISTER] |= 1 << ATTENTION_BIT
            self._step(_CLOSE_LOOK // 10)
        self._is_paused = True
        return self._machine

    @property
    def is_at_stop(self) -> bool:
        return self._machine[OFFSETS["status"]] == Status.AT_STOP

    def go(self, stops: bytes) -> None:
        self._stops, self._is_paused = stops, False
        self._protocol[_DEBUGGING] = RunFlag.DEBUGGED | (RunFlag.STOPS if stops else 0)
        self._protocol[_STOPS : _STOPS + len(stops)] = stops
        self._protocol[_HELD] = False

    def cut_power(self) -> None:
        super().cut_power()
        self._is_paused = True

    def restore_power(self) -> None:
        super().restore_power()
        # Or the stack that was laid out before the cut would pass for the new one.
        self._machine[OFFSETS["rp"] : OFFSETS["rp"] + 2] = bytes(2)
        self._boot_firmware()

    @property
    def _is_running(self) -> bool:
        return super()._is_running or self.is_at_stop

    def _run_slices(self, until: int, enough: int = NEVER) -> None:
        stride = _CLOSE_LOOK * (1 if self._stops else 16)
        while self.outcome is None and self.cycles < min(until, enough) and not self.is_at_stop:
            super()._run_slices(min(until, self.cycles + stride), enough)
        # The end of a fault's report may still be on its way.
        while self.is_at_stop and self._is_reporting:
            self._step(_CLOSE_LOOK)
            self._listen()
