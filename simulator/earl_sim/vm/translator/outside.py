"""Source for what reads the clock or reaches the hardware: a call of its step, or of its native."""

from collections.abc import Callable
from functools import partial
from math import floor

from earl_sim.analysis.shapes import needs_whole_stack
from earl_sim.analysis.tracing import Primitive
from earl_sim.spec.instructions import Op
from earl_sim.spec.values import Tag
from earl_sim.vm.computing import function_of
from earl_sim.vm.steps.system import hardware_call
from earl_sim.vm.translator import cell_math
from earl_sim.vm.translator.emitter import Emitter, exit_at
from earl_sim.vm.translator.exits import Reason
from earl_sim.vm.translator.operands import variable
from earl_sim.vm.translator.program import Instruction


def is_called_directly(part: Primitive) -> bool:
    """Whether it is a function of its inputs, which needs no stack."""
    if part.op.computes:
        return not needs_whole_stack(part)
    return part.op.hardware and "p" not in part.op.effect


def call_native(out: Emitter, part: Primitive) -> None:
    op, (taken, _, given) = part.op, part.op.effect.partition("--")
    if op.name == "cell_math" and cell_math.write_quickly(out):
        return
    # In an effect, `n` is an integer.
    inputs = [out.whole(out.pop()) if n[0] == "n" else out.pop() for n in reversed(taken.split())]
    results = [variable(out.fresh_name(), Tag.INT if n[0] == "n" else None) for n in given.split()]
    function = out.scope.name_of(("native", out.address), partial(_function, out, op))
    if op.computes:
        out.charge(out.cases[op.name])
    targets = f"{', '.join(each.text for each in results)} = " * bool(results)
    _call(out, f"{targets}{function}({', '.join(each.text for each in reversed(inputs))})")
    out.push(*results)
    _resume(out, part.following)


def _function(out: Emitter, op: Op) -> Callable[..., object]:
    site = out.scope.steps.site(out.address)
    if op.computes:
        return partial(function_of(op.name, site.memory.image.board.wide), site)
    return hardware_call(site, op.name)


def call_step(out: Emitter, instruction: Instruction) -> None:
    """The whole stack is in `S` by now."""
    last = instruction.parts[-1]
    step = out.scope.name_of(("step", out.address), lambda: out.scope.steps[out.address][0])
    _call(out, f"n = {step}()")
    if last.op.waits:
        again = exit_at(out.state, out.address, out.returns, Reason.FINISHED)
        out.state.suite.add(f"if n != {last.following}: raise Leave", again)
    _resume(out, last.following)


def _call(out: Emitter, statement: str) -> None:
    state = out.state
    state.suite.add(f"clock.cycles = stop + floor(t) + {floor(state.owed)}")
    state.owed %= 1
    state.suite.add(statement, exit_at(state, out.address, out.returns, Reason.RAISED))
    state.cells = {}


def _resume(out: Emitter, following: int) -> None:
    """The clock may have gone too far for `t` to hold."""
    state, is_late = out.state, "(n := clock.cycles - stop) >= -CYCLE_MARGIN"
    if out.scope.mode.is_interrupted:
        is_late += " or circuit.next_due != due"
    finished = exit_at(state, following, out.returns, Reason.FINISHED)
    state.suite.add(f"if {is_late}: raise Leave", finished)
    state.suite.add("t = t % 1.0 + n")
    state.cycles_unchecked = 0
