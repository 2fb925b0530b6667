"""Writes the function that starts at one address: its branches, loops and calls."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import floor
from typing import NamedTuple

from earl_sim.analysis import ranges
from earl_sim.analysis.facts import ALL, Range
from earl_sim.analysis.tracing import TRY, Primitive
from earl_sim.spec.clock import NEVER
from earl_sim.spec.faults import Fault
from earl_sim.spec.image import CALL_BYTES, CELL_BYTES
from earl_sim.spec.natives import STORES_BYTES
from earl_sim.spec.values import INT_MAX, INT_MIN, Pointer, Tag
from earl_sim.vm.translator import arithmetic, outside, stacks, storage
from earl_sim.vm.translator.emitter import Emitter, exit_at
from earl_sim.vm.translator.exits import NO_STEPS_LEFT, STEP, Exit, Leave, Reason
from earl_sim.vm.translator.flow import Flow, Path
from earl_sim.vm.translator.kinds import Variant, variants
from earl_sim.vm.translator.listing import Suite
from earl_sim.vm.translator.loops import Guess, Loop
from earl_sim.vm.translator.operands import Operand, integer, variable
from earl_sim.vm.translator.program import Instruction, Verb
from earl_sim.vm.translator.scope import Scope
from earl_sim.vm.translator.state import State, free_names

_WRITERS = {**arithmetic.WRITERS, **stacks.WRITERS, **storage.WRITERS}
_CALLS = ("call", "execute")
# These change the task or its room, which the variables of every open function depend on.
_STEPPERS_OWN = ("task_room", "stop_task", "delay")
# Where an inlined verb's `ret` leads.
_RETURN = NEVER
# The stepper runs what lies this near to a pause.
_MOST_CYCLES_UNCHECKED, _MOST_STEPS_UNCHECKED = 3000, 100
# Python allows 100 levels of indentation, and 20 of loops.
_DEEPEST_SUITE, _DEEPEST_LOOP = 90, 18
# In instructions: a verb that is always inlined, one that is while there is room, and the room.
_TINY, _SMALL, _ROOM = 8, 60, 500
_MOST_INLINED_CALLS = 12


class Written(NamedTuple):
    lines: list[tuple[str, Exit | None]]
    instructions: int
    # It does nothing with fewer cycles ahead.
    margin: int
    callees: set[int]


def function_name(address: int, ends_task: bool = False) -> str:
    return f"{'task' if ends_task else 'at'}_{address}"


def write_function(scope: Scope, address: int, ends_task: bool) -> Written:
    """It takes `t`, `r` and `d`, and gives `t` once it has charged for its `ret`."""
    guesses: defaultdict[tuple[int, ...], Guess] = defaultdict(Guess)
    while True:
        writer = _FunctionWriter(scope, guesses, ends_task)
        if written := writer.write(address):
            return written


@dataclass(eq=False)
class _Copy:
    """The function's own verb, or one that is inlined."""

    number: int
    verb: Verb
    returns: tuple[int, ...] = ()
    callers: tuple[Verb, ...] = ()
    # The address that is being written, and the loops round it.
    reached: int = -1
    loops: list[Loop] = field(default_factory=list)


class _FunctionWriter:
    def __init__(
        self, scope: Scope, guesses: defaultdict[tuple[int, ...], Guess], ends_task: bool
    ) -> None:
        self._scope, self._guesses, self._ends_task = scope, guesses, ends_task
        self._seen = scope.observer
        self._flow = Flow()
        self._loops: list[Loop] = []
        self._callees: set[int] = set()
        self._sizes: dict[Verb, int] = {}
        self._copies = self._count = self._cycle_margin = self._step_margin = 0
        self._makes_calls, self._is_guessed_right = False, True

    def write(self, address: int) -> Written | None:
        """None if a loop's guess was wrong."""
        top = Suite(f"def {function_name(address, self._ends_task)}(t, r, d)")
        copy, state = _Copy(0, self._scope.program.verb_at[address]), State(top)
        at_once = exit_at(state, address, (), Reason.PLAN)
        self._take_slots(state, copy.verb.instructions[address], at_once)
        self._go(state, copy, address)
        self._write_range(copy, address, _RETURN)
        if not self._is_guessed_right:
            return None
        if self._makes_calls:
            too_deep = replace(at_once, reason=Reason.DEPTH)
            top.items.insert(0, ("if not d: raise Leave", too_deep))
        cycles, steps = str(self._cycle_margin), repr(self._step_margin * STEP)
        lines = [
            (text.replace("CYCLE_MARGIN", cycles).replace("STEP_MARGIN", steps), exit)
            for text, exit in top.lines()
        ]
        return Written(lines, self._count, self._cycle_margin, self._callees)

    def _take_slots(self, state: State, first: Instruction, at_once: Exit) -> None:
        """A function that starts in the midst of a verb finds that verb's slots on the stack."""
        targets, limits = [], set[int]()
        for place, body in enumerate(first.slots):
            is_loop = body not in (None, TRY)
            is_limit = is_loop and place - 1 not in limits
            limits |= {place} if is_limit else set()
            slot = variable(f"v{place}", Tag.INT if is_loop else None)
            state.slots.append(slot._replace(body=body) if is_limit else slot)
            targets.append(f"({slot.text}, _)" if is_limit else slot.text)
        if count := len(targets):
            source = f"take_slots({count})" if TRY in first.slots else f"slots[-{count}:]"
            state.suite.add(f"{', '.join(targets)}, = {source}", at_once)
            state.suite.add(f"del slots[-{count}:]; r += {CELL_BYTES * count}")

    def _write_range(self, copy: _Copy, first: int, last: int) -> None:
        waiting = self._flow.waiting
        for address in copy.verb.between(first, last):
            if address > copy.reached and (copy.number, address) in waiting:
                copy.reached = address
                if address in copy.verb.loop_ends:
                    self._write_loop(copy, address)
                elif state := self._flow.gather((copy.number, address)):
                    self._write_instruction(state, copy, copy.verb.instructions[address])

    def _write_loop(self, copy: _Copy, head: int) -> None:
        flow, end = self._flow, copy.verb.loop_ends[head]
        for target in [t for t in flow.waiting if t[0] == copy.number and head < t[1] <= end]:
            if side_entrance := flow.gather(target):
                _leave(side_entrance, copy, target[1], Reason.PLAN)
        state, guess = flow.gather((copy.number, head)), self._guesses[head, *copy.returns]
        assert state
        if len(self._loops) == _DEEPEST_LOOP:
            _leave(state, copy, head, Reason.PLAN)
            return
        if guess.named is not None:
            self._name_values(state, copy, head, guess.named)
            state.spill(keeping=guess.named)
        loop = Loop(copy.verb, head, guess, state)
        self._loops.append(loop)
        copy.loops.append(loop)
        self._write_instruction(state, copy, copy.verb.instructions[head])
        self._write_range(copy, head, end)
        copy.reached = end
        # Those that have broken out of an inner loop have yet to go round this one, or out of it.
        for target in list(flow.waiting):
            if onward := flow.gather(target, within=loop.suite):
                self._go(onward, copy, target[1])
        del self._loops[-1], copy.loops[-1]
        self._is_guessed_right &= loop.is_guessed_right

    def _reason_to_leave(self, copy: _Copy, address: int) -> Reason | None:
        if address == _RETURN:
            return None
        if address not in self._seen:
            return Reason.COLD
        is_behind = address <= copy.reached and all(each.head != address for each in copy.loops)
        return Reason.PLAN if is_behind else None

    def _go(self, state: State, copy: _Copy, address: int) -> None:
        loop = copy.loops[-1] if copy.loops else None
        if reason := self._reason_to_leave(copy, address):
            _leave(state, copy, address, reason)
        elif loop and address == loop.head:
            loop.go_round(state)
        elif loop and loop.suite.parent and not loop.head < address <= loop.end:
            self._flow.send(Path(state, loop.suite.parent, breaks=True), (copy.number, address))
        else:
            self._flow.send(Path(state, state.suite), (copy.number, address))

    def _name_values(self, state: State, copy: _Copy, address: int, count: int) -> None:
        """Bring this many of the stack's top values into variables."""
        if len(state.stack) < count:
            names = free_names(state.names())
            for loop in self._loops:
                loop.takes_values = True
            while len(state.stack) < count:
                name, empty = next(names), exit_at(state, address, copy.returns, Reason.SURPRISE)
                state.suite.add(f"{name} = S.pop()", empty)
                state.stack.insert(0, variable(name))

    def _check_time(self, state: State, copy: _Copy, address: int) -> None:
        if (
            state.cycles_unchecked > _MOST_CYCLES_UNCHECKED
            or state.steps_unchecked > _MOST_STEPS_UNCHECKED
        ):
            is_late = f"t >= {-float(floor(state.owed))} - CYCLE_MARGIN"
            if self._scope.mode.counts_steps:
                is_late += f" or t % 1.0 >= {NO_STEPS_LEFT - state.owed % 1!r} - STEP_MARGIN"
            late = exit_at(state, address, copy.returns, Reason.TIME)
            state.suite.add(f"if {is_late}: raise Leave", late)
            state.cycles_unchecked = state.steps_unchecked = 0
        self._cycle_margin = max(self._cycle_margin, state.cycles_unchecked)
        self._step_margin = max(self._step_margin, state.steps_unchecked)

    def _is_steppers(self, copy: _Copy, instruction: Instruction, is_stepped: bool) -> bool:
        scope, op = self._scope, instruction.parts[-1].op
        stops, is_interrupted = scope.mode.stops, scope.mode.is_interrupted
        may_write = op.name in STORES_BYTES or (
            is_interrupted and (op.hardware or op.computes or is_stepped)
        )
        return (
            op.name in _STEPPERS_OWN
            or (op.yields and scope.program.has_tasks)
            or (op.ends_flow and op.name not in ("jump", "ret"))
            or (op.name == "ret" and self._ends_task and not copy.returns)
            or (op.name == "enter_native" and scope.mode.enters_machine_code)
            or instruction.address in stops.addresses
            or (may_write and bool(stops.cells or stops.bytes))
        )

    def _write_instruction(self, state: State, copy: _Copy, instruction: Instruction) -> None:
        address, name = instruction.address, instruction.parts[-1].op.name
        is_stepped = self._scope.steps.is_wrapped(address) or not all(
            map(_is_inlined, instruction.parts)
        )
        if self._is_steppers(copy, instruction, is_stepped) or state.suite.depth > _DEEPEST_SUITE:
            _leave(state, copy, address, Reason.PLAN)
            return
        self._count += 1
        self._check_time(state, copy, address)
        if is_stepped or name == "begin_try":
            state.spill()
        else:
            self._name_values(state, copy, address, instruction.takes)
        if name == "pick" and not is_stepped:
            if (distance := stacks.near_distance(state.stack)) is None:
                state.spill(keeping=1)
            else:
                self._name_values(state, copy, address, distance + 2)
        if is_stepped:
            out = Emitter(self._scope, state, address, copy.returns)
            state.charge(out.cost.cycles, steps=1)
            outside.call_step(out, instruction)
            self._go(state, copy, instruction.successors[0])
            return
        inputs = state.stack[-instruction.varying :] if instruction.varying else []
        *others, last = variants(self._scope, instruction, inputs)
        for variant in filter(None, others):
            chosen = state.fork(state.suite.open(f"if {_condition(variant)}"))
            state.suite = state.suite.open("else")
            self._write_parts(chosen, copy, instruction, variant)
        if last:
            other_kind = exit_at(state, address, copy.returns, Reason.SURPRISE)
            state.suite.add(f"if not ({_condition(last)}): raise Leave", other_kind)
        self._write_parts(state, copy, instruction, last)

    def _write_parts(
        self, state: State, copy: _Copy, instruction: Instruction, variant: Variant
    ) -> None:
        for _, value, better in variant:
            state.refine(better, value.text)
        out = Emitter(self._scope, state, instruction.address, copy.returns)
        state.charge(out.cost.cycles, steps=1)
        with suppress(Leave, Fault):
            for part in instruction.parts:
                if writer := _WRITERS.get(part.op.name):
                    writer(out, part)
                elif part.op.hardware or part.op.computes:
                    outside.call_native(out, part)
                else:
                    self._transfer(out, copy, instruction)
                    return
            out.finish()
            self._go(state, copy, instruction.successors[0])
            return
        out.write("raise Leave")

    def _transfer(self, out: Emitter, copy: _Copy, instruction: Instruction) -> None:
        part, state = instruction.parts[-1], out.state
        if part.op.name == "unless":
            self._unless(out, copy, part)
        elif part.op.opens_loop:
            self._open_loop(out, copy, part)
        elif part.op.closes_loop:
            self._close_loop(out, copy, instruction)
        elif part.op.name in _CALLS:
            self._call(out, copy, part)
        elif part.op.name == "jump":
            self._go(state, copy, part.operands[0])
        elif copy.returns:
            self._go(state, copy, _RETURN)
        else:
            state.spill()
            state.suite.add(f"return t + {state.owed!r}")

    def _branch(
        self, copy: _Copy, condition: Operand, yes: tuple[State, int], no: tuple[State, int]
    ) -> None:
        """The two states are still in one suite."""
        if condition.constant is not None:
            state, address = yes if condition.constant else no
            self._go(state, copy, address)
            return
        text = condition.test.text if condition.test else condition.text
        _learn(yes[0], condition, holds=True)
        _learn(no[0], condition, holds=False)
        for test, (state, address), other in ((text, yes, no), (f"not {text}", no, yes)):
            if reason := self._reason_to_leave(copy, address):
                away = exit_at(state, address, copy.returns, reason)
                state.suite.add(f"if {test}: raise Leave", away)
                self._go(other[0], copy, other[1])
                return
        suite = yes[0].suite
        yes[0].suite, no[0].suite = suite.open(f"if {text}"), suite.open("else")
        self._go(yes[0], copy, yes[1])
        self._go(no[0], copy, no[1])

    def _unless(self, out: Emitter, copy: _Copy, part: Primitive) -> None:
        value, state, other_kind = out.pop(), out.state, out.cases["no integer"]
        if value.tag is None:
            out.charge(f"{other_kind} * (type({value.text}) is not int)")
        elif value.tag is not Tag.INT:
            out.charge(other_kind)
        if value.offset or (value.tag is Tag.INT and not value.range.has(0)):
            value = integer(1)
        out.finish()
        jumps = state.fork(state.suite)
        jumps.charge(out.cases["taken"])
        self._branch(copy, value, (state, part.following), (jumps, part.operands[0]))

    def _open_loop(self, out: Emitter, copy: _Copy, part: Primitive) -> None:
        state, limit = out.state, out.simple(out.whole(out.pop()))
        first = integer(0) if part.op.name == "loop_times" else out.simple(out.whole(out.pop()))
        skips = state.fork(state.suite)
        skips.charge(out.cases["skipped"])
        state.slots += [limit._replace(body=part.following), first]
        runs = arithmetic.compared(
            first, "greater" if part.op.name == "loop_down" else "less", limit
        )
        self._branch(copy, runs, (state, part.following), (skips, part.operands[0]))

    def _close_loop(self, out: Emitter, copy: _Copy, instruction: Instruction) -> None:
        state, name = out.state, instruction.parts[-1].op.name
        step = integer(1) if name == "next" else out.whole(out.pop())
        limit, old = state.slots[-2]._replace(body=None), state.slots[-1]
        span = Range(old.range.low + step.range.low, old.range.high + step.range.high)
        index = out.assign(f"{old.text} + {step.text}", Tag.INT, span)
        test = "greater" if name == "step_down" else "less"
        text = f"{index.text} {'<' if test == 'less' else '>'} {limit.text}"
        if span.high > INT_MAX and test == "greater":
            text += f" and {index.text} <= {INT_MAX}"
        if span.low < INT_MIN and test == "less":
            text += f" and {index.text} >= {INT_MIN}"
        ends = state.fork(state.suite)
        ends.charge(out.cases["last"])
        del ends.slots[-2:]
        goes_on = ranges.satisfying(span, test, limit.range)
        state.slots[-1] = index._replace(range=goes_on or ALL)
        runs = Operand(f"({text})") if goes_on else integer(0)
        body, following = instruction.successors
        self._branch(copy, runs, (state, body), (ends, following))

    def _call(self, out: Emitter, copy: _Copy, part: Primitive) -> None:
        state, verbs = out.state, self._scope.program.verbs
        target = out.pop() if part.op.name == "execute" else None
        if target and target.tag is not Tag.VERB:
            raise Leave
        if target and not isinstance(target.constant, Pointer):
            assert target.offset
            function = out.assign(f"verbs[{target.offset.text}]").text
            seen = self._seen.kinds.get(out.address, ())
            self._callees |= {at for ((tag, at),) in seen if tag is Tag.VERB and at in verbs}
        else:
            address = target.offset.range.low if target and target.offset else part.operands[0]
            if address not in verbs or address not in self._seen:
                raise Leave
            if self._inlines(state, copy, verbs[address]):
                self._inline(state, copy, verbs[address], part.following)
                return
            function = function_name(address)
            self._callees.add(address)
        state.spill()
        held, returns = stacks.held_bytes(out) + CALL_BYTES, (*copy.returns, part.following)
        call = f"t = {function}(t + {state.owed!r}, r - {held}, d - 1)"
        state.suite.add(call, exit_at(state, part.following, returns, Reason.CALL))
        state.owed, state.cells, state.cycles_unchecked = 0.0, {}, NEVER
        self._makes_calls = True
        self._go(state, copy, part.following)

    def _inlines(self, state: State, copy: _Copy, verb: Verb) -> bool:
        if verb is copy.verb or verb in copy.callers or len(copy.callers) >= _MOST_INLINED_CALLS:
            return False
        has_room = self._count < _ROOM and state.suite.depth < _DEEPEST_SUITE // 2
        has_room &= len(self._loops) < _DEEPEST_LOOP // 2
        return self._size(verb) <= (_SMALL if has_room else _TINY)

    def _size(self, verb: Verb, depth: int = 0) -> int:
        """Of the part that has run, with the small verbs that it calls."""
        if verb not in self._sizes:
            self._sizes[verb] = NEVER
            seen = [each for at, each in verb.instructions.items() if at in self._seen]
            calls = (each.parts[0] for each in seen if each.parts[0].op.name == "call")
            callees = [self._scope.program.verbs[each.operands[0]] for each in calls]
            if len(seen) <= _SMALL and depth < _MOST_INLINED_CALLS:
                sizes = [self._size(each, depth + 1) for each in callees]
                self._sizes[verb] = len(seen) + sum(size for size in sizes if size <= _SMALL)
        return self._sizes[verb]

    def _inline(self, state: State, caller: _Copy, verb: Verb, following: int) -> None:
        self._copies += 1
        returns, callers = (*caller.returns, following), (*caller.callers, caller.verb)
        copy = _Copy(self._copies, verb, returns, callers)
        self._go(state, copy, verb.address)
        self._write_range(copy, 0, _RETURN)
        if returned := self._flow.gather((copy.number, _RETURN)):
            self._go(returned, caller, following)


def _is_inlined(part: Primitive) -> bool:
    op = part.op
    is_transfer = op.jumps or op.closes_loop or op.name in ("ret", *_CALLS)
    return op.name in _WRITERS or is_transfer or outside.is_called_directly(part)


def _leave(state: State, copy: _Copy, address: int, reason: Reason) -> None:
    state.suite.add("raise Leave", exit_at(state, address, copy.returns, reason))


def _condition(variant: Variant) -> str:
    return " and ".join(condition for condition, _, _ in variant)


def _learn(state: State, condition: Operand, holds: bool) -> None:
    """Narrow the ranges of two integers, on one side of their comparison."""
    if condition.test and condition.test.comparison:
        a, test, b = condition.test.comparison
        test = test if holds else ranges.OPPOSITE[test]
        for value, relation, other in ((a, test, b), (b, ranges.MIRRORED[test], a)):
            span = ranges.satisfying(value.range, relation, other.range)
            if span and span != value.range and value.is_variable:
                state.refine(value._replace(range=span))
