"""On a board: the pool of boxes for the numbers that need all 64 bits.

It takes only RAM that the stacks are sure not to need, so a program can go as deep as it could with
32-bit numbers. Where nothing is sure, it has the spare boxes, which take none.
"""

from math import inf

from earl.guests.pelister.demand import Demand, FileDemand, most_of
from earl.guests.pelister.parser import Block
from earl.guests.pelister.translator import Translator
from earl.guests.pelister.words import MEMORY_WORDS, RETURN_STACK_WORDS
from earl.ir.code import Variable
from earl.source.messages import warning
from earl_sim.spec.image import CELL_BYTES, REGION_OVERHEAD
from earl_sim.spec.native_settings import BOX_BYTES, MOST_BOXES, SPARE_BOXES

# Of the stack, for the run-time's own verbs; and more for >NUMBER, or for a library's verb.
_RUN_TIME_BYTES, _DEEP_VERB_BYTES = 100, 200
# Beside other code, whose needs are not known here.
_MOST_BESIDE_OTHERS = 16


def provide_boxes(
    translator: Translator, blocks: list[Block], is_alone: bool
) -> dict[Block, Demand]:
    """Gives what it found each block to need."""
    unit, foreign = translator.unit, translator.foreign
    demand = FileDemand(blocks, foreign.demand_of)
    roots = blocks if unit.exports is not None else blocks[:1]
    most = most_of(demand.of[block] for block in roots)
    used = {step.token.word for block in blocks for step in block.steps}
    has_others = not is_alone or any(map(foreign.is_in_library, used - foreign.defined))
    stack_bytes = CELL_BYTES * most.peak + most.frames + _RUN_TIME_BYTES
    stack_bytes += _DEEP_VERB_BYTES * (has_others or ">NUMBER" in used)
    need = most.peak + demand.cells
    if not unit.is_program:
        # What EARL hands over may turn into boxes too.
        nets = (demand.of[block].net for block in roots)
        need += max((1 - net for net in nets if -inf < net < 1), default=0)

    pool = translator.run_time.words.get("pool")
    count = pool.size // BOX_BYTES if isinstance(pool, Variable) else 0
    if not count:
        spare = (_free_bytes(translator) - stack_bytes) // BOX_BYTES if stack_bytes < inf else -1
        unit.plans_its_stack = spare >= 0 and not has_others
        count = int(min(need, spare, _MOST_BESIDE_OTHERS if has_others else MOST_BOXES))
        # What is stored at build time must lie in the program's own variables.
        keeps_numbers = not is_alone and used & (MEMORY_WORDS | RETURN_STACK_WORDS)
        if count > SPARE_BOXES or keeps_numbers:
            translator.add_boxes(max(count, SPARE_BOXES))
    if need > (count := max(count, SPARE_BOXES)):
        text = (
            f"the {unit.board.name} has room for {count} numbers of 64 bits at a time; "
            "if this program holds more, they are rounded to 32 bits"
        )
        hint = "a whole number up to 2147483647, or a fraction such as 0.25, needs no such room"
        unit.host.warn(warning(text, unit.position(1, 1), hint))
    return demand.of


def _free_bytes(translator: Translator) -> int:
    """At least: it counts variables that nothing reaches too."""
    unit = translator.unit
    scopes = [unit.scope, *unit.host.dictionary.libraries.values()]
    variables = (each for scope in scopes for each in scope.defined if isinstance(each, Variable))
    return unit.board.ram - REGION_OVERHEAD - sum(v.size for v in variables if not v.in_flash)
