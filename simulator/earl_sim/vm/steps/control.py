"""Steps that choose the next address: jumps, loops and calls."""

import operator
from collections.abc import Callable
from functools import partial

from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.state import MOST_KEPT, TRY_SLOTS
from earl_sim.spec.values import INT_MAX, INT_MIN, Pointer, Tag, Value, as_int
from earl_sim.vm.site import Makers, Site, Step
from earl_sim.vm.tasks import Try

MAKERS = Makers()
_Order = Callable[[int, int], bool]


def verb_address(value: Value) -> int:
    if not isinstance(value, Pointer) or value.tag is not Tag.VERB:
        raise Fault(FaultCode.WRONG_TYPE)
    return value.offset


@MAKERS.add
def _jump(site: Site, target: int) -> Step:
    return lambda: target


@MAKERS.add
def _unless(site: Site, target: int) -> Step:
    pop, clock, following = site.stack.pop, site.hardware.clock, site.following
    cases = site.cases

    def step() -> int:
        flag = pop()
        if type(flag) is not int:
            site.charge("no integer")
        if flag:
            return following
        clock.cycles += cases["taken"]
        return target

    return step


def _open_loop(site: Site, target: int, runs: _Order, from_zero: bool = False) -> Step:
    pop, slots, body = site.stack.pop, site.tasks.stacks.slots, site.following

    def step() -> int:
        limit = pop()
        first = 0 if from_zero else pop()
        if not runs(as_int(first), as_int(limit)):
            site.charge("skipped")
            return target
        slots.extend(((limit, body), first))
        return body

    return step


def _close_loop(site: Site, runs: _Order, by_one: bool = False) -> Step:
    pop, slots, following = site.stack.pop, site.tasks.stacks.slots, site.following

    def step() -> int:
        index = slots[-1] + (1 if by_one else as_int(pop()))
        limit, body = slots[-2]
        if runs(index, limit) and INT_MIN <= index <= INT_MAX:
            slots[-1] = index
            return int(body)
        del slots[-2:]
        site.charge("last")
        return following

    return step


MAKERS.update(
    loop_up=partial(_open_loop, runs=operator.lt),
    loop_down=partial(_open_loop, runs=operator.gt),
    loop_times=partial(_open_loop, runs=operator.lt, from_zero=True),
    next=partial(_close_loop, runs=operator.lt, by_one=True),
    step=partial(_close_loop, runs=operator.lt),
    step_down=partial(_close_loop, runs=operator.gt),
)


@MAKERS.add
def _enter_native(site: Site) -> Step:
    tasks = site.tasks

    def enter() -> None:
        if tasks.current.native_from is None:
            tasks.current.native_from = len(tasks.stacks.calls)

    return site.plain(enter)


@MAKERS.add
def _begin_try(site: Site, kept: int, catch_at: int) -> Step:
    stacks = site.tasks.stacks
    data, slots = stacks.data, stacks.slots
    if not 0 <= kept <= MOST_KEPT:
        raise Fault(FaultCode.BAD_CODE)

    def begin() -> None:
        copy = data[max(len(data) - kept, 0) :]
        stacks.tries.append(Try(catch_at, len(data), copy, len(stacks.calls), len(slots)))
        slots.extend([0] * (kept + TRY_SLOTS))

    return site.plain(begin)


@MAKERS.add
def _end_try(site: Site, kept: int) -> Step:
    stacks = site.tasks.stacks

    def end() -> None:
        if not stacks.tries or stacks.tries[-1].slots != len(stacks.slots) - kept - TRY_SLOTS:
            raise Fault(FaultCode.BAD_CODE)
        del stacks.slots[stacks.tries.pop().slots :]

    return site.plain(end)


@MAKERS.add
def _call(site: Site, target: int) -> Step:
    remember, following = site.tasks.stacks.calls.append, site.following

    def step() -> int:
        remember(following)
        return target

    return step


@MAKERS.add
def _call_listed(site: Site, number: int) -> Step:
    return _call(site, site.memory.listed_call(number))


@MAKERS.add
def _execute(site: Site) -> Step:
    pop, calls, following = site.stack.pop, site.tasks.stacks.calls, site.following

    def step() -> int:
        target = verb_address(pop())
        calls.append(following)
        return target

    return step


@MAKERS.add
def _ret(site: Site) -> Step:
    tasks, calls = site.tasks, site.tasks.stacks.calls

    def end() -> int:
        site.charge("ends task")
        return tasks.end_current()

    return lambda: calls.pop() if calls else end()


@MAKERS.add
def _guard(site: Site, need: int) -> Step:
    room, following = site.tasks.room, site.following

    def step() -> int:
        if room() < need:
            raise Fault(FaultCode.STACK_OVERFLOW)
        return following

    return step
