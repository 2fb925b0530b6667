"""Hardware verbs outside definitions, where they touch only the simulator."""

from collections.abc import Container, Iterator

from earl.check.call_graph import CallGraph, look_up
from earl.ir.code import Instr, Verb
from earl.ir.routine import Routine, call_groups
from earl.source.messages import Message, warning
from earl.source.position import Source
from earl_sim.spec.natives import HARDWARE_NATIVES

# A verb that only looks at the clock on its way is often good at build time too.
_CLOCK = {"millis", "micros", "delay", "delay_micros"}
_HARDWARE = {"pin_write", "pin_read", "spawn", *(each.name for each in HARDWARE_NATIVES)} - _CLOCK


def verbs_run(runs: list[list[Instr]]) -> dict[Instr, Verb]:
    """Each mention of a verb outside definitions."""
    mentions = (instr for run in runs for instr in run if instr.op == "mention")
    return {each: verb for each in mentions if isinstance(verb := look_up(each.operands[0]), Verb)}


def hardware_findings(
    runs: list[list[Instr]], graph: CallGraph, guests: Container[Source]
) -> Iterator[Message]:
    called = verbs_run(runs)
    touching: set[Routine] = set()
    for group in call_groups(graph.routines[verb] for verb in called.values()):
        if any(
            instr.op in _HARDWARE or (instr.op == "call" and instr.operands[0] in touching)
            for routine in group
            for instr in routine.code
        ):
            touching.update(group)
    for instr in (instr for run in runs for instr in run):
        at = instr.position
        if at.source.standard or at.source in guests:
            continue
        if (
            instr.op in _HARDWARE
            or instr.op in _CLOCK
            or (
                instr.op == "mention"
                and instr in called
                and graph.routines[called[instr]] in touching
            )
        ):
            yield warning(
                f"`{at.word}` stands outside a definition, where it touches only the simulator",
                at,
                'for the board to do it, move it into `"setup" means … .`',
            )
