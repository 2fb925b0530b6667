"""One pass over one verb's code, which gives its effect and the mistakes in its depths.

Code is walked in the order it was written. A loop's head forgets the constants that the loop could
change, so no part is walked twice.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple

from earl.check import findings
from earl.check.checked_graph import UNKNOWN_VERB
from earl.check.effects import Effect, Ending, effect_by_template
from earl.check.findings import TAKE_A_VERB
from earl.check.stack_picture import ENTRY, StackPicture, Value
from earl.ir.code import LOOP_SLOTS, OPERATIONS, Instr, Label, Verb
from earl.ir.routine import Call, ResolvedInstr, UseVariable
from earl.source.messages import Message
from earl_sim.spec.arithmetic import BINARY, UNARY
from earl_sim.spec.faults import Fault
from earl_sim.spec.state import TRY_SLOTS

_SHUFFLES = ("dup", "swap", "over", "rot")
# So many passes' worth of values, written out before a loop that drains them, are a list for it.
_SHORTEST_LIST = 3
_DEEPEST_PICK = 255


class Shortfall(NamedTuple):
    """An instruction that needs more values than the verb itself has put on the stack."""

    instr: ResolvedInstr
    needs: int
    depth: int


class _Edge(NamedTuple):
    place: int
    instr: ResolvedInstr
    stack: StackPicture


class _LoopHead(NamedTuple):
    place: int
    instr: Instr
    base: object
    depth: int
    shortfalls: int
    # The lowest depth before it.
    lowest: int
    # Of a counted loop: its opening instruction, its first index and its limit.
    bounds: tuple[Instr, Value, Value] | None


class Walk:
    def __init__(
        self,
        code: list[ResolvedInstr],
        effects: Mapping[Verb, Effect],
        watch: Callable[[ResolvedInstr, StackPicture | None], None] | None = None,
    ) -> None:
        """`watch` is shown the stack after each instruction: None if control cannot go on."""
        self.slips: list[Message] = []
        self.missing_ticks: list[Message] = []
        # Each loop that leaves a known number of values, and that number.
        self.piles: list[tuple[Message, int]] = []
        self.uneven_depths: list[Message] = []
        self.shortfalls: list[Shortfall] = []
        # The start of a loop that can grow the stack.
        self.growing_loop: Instr | None = None
        # It looks at `depth`, so it may well know what it is doing.
        self.counts_stack = False
        # A `try` part takes more than the verb has put on the stack.
        self.tries_inputs = False
        self._code, self._effects = code, effects
        self._lowest = 0
        self._bounds: tuple[Instr, Value, Value] | None = None
        # The findings for loops that grow the stack, until another drains it.
        self._growing: list[Message] = []
        self._takes, self._shuffles, self._executes = 0, False, False
        self._taken_before_any_branch: int | None = None
        self._stack = StackPicture()
        self._live = True
        self._place = 0
        # By the label that they lead to; returns lead to None.
        self._edges: dict[Label | None, list[_Edge]] = {}
        self._heads: dict[Label | None, _LoopHead] = {}
        self._loop_labels = _loop_labels(code)
        self._sets_locals = any(instr.op == "set_local" for instr in code)
        for self._place, instr in enumerate(code):
            if isinstance(instr, Instr) and instr.op == "label":
                self._label(instr)
            elif self._live:
                self._step(instr)
            if watch:
                watch(instr, self._stack if self._live else None)
        self.effect = self._conclude(code[-1])

    def _step(self, instr: ResolvedInstr) -> None:
        if isinstance(instr, Instr):
            _STEPS.get(instr.op, Walk._operate)(self, instr)
        elif isinstance(instr, UseVariable):
            self._take(instr, len(instr.operand.limits))
            self._give(None)
        elif not isinstance(instr, Call):
            self._give(None)
        elif instr.operand is UNKNOWN_VERB:
            self._unknown()
        else:
            self._call(instr)

    def _conclude(self, last: ResolvedInstr) -> Effect:
        self._note_branch()
        self._meet(None, last)
        stack, takes = self._stack, self._takes
        if not self._live:
            return Effect(Ending.NEVER_RETURNS, takes, self._taken_before_any_branch or 0)
        surely = 0 if self.counts_stack else stack.surely_taken
        if stack.base is not ENTRY:
            return Effect(Ending.OPEN, takes, surely, executes=self._executes)
        gives = takes + stack.depth
        tops = stack.top(min(gives, len(stack.values)))
        return Effect(Ending.FIXED, takes, surely, stack.depth, tops, self._shuffles)

    def _need(self, instr: ResolvedInstr, surely: int, at_most: int) -> None:
        stack = self._stack
        self._lowest = min(self._lowest, stack.depth - at_most)
        if stack.base is ENTRY and at_most > stack.depth:
            self._takes = max(self._takes, at_most - stack.depth)
            self.tries_inputs |= stack.tries > 0
            if surely - stack.depth > stack.surely_taken and not stack.tries:
                stack.surely_taken = surely - stack.depth
                if not (stack.switched_off or self.counts_stack):
                    self.shortfalls.append(Shortfall(instr, surely, stack.depth))

    def _slip(self, finding: Message) -> None:
        if not self._stack.switched_off:
            self.slips.append(finding)

    def _take(self, instr: ResolvedInstr, count: int) -> tuple[Value, ...]:
        if not count:
            return ()
        self._need(instr, count, count)
        inputs = self._stack.top(count)
        self._stack.exchange(count, 0, ())
        return inputs

    def _give(self, *values: Value) -> None:
        self._stack.exchange(0, len(values), values)

    def _operate(self, instr: Instr) -> None:
        self._give(*_results(instr.op, self._take(instr, OPERATIONS[instr.op].takes)))

    def _lit(self, instr: Instr) -> None:
        self._give(instr.operands[0])

    def _call(self, instr: Call) -> None:
        before, stack = self._code[self._place - 1], self._stack
        effect = effect_by_template(instr.operand, before) or self._effects[instr.operand]
        self._need(instr, effect.surely_takes, effect.takes)
        self._executes |= effect.executes
        if (taker := self._code[self._place + 1]).op in TAKE_A_VERB:
            if effect.ending is Ending.NEVER_RETURNS:
                self._slip(findings.missing_tick(instr, taker))
            elif effect.ending is Ending.FIXED and stack.depth + effect.net <= 0:
                self.missing_ticks += [findings.missing_tick(instr, taker)] * (stack.base is ENTRY)
        if effect.ending is Ending.FIXED:
            if effect.shuffles:
                stack.values, self._shuffles = (), True
            stack.exchange(effect.takes, effect.takes + effect.net, effect.tops)
        else:
            stack.lose_count()
            stack.is_open = True
            self._live = effect.ending is Ending.OPEN

    def _execute(self, instr: Instr) -> None:
        self._operate(instr)
        self._unknown()

    def _unknown(self) -> None:
        self._executes = True
        self._stack.lose_count()
        self._stack.is_open = True

    def _depth(self, instr: Instr) -> None:
        self.counts_stack = True
        self._operate(instr)

    def _pick(self, instr: Instr) -> None:
        place = self._take(instr, 1)[0]
        if place is not None and 0 <= place <= _DEEPEST_PICK:
            picked, *above = self._take(instr, place + 1)
            self._give(*([picked] if instr.op == "pick" else []), *above, picked)
        elif instr.op == "pick":
            self._give(None)
        else:
            self._stack.values, self._shuffles = (), True

    def _bind(self, instr: Instr) -> None:
        self._stack.slots += self._take(instr, instr.operands[0])

    def _unbind(self, instr: Instr) -> None:
        self._stack.slots = self._stack.slots[: -instr.operands[0]]

    def _local(self, instr: Instr) -> None:
        self._give(self._stack.slots[-1 - instr.operands[0]])

    def _set_local(self, instr: Instr) -> None:
        slots = list(self._stack.slots)
        slots[-1 - instr.operands[0]] = self._take(instr, 1)[0]
        self._stack.slots = tuple(slots)

    def _begin_try(self, instr: Instr) -> None:
        slots = self._stack.slots
        if self._sets_locals:
            self._stack.slots = (None,) * len(slots)
        self._leave_by(instr)
        self._stack.slots = slots + (None,) * TRY_SLOTS
        self._stack.tries += 1

    def _end_try(self, instr: Instr) -> None:
        self._stack.slots = self._stack.slots[:-TRY_SLOTS]
        self._stack.tries -= 1

    def _stop(self, instr: Instr) -> None:
        self._operate(instr)
        self._live = False

    def _jump(self, instr: Instr) -> None:
        self._leave_by(instr)
        self._live = False

    def _unless(self, instr: Instr) -> None:
        constant, stack = self._take(instr, 1)[0], self._stack
        was_off = stack.switched_off
        stack.switched_off = was_off or bool(constant)
        self._leave_by(instr)
        stack.switched_off = was_off or constant == 0
        if constant == 0 and instr.target in self._heads:
            self._live = False

    def _open_loop(self, instr: Instr) -> None:
        first = 0 if instr.op == "loop_times" else self._stack.peek(1)
        limit = self._stack.peek(0)
        # `1 N for` with N at 0 is no mistake, so only a wider gap counts.
        if instr.op != "loop_times" and first is not None and limit is not None:
            gap = first - limit if instr.op == "loop_up" else limit - first
            if gap > 1:
                self._slip(findings.idle_loop(instr, first, limit))
        self._bounds = instr, first, limit
        self._operate(instr)
        self._leave_by(instr)
        self._stack.slots += (None,) * LOOP_SLOTS

    def _close_loop(self, instr: Instr) -> None:
        step = 1 if instr.op == "next" else self._stack.peek(0)
        if instr.op == "step" and (step or 0) < 0:
            self._slip(findings.named_step_down(instr))
        self._operate(instr)
        if not self._count_passes(self._heads[instr.target], step):
            self._leave_by(instr)
        self._stack.slots = self._stack.slots[:-LOOP_SLOTS]

    def _count_passes(self, head: _LoopHead, step: Value) -> bool:
        """Work out the depth after an uneven loop, if it is known how often that runs."""
        stack, lowest = self._stack, self._lowest
        self._lowest = min(lowest, head.lowest)
        net = stack.depth - head.depth
        if not (net and step and head.bounds and stack.base is head.base):
            return False
        opening, first, limit = head.bounds
        passes = 0 if first is None or limit is None else len(range(first, limit, step))
        if not passes or any(edges[-1].place > head.place for edges in self._edges.values()):
            return False
        # The way round the loop is never taken.
        del self._edges[opening.target]
        stack.depth, stack.values = head.depth, ()
        needs = head.depth - lowest + (passes - 1) * max(-net, 0)
        self._need(opening, needs, needs)
        stack.depth += passes * net
        if net > 0:
            self.piles.append((findings.uneven_loop(head.instr, net), passes * net))
            self.growing_loop = self.growing_loop or head.instr
        return True

    def _leave_by(self, instr: Instr) -> None:
        stack, head = self._stack, self._heads.get(instr.target)
        self._note_branch()
        if head is None:
            self._edges.setdefault(instr.target, []).append(_Edge(self._place, instr, stack.copy()))
            return
        self._lowest = min(self._lowest, head.lowest)
        if (stack.base, stack.depth) != (head.base, head.depth):
            if stack.base is head.base and not (stack.is_open or stack.tries):
                self._uneven_loop(head, stack.depth - head.depth, is_endless=instr.op == "jump")
            self._distrust_depths_since(head)

    def _uneven_loop(self, head: _LoopHead, net: int, is_endless: bool) -> None:
        finding = findings.uneven_loop(head.instr, net)
        if net > 0:
            self.growing_loop = self.growing_loop or head.instr
            self._growing.append(finding)
        elif self._growing:
            self.uneven_depths.remove(self._growing.pop())
            return
        elif head.depth >= -net * _SHORTEST_LIST and (self._edges or not is_endless):
            return
        self.uneven_depths.append(finding)

    def _note_branch(self) -> None:
        if self._taken_before_any_branch is None:
            self._taken_before_any_branch = self._stack.surely_taken

    def _distrust_depths_since(self, head: _LoopHead) -> None:
        """They were those of the first pass only."""
        self._stack.lose_count()
        del self.shortfalls[head.shortfalls :]
        for edges in self._edges.values():
            for edge in reversed(edges):
                if edge.place < head.place:
                    break
                edge.stack.lose_count()

    def _label(self, instr: Instr) -> None:
        self._meet(instr.target, instr)
        if self._live and instr.target in self._loop_labels:
            stack = self._stack
            stack.values = ()
            if self._sets_locals:
                stack.slots = (None,) * len(stack.slots)
            self._heads[instr.target] = _LoopHead(
                self._place,
                instr,
                stack.base,
                stack.depth,
                len(self.shortfalls),
                self._lowest,
                self._bounds,
            )
            self._lowest = stack.depth
        self._bounds = None

    def _meet(self, label: Label | None, here: ResolvedInstr) -> None:
        edges = self._edges.pop(label, [])
        if self._live:
            edges.append(_Edge(self._place, here, self._stack))
        self._live = bool(edges)
        if edges:
            first, self._stack = edges[0].instr, edges[0].stack
        for _, instr, other in edges[1:]:
            more = other.depth - self._stack.depth
            if more and other.base is self._stack.base and not other.is_open:
                self.uneven_depths.append(findings.uneven_branches(first, instr, more))
            self._stack.merge(other)


def _results(op: str, inputs: tuple[Value, ...]) -> tuple[Value, ...]:
    numbers = [each for each in inputs if each is not None]
    if (op in BINARY or op in UNARY) and len(numbers) == len(inputs):
        with suppress(Fault):
            result = BINARY[op](*numbers) if op in BINARY else UNARY[op](*numbers)
            return (result if isinstance(result, int) else None,)
    if op in _SHUFFLES:
        names, results = (side.split() for side in OPERATIONS[op].effect.split("--"))
        return tuple(inputs[names.index(name)] for name in results)
    return (None,) * OPERATIONS[op].gives


def _loop_labels(code: list[ResolvedInstr]) -> set[Label | None]:
    passed: set[Label | None] = set()
    loops: set[Label | None] = set()
    for instr in code:
        if instr.op == "label":
            passed.add(instr.target)
        elif instr.target in passed:
            loops.add(instr.target)
    return loops


_STEPS: dict[str, Callable[[Walk, Instr], None]] = {
    "lit": Walk._lit,
    "execute": Walk._execute,
    "depth": Walk._depth,
    "bind": Walk._bind,
    "unbind": Walk._unbind,
    "local": Walk._local,
    "set_local": Walk._set_local,
    "unless": Walk._unless,
    "begin_try": Walk._begin_try,
    "end_try": Walk._end_try,
    **dict.fromkeys(("pick", "roll"), Walk._pick),
    **{name: Walk._stop for name, op in OPERATIONS.items() if op.ends_flow},
    **dict.fromkeys(("jump", "ret"), Walk._jump),
    **{name: Walk._open_loop for name, op in OPERATIONS.items() if op.opens_loop},
    **{name: Walk._close_loop for name, op in OPERATIONS.items() if op.closes_loop},
}
