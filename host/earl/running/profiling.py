"""`earl run --profile`: the time in each verb, and the verbs that are worth marking `native`."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from earl.source.languages import language_of
from earl.source.position import Source
from earl.symbols.program_map import ProgramMap
from earl_sim.spec.image import Image
from earl_sim.vm.firmware import is_in_doubt
from earl_sim.vm.profile import Place, Profile

# Of the whole run.
_LEAST_SHARE = 0.1
# Nobody would notice the gain on less than this.
_LEAST_SECONDS = 0.001
# Entering machine code takes about a third of this, so for a shorter call it is best done earlier.
_LEAST_CYCLES_A_CALL = 2_500


class _Verb(NamedTuple):
    name: str
    source: Source


def report(profile: Profile, program_map: ProgramMap, image: Image) -> Iterator[str]:
    cycles = program_map.cycles_per_verb(profile.cycles)
    total = cycles.total() or 1
    yield f"{'ms':>12} {'share':>6}  verb"
    for name, count in cycles.most_common():
        yield f"{1000 * count / image.board.clock_hz:12.3f} {count / total:6.1%}  {name}"
    if is_in_doubt(image):
        yield "\nAt this size the board may get another firmware, with other times than these."
        yield "`earl build --hex` says whether it does."
    least = max(_LEAST_SHARE * total, _LEAST_SECONDS * image.board.clock_hz)
    callers = {place: _markable_verbs(program_map, place) for place in profile.computing}
    if worthy := _worth_marking(profile, callers, least):
        yield "\nThese would gain from machine code. Add, outside any definition:"
        for verb, count in worthy.most_common():
            share = f"computes for {count / total:.0%} of the time"
            yield f'    "{verb.name}" native  ( in {verb.source.name}; {share} )'
    # A guest language has no way to mark a verb, and an image without its map has no names.
    beyond_marks = sum(profile.computing[place] for place in callers if not callers[place])
    if beyond_marks >= least:
        share = f"{beyond_marks / total:.0%}"
        yield f"\nComputing takes {share} of the time, which --native would shorten."


def _markable_verbs(program_map: ProgramMap, place: Place) -> list[_Verb]:
    """The user's own verbs that are open there, innermost first."""
    frames = program_map.backtrace(place[0], place[1:])
    return [
        _Verb(name, at.source)
        for name, at in frames
        if name and not at.source.standard and language_of(Path(at.source.name)) == "earl"
    ]


def _worth_marking(
    profile: Profile, callers: dict[Place, list[_Verb]], least: float
) -> Counter[_Verb]:
    """Each with the cycles that it would take over."""
    short, owned = _short_verbs(profile, callers), Counter[_Verb]()
    for place, verbs in callers.items():
        if verbs:
            owner = next((verb for verb in verbs if verb not in short), verbs[-1])
            owned[owner] += profile.computing[place]
    # Marking a verb compiles all that it calls.
    worthy: Counter[_Verb] = Counter()
    for place, verbs in callers.items():
        if outermost := next((verb for verb in reversed(verbs) if owned[verb] >= least), None):
            worthy[outermost] += profile.computing[place]
    return Counter({verb: cycles for verb, cycles in worthy.items() if cycles >= least})


def _short_verbs(profile: Profile, callers: dict[Place, list[_Verb]]) -> set[_Verb]:
    """Those that compute little in each call, counting what they call."""
    cycles: Counter[_Verb] = Counter()
    recursive: set[_Verb] = set()
    # The first instruction of each copy of a verb runs once for each call.
    copies: defaultdict[tuple[object, ...], list[Place]] = defaultdict(list)
    for place, verbs in callers.items():
        for depth, verb in enumerate(verbs):
            if verb in verbs[:depth]:
                recursive.add(verb)
            else:
                cycles[verb] += profile.computing[place]
        if verbs:
            copies[*verbs, place[1:]].append(place)
    calls: Counter[object] = Counter()
    for copy, places in copies.items():
        calls[copy[0]] += profile.runs[min(places)]
    return {
        verb
        for verb in cycles.keys() - recursive
        if cycles[verb] < _LEAST_CYCLES_A_CALL * calls[verb]
    }
