"""One pass over one verb's code, which gives its effect and the mistakes within it.

Code is walked in the order it was written. A loop's head forgets the values that the loop could
change, so no part is walked twice.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from earl.check import findings
from earl.check.checked_graph import UNKNOWN_VERB
from earl.check.effects import Effect, Ending
from earl.check.stack_picture import ENTRY, StackPicture
from earl.check.values import (
    ANYTHING,
    FLOAT,
    INTEGER,
    RAM_POINTER,
    STRING,
    UNKNOWN,
    VERB,
    Value,
    go_together,
    lacks_fetch,
    results,
    signature,
)
from earl.ir.code import LOOP_SLOTS, OPERATIONS, Instr, Label, PushPointer, Text, Verb, VerbPointer
from earl.ir.routine import Call, ResolvedInstr, UseVariable
from earl.source.messages import Message
from earl_sim.spec.state import TRY_SLOTS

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


class Walk:
    def __init__(self, code: list[ResolvedInstr], effects: Mapping[Verb, Effect]) -> None:
        self.wrong_values: list[Message] = []
        self.uneven_depths: list[Message] = []
        self.shortfalls: list[Shortfall] = []
        # The start of a loop that can grow the stack.
        self.growing_loop: Instr | None = None
        # It looks at `depth`, so it may well know what it is doing.
        self.counts_stack = False
        self._effects = effects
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
        self.effect = self._conclude(code[-1])

    def _step(self, instr: ResolvedInstr) -> None:
        if isinstance(instr, Instr):
            _STEPS.get(instr.op, Walk._operate)(self, instr)
        elif isinstance(instr, PushPointer):
            self._pointer(instr)
        elif isinstance(instr, UseVariable):
            self._mention(instr)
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
        demands = stack.demands[:takes]
        return Effect(Ending.FIXED, takes, surely, stack.depth, tops, demands, self._shuffles)

    def _need(self, instr: ResolvedInstr, surely: int, at_most: int) -> None:
        stack = self._stack
        if stack.base is ENTRY and at_most > stack.depth:
            self._takes = max(self._takes, at_most - stack.depth)
            if surely - stack.depth > stack.surely_taken:
                stack.surely_taken = surely - stack.depth
                if not (stack.switched_off or self.counts_stack):
                    self.shortfalls.append(Shortfall(instr, surely, stack.depth))

    def _wrong(self, finding: Message) -> None:
        if not self._stack.switched_off:
            self.wrong_values.append(finding)

    def _accept(
        self, instr: ResolvedInstr, inputs: tuple[Value, ...], accepts: tuple[int, ...]
    ) -> bool:
        for value, kinds in zip(reversed(inputs), reversed(accepts), strict=True):
            if not value.kinds & kinds:
                self._wrong(findings.wrong_type(instr, kinds, value.kinds))
                return False
            if kinds != ANYTHING:
                self._stack.demand(value, kinds)
        return True

    def _take(self, instr: ResolvedInstr, accepts: tuple[int, ...]) -> tuple[Value, ...]:
        count = len(accepts)
        if not count:
            return ()
        self._need(instr, count, count)
        inputs = self._stack.top(count)
        self._stack.exchange(count, 0, ())
        return inputs if self._accept(instr, inputs, accepts) else (UNKNOWN,) * count

    def _give(self, *values: Value) -> None:
        self._stack.exchange(0, len(values), values)

    def _operate(self, instr: Instr) -> None:
        inputs = self._take(instr, signature(instr.op).accepts)
        if not go_together(instr.op, inputs):
            self._wrong(findings.wrong_pair(instr, inputs[0].kinds, inputs[1].kinds))
        elif lacks_fetch(instr.op, inputs):
            self._wrong(findings.missing_fetch(instr))
        self._give(*results(instr.op, inputs))

    def _divide(self, instr: Instr) -> None:
        if self._stack.peek(0).constant == 0 and self._stack.peek(1).kinds == INTEGER:
            self._wrong(findings.division_by_zero(instr))
        self._operate(instr)

    def _lit(self, instr: Instr) -> None:
        self._give(Value(INTEGER, instr.operands[0]))

    def _float_lit(self, instr: Instr) -> None:
        self._give(Value(FLOAT))

    def _pointer(self, instr: PushPointer) -> None:
        kinds = {Text: STRING, VerbPointer: VERB}.get(type(instr.operand), RAM_POINTER)
        self._give(Value(kinds))

    def _mention(self, instr: UseVariable) -> None:
        variable = instr.operand
        indexes = self._take(instr, (INTEGER,) * len(variable.limits))
        for index, limit in zip(indexes, variable.limits, strict=True):
            if index.constant is not None and not 0 <= index.constant < limit:
                self._wrong(findings.bad_index(instr, index.constant, limit))
        self._give(Value(RAM_POINTER, variable=variable))

    def _call(self, instr: Call) -> None:
        effect, stack = self._effects[instr.operand], self._stack
        self._need(instr, effect.surely_takes, effect.takes)
        self._accept(instr, stack.top(len(effect.demands)), effect.demands[::-1])
        self._executes |= effect.executes
        if effect.ending is Ending.FIXED:
            tops = tuple(v if v.input is None else stack.peek(v.input) for v in effect.tops)
            if effect.shuffles:
                stack.values, self._shuffles = (), True
            stack.exchange(effect.takes, effect.takes + effect.net, tops)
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
        place = self._take(instr, (INTEGER,))[0].constant
        if place is not None and 0 <= place <= _DEEPEST_PICK:
            picked, *above = self._take(instr, (ANYTHING,) * (place + 1))
            self._give(*([picked] if instr.op == "pick" else []), *above, picked)
        elif instr.op == "pick":
            self._give(UNKNOWN)
        else:
            self._stack.values, self._shuffles = (), True

    def _bind(self, instr: Instr) -> None:
        self._stack.slots += self._take(instr, (ANYTHING,) * instr.operands[0])

    def _unbind(self, instr: Instr) -> None:
        self._stack.slots = self._stack.slots[: -instr.operands[0]]

    def _local(self, instr: Instr) -> None:
        self._give(self._stack.slots[-1 - instr.operands[0]])

    def _set_local(self, instr: Instr) -> None:
        slots = list(self._stack.slots)
        slots[-1 - instr.operands[0]] = self._take(instr, (ANYTHING,))[0]
        self._stack.slots = tuple(slots)

    def _begin_try(self, instr: Instr) -> None:
        slots = self._stack.slots
        if self._sets_locals:
            self._stack.slots = (UNKNOWN,) * len(slots)
        self._leave_by(instr)
        self._stack.slots = slots + (UNKNOWN,) * TRY_SLOTS

    def _end_try(self, instr: Instr) -> None:
        self._stack.slots = self._stack.slots[:-TRY_SLOTS]

    def _stop(self, instr: Instr) -> None:
        self._operate(instr)
        self._live = False

    def _jump(self, instr: Instr) -> None:
        self._leave_by(instr)
        self._live = False

    def _unless(self, instr: Instr) -> None:
        flag = self._take(instr, (ANYTHING,))
        if lacks_fetch(instr.op, flag):
            self._wrong(findings.missing_fetch(instr))
        constant, stack = flag[0].constant, self._stack
        was_off = stack.switched_off
        stack.switched_off = was_off or bool(constant)
        self._leave_by(instr)
        stack.switched_off = was_off or constant == 0
        if constant == 0 and instr.target in self._heads:
            self._live = False

    def _open_loop(self, instr: Instr) -> None:
        first, limit = self._stack.peek(1).constant, self._stack.peek(0).constant
        # `1 N for` with N at 0 is no mistake, so only a wider gap counts.
        if instr.op != "loop_times" and first is not None and limit is not None:
            gap = first - limit if instr.op == "loop_up" else limit - first
            if gap > 1:
                self._wrong(findings.idle_loop(instr, first, limit))
        self._operate(instr)
        self._leave_by(instr)
        self._stack.slots += (UNKNOWN,) * LOOP_SLOTS

    def _close_loop(self, instr: Instr) -> None:
        if instr.op == "step" and (self._stack.peek(0).constant or 0) < 0:
            self._wrong(findings.named_step_down(instr))
        self._operate(instr)
        self._leave_by(instr)
        self._stack.slots = self._stack.slots[:-LOOP_SLOTS]

    def _leave_by(self, instr: Instr) -> None:
        stack, head = self._stack, self._heads.get(instr.target)
        self._note_branch()
        if head is None:
            self._edges.setdefault(instr.target, []).append(_Edge(self._place, instr, stack.copy()))
        elif (stack.base, stack.depth) != (head.base, head.depth):
            if stack.base is head.base and not stack.is_open:
                self.uneven_depths.append(
                    findings.uneven_loop(head.instr, stack.depth - head.depth)
                )
                if stack.depth > head.depth:
                    self.growing_loop = self.growing_loop or head.instr
            self._distrust_depths_since(head)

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
                stack.slots = (UNKNOWN,) * len(stack.slots)
            self._heads[instr.target] = _LoopHead(
                self._place, instr, stack.base, stack.depth, len(self.shortfalls)
            )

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
    "float_lit": Walk._float_lit,
    "execute": Walk._execute,
    "depth": Walk._depth,
    "bind": Walk._bind,
    "unbind": Walk._unbind,
    "local": Walk._local,
    "set_local": Walk._set_local,
    "unless": Walk._unless,
    "begin_try": Walk._begin_try,
    "end_try": Walk._end_try,
    **dict.fromkeys(("divide", "modulo"), Walk._divide),
    **dict.fromkeys(("pick", "roll"), Walk._pick),
    **{name: Walk._stop for name, op in OPERATIONS.items() if op.ends_flow},
    **dict.fromkeys(("jump", "ret"), Walk._jump),
    **{name: Walk._open_loop for name, op in OPERATIONS.items() if op.opens_loop},
    **{name: Walk._close_loop for name, op in OPERATIONS.items() if op.closes_loop},
}
