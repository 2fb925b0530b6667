"""A run reports its own faults, so it warns only of what would pass in silence."""

from earl.building.builds import Build
from earl.check.names import misspelt_entries
from earl.source.messages import Message


def findings_for_run(built: Build) -> list[Message]:
    """Most runs start sooner without the rest of the checker, so that is loaded on need."""
    interpreter, found = built.interpreter, list(built.warnings)
    if interpreter is None:
        return found
    program = interpreter.dictionary.program
    runs = [run for run in interpreter.runs if not run[0].position.source.standard]
    # With neither entry, the code outside definitions is the program, and does what it says.
    if runs and ("setup" in program.words or "loop" in program.words):
        from earl.check.build_time import hardware_findings, verbs_run
        from earl.check.checked_graph import CheckedGraph

        graph = CheckedGraph(verbs_run(runs).values())
        found += hardware_findings(runs, graph, interpreter.guest_sources)
    if any(misspelt_entries(program, ())):
        from earl.check.checker import Check

        found += Check(interpreter).misspelt_entries()
    return found
