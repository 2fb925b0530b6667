"""A Pelister file as a program, as a library, or as a step of an EARL definition."""

from itertools import pairwise

from earl.guests.pelister.binding import FileBindings
from earl.guests.pelister.foreign import GLUE
from earl.guests.pelister.lexer import tokens_of
from earl.guests.pelister.parser import Block, parse
from earl.guests.pelister.translator import Translator
from earl.guests.pelister.words import MEMORY_WORDS, RETURN_STACK_WORDS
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
    blocks = parse(tokens_of(unit.source, unit.host.warn), unit.position(1, 1))
    translator = Translator(unit)
    translator.bindings = bindings = FileBindings(blocks, exported=unit.exports is not None)
    # A file that a definition mentions starts afresh each time.
    runs_again = unit.exports is None and not unit.is_program
    is_alone = unit.is_program and not any(
        language_of(path) == "pelister" for path in unit.host.dictionary.libraries
    )
    used = {step.token.word for block in blocks for step in block.steps}

    if is_alone and (addresses := _fixed_addresses(blocks)):
        start = blocks[0].at
        translator.cells = {each: unit.variable(f"cell {each}", start) for each in addresses}
    elif used & MEMORY_WORDS:
        translator.add_memory()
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

    translator.write(blocks, unit.main)
    printer = unit.verb(".S", GLUE)
    printer.earl("printStack", GLUE)
    unit.show_stack = printer.verb
    if unit.exports is not None:
        _export(translator, bindings, unit.exports)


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


def _export(translator: Translator, bindings: FileBindings, library: Scope) -> None:
    warn = translator.unit.host.warn
    for name, definitions in bindings.definitions.items():
        at = definitions[-1].at
        if len(name.encode()) > LONGEST_NAME:
            warn(warning(f"EARL cannot call a name of over {LONGEST_NAME} bytes", at))
            continue
        if hidden := library.words.get(name_key(name)):
            text = f"EARL's names ignore case, so for it `{name}` hides `{hidden.name}`"
            warn(warning(text, at, "rename one of them"))
        library.define(translator.for_earl(name, at))
