"""Lay `guests/premier/latin1` over the run-time, so that only a program that needs it links it."""

from dataclasses import replace

from earl.outer.front_end import Unit


def add_latin_1(unit: Unit, is_needed: bool) -> bool:
    """Whether the program has it: its files share one run-time, to which each adds libraries."""
    if is_needed:
        unit.earl('"guests/premier/latin1" library')
    run_time = {
        path.stem: scope
        for path, scope in unit.host.dictionary.libraries.items()
        if scope.standard and "premier" in (path.stem, path.parent.name)
    }
    if not (latin_1 := run_time.pop("latin1", None)):
        return False
    for library in run_time.values():
        for key, verb in list(latin_1.words.items()):
            if (replaced := library.words.get(key, verb)) is not verb:
                latin_1.add_library(library)
                latin_1.define(replace(replaced, name=f"utf8:{replaced.name}"))
                library.define(verb)
    return True
