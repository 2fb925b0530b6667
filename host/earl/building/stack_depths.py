"""Whether a program of open depth can overflow where it did not under release 1.0.0.

An overflow strikes at a guard, and the user's verbs have the same guards with either libraries. So
each guard is compared with its counterpart: what it asks for, and how much room its callers leave.
"""

from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise
from math import inf

from earl.compiler.guards import guard, guard_sizes
from earl.compiler.linker import Linked
from earl.ir.call_graph import callees
from earl.ir.code import Verb
from earl.ir.routine import Growth
from earl.ir.startup import START
from earl.outer.unit import Unit
from earl.source.reading import STANDARD_FOLDER
from earl_sim.analysis.ordering import call_groups
from earl_sim.spec.image import CALL_BYTES

_NO_GROWTH = Growth(0, 0, False)


def has_open_depth(linked: Linked, units: Collection[Unit]) -> bool:
    """Whether it recurses, or grows its stack in a loop, beyond what its guests have planned."""
    return bool(_Stacks(linked, units, {}).at_open_depth)


def can_overflow_sooner(
    now: Linked, units: Collection[Unit], then: Linked, first_units: Collection[Unit]
) -> bool:
    first_growths = {_key(verb): growth for verb, growth in then.code.growths.items()}
    new, old = _Stacks(now, units, first_growths), _Stacks(then, first_units, first_growths)
    if any(unit.stack_bytes and unit.main.verb in new.at_open_depth for unit in units):
        return True
    counterparts = {_key(verb): verb for verb in old.code}
    return not all(
        _is_as_roomy(new, verb, old, counterparts.get(_key(verb)))
        for verb, code in new.code.items()
        if verb in new.at_open_depth and guard_sizes(code)
    )


def _key(verb: Verb) -> object:
    """The same in both readings. A standard verb's old definition stands in another file."""
    source, line, column, _ = verb.position
    if source.standard:
        return verb.name, source.path and source.path.name
    return verb.name, source.name, line, column


class _Stacks:
    """The guards of a program whose guests are taken as a whole, where they see to their own.

    A verb of a run-time that has guards asks for no more than it did, until its numbers need more.
    """

    def __init__(
        self, linked: Linked, units: Iterable[Unit], first_growths: Mapping[object, Growth]
    ) -> None:
        routines, growths, _ = linked.code
        sealed = {
            verb: first_growths.get(_key(verb), _NO_GROWTH)
            for verb in routines
            if growths[verb].guarded and _is_run_time(verb)
        }
        for main in {unit.main.verb for unit in units if unit.plans_its_stack} & routines.keys():
            sealed[main] = _NO_GROWTH._replace(peak=growths[main].peak)
        entry = next(verb for verb in routines if verb.position is START)
        pointed_at = [
            verb for verb, each in linked.residents.items() if each.pointed_at and _is_users(verb)
        ]

        def calls(verb: Verb) -> list[Verb]:
            code = [] if verb in sealed else routines[verb]
            return [*callees(code), *pointed_at * any(each.op == "execute" for each in code)]

        self._calls, self._groups = calls, call_groups([entry, *pointed_at], calls)
        self.group_sizes = {verb: len(group) for group in self._groups for verb in group}
        unguarded = {
            verb: [instr for instr in routines[verb] if instr.op != "guard"]
            for verb in self.group_sizes
            if verb not in sealed
        }
        self.code, self._growths = guard(unguarded, pointed_at, sealed, linked.image.stack_room)
        self.at_open_depth = self._at_open_depth()
        # In the main task, and in the others.
        self.rooms = [self._rooms([entry], linked.image.stack_room - linked.task_bytes)]
        if linked.task_room:
            self.rooms.append(self._rooms(pointed_at, linked.task_room.stack_bytes))

    def _at_open_depth(self) -> set[Verb]:
        deepening = [
            verb
            for verb, code in self.code.items()
            if _is_users(verb)
            if self.group_sizes[verb] > 1
            or verb in self._calls(verb)
            or any((a.op, b.op) == ("label", "guard") for a, b in pairwise(code))
        ]
        # What it leaves on the stack lies under all that runs later.
        if any(self._growths[verb].net == inf for verb in deepening):
            return set(self.group_sizes)
        return {verb for group in call_groups(deepening, self._calls) for verb in group}

    def _rooms(self, roots: list[Verb], room: int) -> dict[Verb, int]:
        """For each verb that they reach, the room less the calls on the longest way there."""
        rooms = dict.fromkeys(roots, room)
        for group in reversed(self._groups):
            if reached := [rooms[verb] for verb in group if verb in rooms]:
                inside = min(reached) - CALL_BYTES
                for callee in {each for verb in group for each in self._calls(verb)}:
                    rooms[callee] = min(rooms.get(callee, room), inside)
        return rooms


def _is_as_roomy(new: _Stacks, verb: Verb, old: _Stacks, before: Verb | None) -> bool:
    # With one more verb in a recursion, each level takes more.
    if before is None or new.group_sizes[verb] > old.group_sizes[before]:
        return False
    needs, first_needs = guard_sizes(new.code[verb]), guard_sizes(old.code[before])
    if len(needs) != len(first_needs):
        return False
    more = max(need - first for need, first in zip(needs, first_needs, strict=True))
    return all(
        rooms.get(verb, inf) - more >= first_rooms.get(before, inf)
        for rooms, first_rooms in zip(new.rooms, old.rooms, strict=False)
    )


def _is_users(verb: Verb) -> bool:
    return not verb.position.source.standard


def _is_run_time(verb: Verb) -> bool:
    path = verb.position.source.path
    return bool(path and path.is_relative_to(STANDARD_FOLDER / "guests"))
