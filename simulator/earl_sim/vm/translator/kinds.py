"""Testing at run time that an instruction's inputs are of the kinds that the stepper has seen."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from earl_sim.spec.values import Pointer, Tag
from earl_sim.vm.translator.operands import Operand, variable
from earl_sim.vm.translator.program import Instruction, Kind
from earl_sim.vm.translator.scope import Scope

_MOST_VARIANTS = 3
# These do the same for any pointer.
_IGNORE_TARGETS = ("unless", "is_zero", "type_of")

# For each input that something is learnt of: the condition, and the input once that holds.
Variant = list[tuple[str, Operand, Operand]]


def variants(scope: Scope, instruction: Instruction, inputs: Sequence[Operand]) -> list[Variant]:
    """Each is to be written apart. One with no conditions takes whatever is left."""
    if all(each.constant is not None or each.tag in (Tag.INT, Tag.FLOAT) for each in inputs):
        return [[]]
    groups: defaultdict[tuple[Tag, ...], list[tuple[Kind, ...]]] = defaultdict(list)
    for kinds in sorted(scope.observer.kinds.get(instruction.address, ())):
        if all(each.tag in (None, tag) for each, (tag, _) in zip(inputs, kinds, strict=True)):
            groups[tuple(tag for tag, _ in kinds)].append(kinds)
    minds_targets = instruction.parts[0].op.name not in _IGNORE_TARGETS
    found = [list(_tests(scope, inputs, seen, minds_targets)) for seen in groups.values()]
    return found if 0 < len(found) <= _MOST_VARIANTS else [*found[: _MOST_VARIANTS - 1], []]


def _tests(
    scope: Scope, inputs: Sequence[Operand], seen: list[tuple[Kind, ...]], minds_targets: bool
) -> Iterator[tuple[str, Operand, Operand]]:
    for value, kinds in zip(inputs, zip(*seen, strict=True), strict=True):
        (tag, target), text = kinds[0], value.text
        if not value.is_variable:
            continue
        if tag in (Tag.INT, Tag.FLOAT):
            if value.tag is None:
                yield f"type({text}) is {tag.name.lower()}", value, variable(text, tag)
            continue
        has_one_target = minds_targets and len(set(kinds)) == 1 and value.known_base is None
        conditions = [f"type({text}) is Pointer and {text}[0] is {tag.name}"] * (value.tag is None)
        if has_one_target and tag is Tag.VERB:
            verb = scope.constant(Pointer(tag, target))
            yield f"{text} == {verb.text}", value, verb
        elif has_one_target:
            conditions.append(f"{text}[2] == {target}")
            yield " and ".join(conditions), value, variable(text, tag, base=target)
        elif conditions:
            yield conditions[0], value, variable(text, tag)
