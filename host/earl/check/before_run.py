"""A run reports its own faults, so it warns only of what would pass in silence."""

from earl.building.builds import Build
from earl.check.names import misspelt_entries
from earl.source.messages import Message


def findings_for_run(built: Build) -> list[Message]:
    interpreter = built.interpreter
    if interpreter is None or not any(misspelt_entries(interpreter.dictionary.program, ())):
        return list(built.warnings)
    # Most runs start sooner without the checker.
    from earl.check.checker import Check

    return [*built.warnings, *Check(interpreter).misspelt_entries()]
