"""The watchdog's time, as in firmware/modules/watchdog.cpp. The machine raises its fault."""

from earl_sim.hardware.interrupts import TICK_CYCLES, Recurring
from earl_sim.hardware.part import Part
from earl_sim.spec.boards import Board
from earl_sim.spec.clock import NEVER, Clock
from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.native_settings import WATCHDOG_PATIENCE_MILLIS
from earl_sim.spec.outcome import Reschedule


class Watchdog(Part):
    def __init__(self, clock: Clock, board: Board) -> None:
        self._clock, self._millisecond = clock, board.cycles_per_millisecond
        self.period = 0
        self.due = NEVER
        # Not at build time, where it is only being set for the board.
        self.counts = True
        self._ticks = Recurring(clock)

    def watchdog(self, milliseconds: int) -> None:
        if milliseconds < 0:
            raise Fault(FaultCode.OUT_OF_RANGE, milliseconds)
        self.period = milliseconds
        self._clock.cut_by = Fault(FaultCode.WATCHDOG, milliseconds)
        self.feed_watchdog()
        if milliseconds:
            self._ticks.start(TICK_CYCLES, self.meter.interrupts["watchdog"])
            self.charge("starts")
        else:
            self._ticks.stop()
        raise Reschedule

    def feed_watchdog(self) -> None:
        is_on = self.period and self.counts
        self._set(self._clock.cycles + self.period * self._millisecond if is_on else NEVER)

    def postpone(self, cycles: int) -> None:
        """For time in which it does not count."""
        self._set(min(self.due + cycles, NEVER))

    def release(self) -> None:
        self.period = 0
        self._set(NEVER)
        self._ticks.stop()

    def _set(self, due: int) -> None:
        self.due = due
        self._clock.cut_at = due + WATCHDOG_PATIENCE_MILLIS * self._millisecond
