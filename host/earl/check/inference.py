"""Work out every verb's effect, callees first, and hold it against its stack comment."""

from collections import Counter, deque
from collections.abc import Container

from earl.check import findings
from earl.check.checked_graph import CheckedGraph
from earl.check.effects import Effect, Ending, parse_stack_comment
from earl.check.walk import Walk
from earl.ir.call_graph import call_groups, callees, is_recursive
from earl.ir.code import Verb
from earl.outer.descriptions import stack_comment
from earl.source.messages import Message
from earl.source.position import Source

# A recursive verb whose effect has not settled after this many walks is taken as open.
_MOST_WALKS = 8
_OPEN = Effect(Ending.OPEN)


class Inference:
    """Guests' code follows its own language's rules, so its effect is taken as open."""

    def __init__(self, graph: CheckedGraph, guests: Container[Source]) -> None:
        self.effects: dict[Verb, Effect] = {}
        self.walks: dict[Verb, Walk] = {}
        self.recursive: set[Verb] = set()
        self._graph, self._guests = graph, guests
        for group in call_groups(graph.routines):
            if is_recursive(group, graph.routines):
                self.recursive.update(group)
                self._settle(group)
            else:
                self.effects[group[0]] = self._infer(group[0])

    def findings_in(self, verb: Verb, entries: list[Verb]) -> list[Message]:
        walk = self.walks.get(verb)
        if walk is None:
            return []
        comment = stack_comment(verb)
        declared, effect = parse_stack_comment(comment), walk.effect
        is_called = verb in self._graph.mentioned
        # A caller may hand over the pointer that seems to be missing.
        found = walk.slips + walk.missing_ticks * (not (is_called or (declared and declared.takes)))
        if walk.counts_stack or (declared and declared.is_open):
            return found
        # No caller gives an entry anything, so that `try` is there to catch the underflow.
        catches = walk.tries_inputs and verb in entries
        found += [each for each in walk.uneven_depths if not (catches and findings.is_catch(each))]
        if not declared:
            # Values that a loop piles up are a slip only if nothing takes them away.
            left = max((self.effects[each].net for each in entries), default=0)
            left = min(effect.net, left) if is_called else effect.net
            found += [finding for finding, count in walk.piles if 0 < count <= left]
        if declared and not walk.uneven_depths:
            wrong_net = (
                effect.ending is Ending.FIXED and effect.net != declared.gives - declared.takes
            )
            if wrong_net or effect.takes > declared.takes:
                found.append(findings.wrong_comment(verb, comment, effect))
        return found

    def _infer(self, verb: Verb) -> Effect:
        if verb.position.source in self._guests:
            return _OPEN
        walk = self.walks[verb] = Walk(self._graph.routines[verb], self.effects)
        effect = walk.effect
        if effect.ending is Ending.OPEN and not (effect.executes or walk.uneven_depths):
            # Where the code cannot tell, its stack comment is believed.
            declared = parse_stack_comment(stack_comment(verb))
            if declared and not declared.is_open:
                net = declared.gives - declared.takes
                return Effect(Ending.FIXED, declared.takes, effect.surely_takes, net, shuffles=True)
        return effect

    def _settle(self, group: list[Verb]) -> None:
        """Start from "never returns", so that the paths without recursion speak first."""
        callers: dict[Verb, dict[Verb, None]] = {verb: {} for verb in group}
        for verb in group:
            self.effects[verb] = Effect(Ending.NEVER_RETURNS)
            for callee in callees(self._graph.routines[verb]):
                callers.get(callee, {})[verb] = None
        pending, waiting = deque(reversed(group)), set(group)
        walked: Counter[Verb] = Counter()
        while pending:
            verb = pending.popleft()
            waiting.remove(verb)
            # Another walk would lose the finding that made it open.
            if self.effects[verb].ending is Ending.OPEN:
                continue
            walked[verb] += 1
            effect = self._infer(verb)._replace(tops=())
            if effect != self.effects[verb]:
                self.effects[verb] = effect if walked[verb] < _MOST_WALKS else _OPEN
                stale = [caller for caller in callers[verb] if caller not in waiting]
                pending.extend(stale)
                waiting.update(stale)
