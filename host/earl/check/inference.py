"""Work out every verb's effect, callees first, and hold it against its stack comment."""

from collections import Counter, deque
from collections.abc import Container

from earl.check import findings
from earl.check.call_graph import CallGraph
from earl.check.effects import Effect, Ending, parse_stack_comment
from earl.check.walk import Walk
from earl.ir.code import Verb
from earl.ir.routine import Routine, call_groups
from earl.outer.descriptions import stack_comment
from earl.source.messages import Message
from earl.source.position import Source

# A recursive verb whose effect has not settled after this many walks is taken as open.
_MOST_WALKS = 8
_OPEN = Effect(Ending.OPEN)


class Inference:
    """Guests' code follows its own language's rules, so its effect is taken as open."""

    def __init__(self, graph: CallGraph, guests: Container[Source]) -> None:
        self.effects: dict[Routine, Effect] = {}
        self.walks: dict[Routine, Walk] = {}
        self.recursive: set[Routine] = set()
        self._graph, self._guests = graph, guests
        for group in call_groups(graph.routines.values()):
            if len(group) > 1 or group[0] in group[0].callees():
                self.recursive.update(group)
                self._settle(group)
            else:
                self.effects[group[0]] = self._infer(group[0])

    def findings_in(self, verb: Verb) -> list[Message]:
        walk = self.walks.get(self._graph.routines[verb])
        if walk is None:
            return []
        comment = stack_comment(verb)
        declared, effect = parse_stack_comment(comment), walk.effect
        if walk.counts_stack or (declared and declared.is_open):
            return walk.wrong_values
        found = walk.wrong_values + walk.uneven_depths
        if declared and not walk.uneven_depths:
            wrong_net = (
                effect.ending is Ending.FIXED and effect.net != declared.gives - declared.takes
            )
            if wrong_net or effect.takes > declared.takes:
                found.append(findings.wrong_comment(verb, comment, effect))
        return found

    def _infer(self, routine: Routine) -> Effect:
        if routine.position.source in self._guests:
            return _OPEN
        walk = self.walks[routine] = Walk(routine.code, self.effects)
        effect = walk.effect
        if effect.ending is Ending.OPEN and not (effect.executes or walk.uneven_depths):
            # Where the code cannot tell, its stack comment is believed.
            declared = parse_stack_comment(stack_comment(self._graph.verbs[routine]))
            if declared and not declared.is_open:
                net = declared.gives - declared.takes
                return Effect(Ending.FIXED, declared.takes, effect.surely_takes, net, shuffles=True)
        return effect

    def _settle(self, group: list[Routine]) -> None:
        """Start from "never returns", so that the paths without recursion speak first."""
        callers: dict[Routine, dict[Routine, None]] = {routine: {} for routine in group}
        for routine in group:
            self.effects[routine] = Effect(Ending.NEVER_RETURNS)
            for callee in routine.callees():
                callers.get(callee, {})[routine] = None
        pending, waiting = deque(reversed(group)), set(group)
        walked: Counter[Routine] = Counter()
        while pending:
            routine = pending.popleft()
            waiting.remove(routine)
            # Another walk would lose the finding that made it open.
            if self.effects[routine].ending is Ending.OPEN:
                continue
            walked[routine] += 1
            effect = self._infer(routine)._replace(tops=(), demands=())
            if effect != self.effects[routine]:
                self.effects[routine] = effect if walked[routine] < _MOST_WALKS else _OPEN
                stale = [caller for caller in callers[routine] if caller not in waiting]
                pending.extend(stale)
                waiting.update(stale)
