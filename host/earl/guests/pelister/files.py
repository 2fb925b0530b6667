"""A Pelister file as a program, as a library, or as a step of an EARL definition."""

from collections.abc import Callable
from itertools import pairwise

from earl.guests.pelister.appetite import appetite_of
from earl.guests.pelister.binding import FileBindings
from earl.guests.pelister.boxes import provide_boxes
from earl.guests.pelister.demand import OPEN, Demand, most_of
from earl.guests.pelister.first_release import with_32_bit_numbers
from earl.guests.pelister.foreign import GLUE, Exported, narrowing
from earl.guests.pelister.lexer import tokens_of
from earl.guests.pelister.parser import Block, parse
from earl.guests.pelister.translator import Translator
from earl.guests.pelister.words import MEMORY_WORDS, RETURN_STACK_WORDS, WIDENING_WORDS
from earl.ir.code import SourceInstr, Verb
from earl.outer.front_end import Unit
from earl.outer.lexer import name_key
from earl.outer.scope import Scope
from earl.source.languages import language_of
from earl.source.limits import LONGEST_NAME
from earl.source.messages import warning

_ADDRESSES = 65_536
# Beyond this many, the table on a board is as good, and it has room again after a 0 is stored.
_MOST_PLAIN_CELLS = 150
# A board's bytes of RAM for each value of the >R stack, with the RAM to itself and otherwise.
_SHARE_ALONE, _SHARE_BESIDE_OTHERS = 12, 64


def translate_file(unit: Unit) -> None:
    tokens = tokens_of(unit.source, unit.host.warn)
    if unit.as_first_release:
        tokens = with_32_bit_numbers(tokens)
    blocks = parse(tokens, unit.position(1, 1))
    unit.first_limits = "Pelister's numbers have 32 bits"
    unit.plans_its_stack = False
    translator = Translator(unit)
    translator.bindings = bindings = FileBindings(blocks, exported=unit.exports is not None)
    is_alone = unit.is_program and not any(
        language_of(path) == "pelister" for path in unit.host.dictionary.libraries
    )
    _add_variables(translator, blocks, bindings, is_alone)

    is_exact = not unit.as_first_release
    translator.has_only_integers = is_exact and is_alone and _has_only_integers(translator, blocks)
    has_boxes = is_exact and not (translator.floats_are_wide or translator.has_only_integers)
    translator.shares_boxes = has_boxes and not is_alone
    # What an EARL verb gets back from this file has 32 bits.
    top_level = unit.verb("", blocks[0].at) if is_exact and not unit.is_program else unit.main
    translator.write(blocks, top_level)
    if top_level is not unit.main:
        unit.main.use(Verb("", GLUE, _for_earl(unit, top_level.verb)), GLUE)
    demands = provide_boxes(translator, blocks, is_alone) if has_boxes else {}
    printer = unit.verb(".S", GLUE)
    printer.earl("printStack", GLUE)
    unit.show_stack = printer.verb
    if unit.exports is not None:
        _export(translator, bindings, unit.exports, demands)


def _add_variables(
    translator: Translator, blocks: list[Block], bindings: FileBindings, is_alone: bool
) -> None:
    unit = translator.unit
    # A file that a definition mentions starts afresh each time.
    runs_again = unit.exports is None and not unit.is_program
    used = {step.token.word for block in blocks for step in block.steps}

    if is_alone and (addresses := _fixed_addresses(blocks)):
        start = blocks[0].at
        translator.cells = {each: unit.variable(f"cell {each}", start) for each in addresses}
    elif used & MEMORY_WORDS:
        translator.add_memory(">NUMBER" in used)
        unit.main.earl("freshMemory" if runs_again else "keepMemory", GLUE)
    if used & RETURN_STACK_WORDS:
        few_cells = not used & MEMORY_WORDS or 0 < len(translator.cells) < _MOST_PLAIN_CELLS // 3
        translator.add_return_stack(
            _SHARE_ALONE if is_alone and few_cells else _SHARE_BESIDE_OTHERS
        )
        if runs_again:
            unit.main.earl("0 0 returns !", GLUE)
    for name in sorted(bindings.late) if runs_again else ():
        unit.main.push(0, GLUE)
        unit.main.use(translator.meaning(name), GLUE)
        unit.main.earl("!", GLUE)


def _fixed_addresses(blocks: list[Block]) -> list[int]:
    """The addresses in use, if they are few and each is written just before its @ or !."""
    addresses = set()
    for block in blocks:
        for before, step in pairwise((None, *block.steps)):
            if step is None or step.token.word not in MEMORY_WORDS:
                continue
            address = before.token.value if before and step.token.word in ("@", "!") else None
            if not isinstance(address, int) or not 0 <= address < _ADDRESSES:
                return []
            addresses.add(address)
    return sorted(addresses) if len(addresses) <= _MOST_PLAIN_CELLS else []


def _has_only_integers(translator: Translator, blocks: list[Block]) -> bool:
    tokens = (step.token for block in blocks for step in block.steps)
    return not any(
        isinstance(value, float)
        or at.word in WIDENING_WORDS
        or translator.foreign.is_in_library(at.word)
        for at, value in tokens
    )


def _export(
    translator: Translator, bindings: FileBindings, library: Scope, demands: dict[Block, Demand]
) -> None:
    warn = translator.unit.host.warn
    for name, definitions in bindings.definitions.items():
        at = definitions[-1].at
        if len(name.encode()) > LONGEST_NAME:
            warn(warning(f"EARL cannot call a name of over {LONGEST_NAME} bytes", at))
            continue
        if hidden := library.words.get(name_key(name)):
            text = f"EARL's names ignore case, so for it `{name}` hides `{hidden.name}`"
            warn(warning(text, at, "rename one of them"))
        verb = translator.for_earl(name, at)
        if not translator.unit.as_first_release:
            demand = most_of(demands.get(each, OPEN) for each in definitions)
            verb = Exported(name, at, _for_earl(translator.unit, verb), exact=verb, demand=demand)
        library.define(verb)


def _for_earl(unit: Unit, exact: Verb) -> Callable[[], list[SourceInstr]]:
    """Code that calls it and rounds its results. It is written when all libraries are there."""

    def compiled() -> list[SourceInstr]:
        writer = unit.verb(exact.name, exact.position)
        writer.use(exact, GLUE)
        writer.earl(narrowing(appetite_of(exact), of_inputs=False), GLUE)
        return writer.verb.body

    return compiled
