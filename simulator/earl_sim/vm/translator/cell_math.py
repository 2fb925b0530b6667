"""Source for `cell_math` on `pc`, where it is all of Pelister's arithmetic.

Python's own result is right if it is a small integer or has a fraction; the native does the rest.
There it takes the same time for any values.
"""

from collections.abc import Callable
from functools import partial

from earl_sim.spec.native_settings import Math
from earl_sim.spec.values import Tag, Value
from earl_sim.vm.computing import function_of
from earl_sim.vm.translator.emitter import SMALL, Emitter
from earl_sim.vm.translator.operands import FLAG

# A plus sign refuses a pointer, which Python would take for a sequence.
_RESULTS: dict[object, str] = {
    Math.ADD: "{a} + {b}",
    Math.SUBTRACT: "{a} - {b}",
    Math.MULTIPLY: "+{a} * +{b} or 0.0",
    Math.DIVIDE: "{a} / {b}",
    Math.REMAINDER: "{a} % {b} if {a} >= 0 < {b} else 0.0",
}
_TESTS: dict[object, str] = {Math.LESS: "<", Math.EQUAL: "==", Math.GREATER: ">"}


def write_quickly(out: Emitter) -> bool:
    """False if the native must be called in any case."""
    operation, scope = out.state.stack[-1].constant, out.scope
    is_known = isinstance(operation, int) and (operation in _RESULTS or operation in _TESTS)
    if not (is_known and scope.memory.image.board.wide) or out.has_surprised:
        return False
    code, b, a = out.pop().text, out.simple(out.pop()).text, out.simple(out.pop()).text
    out.charge(out.cases["cell_math"])
    if operation in _TESTS:
        out.push(out.assign(f"1 if +{a} {_TESTS[operation]} +{b} else 0", Tag.INT, FLAG))
        return True
    result = out.assign(_RESULTS[operation].format(a=a, b=b))
    native = scope.name_of(("cell_math", out.address), partial(_native, out))
    name, exact = result.text, f"{native}({a}, {b}, {code})"
    if operation == Math.DIVIDE:
        exact = f"trunc({name}) if 0.0 < {name} < {SMALL}.0 else {exact}"
    is_large = f"not -{SMALL} <= {name} <= {SMALL}"
    out.write(f"if {name}.is_integer() if type({name}) is float else {is_large}: {name} = {exact}")
    out.push(result)
    return True


def _native(out: Emitter) -> Callable[[Value, Value, int], Value]:
    return partial(function_of("cell_math", is_wide=True), out.scope.steps.site(out.address))
