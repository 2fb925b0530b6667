"""Hardware verbs outside definitions, where they touch only the simulator."""

from collections.abc import Container, Iterator

from earl.check.checked_graph import CheckedGraph, look_up
from earl.ir.call_graph import call_groups, callees
from earl.ir.code import OPERATIONS, BaseInstr, SourceInstr, Use, Verb
from earl.source.messages import Message, warning
from earl.source.position import Source
from earl_sim.spec.natives import ABOUT_FAULTS

# A verb that only waits on its way is often good at build time too.
_WAITS = {"delay", "delay_micros"}
_HARDWARE = {"spawn", *(name for name, op in OPERATIONS.items() if op.hardware)}
# The watchdog is carried to the board.
_HARDWARE -= {*_WAITS, *ABOUT_FAULTS, "watchdog"}


def verbs_run(runs: list[list[SourceInstr]]) -> dict[BaseInstr, Verb]:
    """Each mention of a verb outside definitions."""
    mentions = (instr for run in runs for instr in run if isinstance(instr, Use))
    return {each: verb for each in mentions if isinstance(verb := look_up(each.operand), Verb)}


def hardware_findings(
    runs: list[list[SourceInstr]], graph: CheckedGraph, guests: Container[Source]
) -> Iterator[Message]:
    called = verbs_run(runs)
    touching: set[Verb] = set()
    for group in call_groups(graph.routines, called.values()):
        code = [instr for verb in group for instr in graph.routines[verb]]
        if any(instr.op in _HARDWARE for instr in code) or not touching.isdisjoint(callees(code)):
            touching.update(group)
    for instr in (instr for run in runs for instr in run):
        at = instr.position
        if at.source.standard or at.source in guests:
            continue
        if instr.op in _HARDWARE or instr.op in _WAITS or called.get(instr) in touching:
            yield warning(
                f"`{at.word}` stands outside a definition, where it touches only the simulator",
                at,
                'for the board to do it, move it into `"setup" means … .`',
            )
