"""The code that an image begins with: first values, `setup`, then `loop` for ever."""

from dataclasses import replace
from itertools import chain

from earl.ir.call_graph import AnyRoutines
from earl.ir.code import (
    Address,
    Frame,
    Instr,
    Label,
    Literal,
    Program,
    PushUnbounded,
    SourceInstr,
    Text,
    Use,
    Variable,
    push,
)
from earl.source.position import Position, Source
from earl_sim.spec.long_numbers import double_halves, needs_64_bits
from earl_sim.spec.native_settings import Math
from earl_sim.spec.tables import LONGEST_CONSTANT

START = Position(Source("start-up code", "", standard=True), 1, 1)
_TRAIL = (Frame("(start)", START),)
HERE = Instr("ret", (), _TRAIL)
# From this many values on, a copying loop is shorter than a store for each.
_WORTH_A_LOOP = 5


def main_code(program: Program, has_tasks: bool, reached: AnyRoutines) -> list[SourceInstr]:
    code: list[SourceInstr] = [Use(program.setup, _TRAIL)] if program.setup else []
    if program.loop:
        again = Label()
        # If each pass grows the stack, the guard at this label is where that is reported.
        at_loop = (Frame(program.loop.name, program.loop.position),)
        code += [Instr("label", (), at_loop, again), Use(program.loop, _TRAIL)]
        if any(instr.op == "watchdog" for instr in chain(program.opening, *reached.values())):
            code.append(HERE.becomes("feed_watchdog"))
        if has_tasks:
            code.append(HERE.becomes("yield_turn"))
        code.append(HERE.becomes("jump", target=again))
    elif program.finish:
        code.append(Use(program.finish, _TRAIL))
    return [*code, HERE]


def first_values(
    variable: Variable, contents: dict[int, Literal], tables: dict[Variable, dict[int, Literal]]
) -> list[SourceInstr]:
    """Code that stores `contents`. It may copy from new flash tables, which it adds to `tables`."""
    code: list[SourceInstr] = []
    for run in _runs(sorted(contents)):
        values = [contents.get(offset, 0) for offset in range(run[0], run[-1] + 1)]
        if len(run) < _WORTH_A_LOOP:
            for offset in run:
                code += [push(contents[offset], _TRAIL), *_store(Address(variable, offset))]
            continue
        if len({repr(value) if isinstance(value, float) else value for value in values}) == 1:
            read: list[SourceInstr] = [push(values[0], _TRAIL)]
        else:
            read = [
                *_indexed(push(_flash_copy(variable, values, tables), _TRAIL)),
                HERE.becomes("fetch"),
            ]
        body, done = Label(), Label()
        code += [
            push(len(values), _TRAIL),
            HERE.becomes("loop_times", target=done),
            HERE.becomes("label", target=body),
            *read,
            *_indexed(PushUnbounded(Address(variable, run[0]), _TRAIL)),
            HERE.becomes("store"),
            HERE.becomes("next", target=body),
            HERE.becomes("label", target=done),
        ]
    # On `pc` a float may have 64 bits, which no literal holds.
    for offset, value in contents.items():
        if isinstance(value, float) and needs_64_bits(value):
            code += [push(each, _TRAIL) for each in (*double_halves(value), int(Math.JOIN))]
            code += [HERE.becomes("cell_math"), *_store(Address(variable, offset))]
    return code


def _runs(offsets: list[int]) -> list[list[int]]:
    """Split where a stretch of zeros would cost more to copy than to skip."""
    runs: list[list[int]] = []
    for offset in offsets:
        if runs and offset - runs[-1][-1] <= 4 and offset - runs[-1][0] < LONGEST_CONSTANT:
            runs[-1].append(offset)
        else:
            runs.append([offset])
    return runs


def _flash_copy(
    variable: Variable, values: list[Literal], tables: dict[Variable, dict[int, Literal]]
) -> Literal:
    small = [value for value in values if isinstance(value, int) and 0 <= value < 256]
    if len(small) == len(values):
        return Text(bytes(small))
    table = replace(variable, limits=(len(values),), in_flash=True)
    tables[table] = dict(enumerate(values))
    return Address(table)


def _indexed(start: SourceInstr) -> list[SourceInstr]:
    return [start, HERE.becomes("index", 0), HERE.becomes("add")]


def _store(address: Address) -> list[SourceInstr]:
    return [push(address, _TRAIL), HERE.becomes("store")]
