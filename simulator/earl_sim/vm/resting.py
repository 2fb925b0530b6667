"""How long the chip stays in its round of tasks while all of them wait.

It goes round and round, so a task finds out late that it can go on. The simulator passes over whole
rounds, and runs only the last turns.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from earl_sim.hardware.interrupts import TICK_CYCLES
from earl_sim.spec.clock import NEVER, Clock


class TurnCycles(NamedTuple):
    """Of a task that waits."""

    poll: int = 0
    # More for each millisecond that it counts off.
    millisecond: int = 0
    # More after a tick of the clock, in a short delay and in any other wait.
    after_tick: int = 0
    long_after_tick: int = 0


class Waiter(Protocol):
    turn_cycles: TurnCycles

    @property
    def is_in_short_delay(self) -> bool: ...

    def millis_ended(self, now: int, millisecond: int) -> int: ...


def end_of_rest(
    clock: Clock, millisecond: int, tasks: Sequence[Waiter], times: Sequence[int]
) -> int:
    """When the last round begins. The tasks are in their turn, and can go on at these times."""
    first, polls = min(times), [task.turn_cycles.poll for task in tasks]
    place = times.index(first)
    whole_round, before = sum(polls), sum(polls[:place])
    if first == NEVER or not whole_round:
        return first
    if not tasks[place].is_in_short_delay:
        # The chip sleeps meanwhile, so it is chance where the turn will be.
        return first + whole_round // 2 - before
    start = now = clock.cycles
    start += clock.foresee(first)
    for task in tasks:
        start += task.millis_ended(first - 1, millisecond) * task.turn_cycles.millisecond
    for tick in range(now - now % TICK_CYCLES + TICK_CYCLES, first, TICK_CYCLES):
        start += _after_tick(tasks, (tick - now) % whole_round)
    return start + max(-((start + before - first) // whole_round), 0) * whole_round


def _after_tick(tasks: Sequence[Waiter], into_round: int) -> int:
    """Each task looks again whether the chip can sleep, until one in a short delay says no."""
    cycles = 0
    for task in (*tasks, *tasks):
        into_round -= task.turn_cycles.poll
        if into_round < 0 and task.is_in_short_delay:
            return cycles + task.turn_cycles.after_tick
        cycles += task.turn_cycles.long_after_tick * (into_round < 0)
    return cycles
