"""Find out how a program ends by running it, where that is quick and every run ends alike."""

from functools import lru_cache

from earl.compiler.linker import Linked
from earl.engine.loop import discard, run_engine
from earl.engine.simulated import SimulatedEngine
from earl.ir.code import OPERATIONS
from earl_sim.spec.outcome import Outcome
from earl_sim.vm.machine import Machine

_MOST_STEPS = 300_000
# With the hardware verbs that give a value, these can make one run differ from the next.
_UNFORESEEABLE = {"key_ready", "spawn"}


# Several checks of one build ask.
@lru_cache(maxsize=1)
def certain_outcome(linked: Linked) -> Outcome | None:
    """None too if it comes to wait for input."""
    names = {instr.op for code in linked.code.routines.values() for instr in code}
    if names & _UNFORESEEABLE or any(OPERATIONS[n].hardware and OPERATIONS[n].gives for n in names):
        return None
    engine = SimulatedEngine(Machine(linked.image))
    return run_engine(engine, most_steps=_MOST_STEPS, write=discard)
