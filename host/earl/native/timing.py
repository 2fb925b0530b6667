"""How long a program's machine code takes, for the simulator's clock. It needs no compiler.

tests/bench/calibrate_native.py fits cycles.json, the cycles for each kind of work in work.py.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

from earl.native.polling import Polls
from earl.native.translating import Translation, translate
from earl.native.work import FunctionWork, InstructionWork
from earl.source.messages import EarlError
from earl_sim.analysis.graph import Function, Node, Site
from earl_sim.analysis.program import analysis_of
from earl_sim.spec.image import Image, ImageError
from earl_sim.spec.machine_code import CLOSED, Outside
from earl_sim.vm.costs import Cost, NativeCosts, shared_routines

PATH = Path(__file__).with_name("cycles.json")
# For a routine that has not been measured yet.
_TYPICAL = 100


class ProgramWork:
    """By address, the work of each copy of an instruction. The simulator cannot tell which runs."""

    def __init__(self, image: Image, outside: Outside = CLOSED) -> None:
        try:
            self.analysis = analysis = analysis_of(image, outside)
        except ImageError as error:
            raise EarlError(str(error), hint="build it again from its source") from None
        self._functions = _count_functions(translate(analysis, image.is_native))
        self._add_calls()
        self.compiled: defaultdict[int, list[InstructionWork]] = defaultdict(list)
        for counted in self._functions.values():
            for site, work in counted.instructions.items():
                self.compiled[site.address].append(work)
        self._add_jumps()
        marked = [] if image.is_native else analysis.native_verbs
        self.entering = {address: [InstructionWork()] for address in marked}
        self.inputs: dict[int, int] = {}
        for function in self._functions:
            if function.version.address in marked and not function.version.by_stack:
                self.inputs[function.version.address] = len(function.parameters)
                cells = len(function.parameters) + len(function.results or ())
                items = ("entering", 1), ("entering, cell", cells)
                self.entering[function.version.address][0].add(iter(items))

    def _add_calls(self) -> None:
        # For a verb whose callers do its base case themselves: those instructions.
        base_cases: dict[Function, list[Site]] = {}
        for function, counted in self._functions.items():
            inlined = defaultdict(list)
            for site in counted.instructions:
                inlined[site.returns].append(site)
            for node in function.live_nodes:
                if node.callee and (
                    sites := inlined.get((node.site.following, *node.site.returns))
                ):
                    base_cases[node.callee] = sites
                    continue
                callees = self._callees(node)
                for callee in callees:
                    items = ((kind, amount / len(callees)) for kind, amount in callee.of_a_call())
                    counted.instructions[node.site].add(items)
        for function, sites in base_cases.items():
            counted, shared = self._functions[function], {site.address for site in sites}
            beyond = (n for n in function.live_nodes if n.site.address not in shared)
            if first := next((node for node in beyond if node.op != "guard"), None):
                counted.instructions[first.site].add(counted.of_a_call())

    def _callees(self, node: Node) -> list[FunctionWork]:
        if node.op != "execute":
            return [self._functions[node.callee]] if node.callee else []
        addresses = self.analysis.verbs_in(node.inputs[0].fact)
        return [
            counted
            for function, counted in self._functions.items()
            if function.version.by_stack and function.version.address in addresses
        ]

    def _add_jumps(self) -> None:
        for verb in self.analysis.verbs.values():
            for block in verb.blocks.values():
                last = block.primitives[-1]
                goes_back = any(each <= last.address for each in block.successors)
                if goes_back or last.op.name == "jump":
                    for work in self.compiled.setdefault(last.address, [InstructionWork()]):
                        work.always["~loop" if goes_back else "~jump"] += 2


def _count_functions(translation: Translation) -> dict[Function, FunctionWork]:
    polls, counted = Polls(), {}
    for name, function in translation.functions.items():
        recursive = name in translation.recursive
        polls.place(function, recursive)
        counted[function] = FunctionWork(translation.context, function, polls, recursive)
    return counted


def native_costs(image: Image, outside: Outside = CLOSED) -> NativeCosts:
    work = ProgramWork(image, outside)
    cycles_of = json.loads(PATH.read_text(encoding="utf-8"))
    compiled = {}
    for block in (each for verb in work.analysis.verbs.values() for each in verb.blocks.values()):
        # The clock counts whole cycles, so fractions are carried along a block.
        owed = 0.0
        for address in dict.fromkeys(each.address for each in block.primitives):
            cases = _Cases(work.compiled.get(address, []), cycles_of)
            owed += cases.always
            # No loop may take no time at all.
            whole = max(round(owed), any("~loop" in each.always for each in cases.copies))
            compiled[address], owed = Cost(int(whole), cases), owed - whole
    entering = {at: _Cases(copies, cycles_of) for at, copies in work.entering.items()}
    entries = {at: Cost(round(cases.always), cases) for at, cases in entering.items()}
    return NativeCosts(compiled, entries, work.inputs)


class _Cases(dict[str, int]):
    """An instruction's cycles in each case, worked out when first met."""

    def __init__(self, copies: list[InstructionWork], cycles_of: Mapping[str, float]) -> None:
        self.copies, self._cycles_of = copies, cycles_of
        self.always = self._mean((each.always.items() for each in copies), _TYPICAL)

    def __missing__(self, case: str) -> int:
        if case in shared_routines():
            return shared_routines()[case]
        self[case] = round(self._mean((each.in_case(case) for each in self.copies), 0))
        return self[case]

    def _mean(self, copies: Iterable[Iterable[tuple[str, float]]], unmeasured: int) -> float:
        total = sum(
            amount * self._cycles_of.get(kind, 1 if kind.startswith("~") else unmeasured)
            for items in copies
            for kind, amount in items
        )
        return total / max(len(self.copies), 1)
