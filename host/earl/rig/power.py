"""Taking an engine through the power cuts that its circuit has in store."""

from collections.abc import Callable

from earl.engine.interface import WiredEngine
from earl_sim.circuit import Circuit
from earl_sim.spec.outcome import Faulted


def run_through_cuts(
    engine: WiredEngine, circuit: Circuit, until: int, run: Callable[[int], object]
) -> None:
    """`run` takes the engine to a cycle, or to its program's end. It needs the power on."""
    power = circuit.power
    # Whoever ran it to that end has been told of it.
    known = engine.outcome
    while power.has_change_by(until):
        cycle = power.next_change
        if power.is_on:
            run(cycle)
        engine.linger_until(cycle)
        if power.take_change() == power.is_on:
            continue
        power.is_on = not power.is_on
        if power.is_on:
            circuit.regain_power()
            engine.restore_power()
        else:
            if isinstance(engine.outcome, Faulted) and engine.outcome is not known:
                engine.on_fault(engine.outcome)
            engine.cut_power()
            circuit.lose_power()
    if power.is_on:
        run(until)
