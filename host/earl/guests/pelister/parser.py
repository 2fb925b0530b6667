"""Match Pelister's control words, and part the definitions from the code around them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from earl.guests.pelister.lexer import Token
from earl.guests.pelister.words import BUILT_IN, CLOSER_OF, OPENER_OF
from earl.source.limits import DEEPEST_STRUCTURES, PastLimit
from earl.source.messages import EarlError
from earl.source.position import Position

DEEPEST_NESTING = 1000


class Step(NamedTuple):
    token: Token
    # The DO loops that are open around it, within its own definition.
    loops: int
    # For a `:`.
    defines: "Block | None" = None
    # A closing word that closes nothing, which is an error only if it is reached.
    stray: bool = False

    @property
    def calls(self) -> bool:
        return self.token.value is None and self.token.word not in BUILT_IN


@dataclass(eq=False)
class Block:
    """One definition, or with no name the top level. Its steps are flat, so nothing recurses."""

    name: str
    at: Position
    # Whether it stands outside every structure, so that execution passes it exactly once.
    certain: bool = True
    steps: list[Step] = field(default_factory=list)


class _Open(NamedTuple):
    kind: str
    at: Position
    # These two hold for what is inside it.
    block: Block
    loops: int


def parse(tokens: Iterator[Token], start: Position) -> list[Block]:
    """The top level, then the definitions as they begin."""
    blocks = [Block("", start)]
    nest = [_Open("", start, blocks[0], 0)]
    for token in tokens:
        inner, word = nest[-1], token.word
        step = Step(token, inner.loops)
        if word == ":":
            name = _name(token, next(tokens, None))
            blocks.append(Block(name.word, name, certain=len(nest) == 1))
            nest.append(_Open(word, token.at, blocks[-1], 0))
            step = step._replace(defines=blocks[-1])
        elif word in ("IF", "DO"):
            nest.append(_Open(word, token.at, inner.block, inner.loops + (word == "DO")))
        elif word == "ELSE" and inner.kind == "IF":
            nest[-1] = inner._replace(kind=word)
        elif word == CLOSER_OF.get(inner.kind):
            nest.pop()
        elif word in OPENER_OF:
            step = step._replace(stray=True)
        inner.block.steps.append(step)
        if len(nest) > DEEPEST_NESTING + 1 or nest[-1].loops > DEEPEST_STRUCTURES:
            raise PastLimit(
                f"this `{word}` is nested too deep: the limit is {DEEPEST_NESTING} levels, "
                f"and {DEEPEST_STRUCTURES} for loops",
                token.at,
                "move the inner part into a word of its own",
            )
    if len(nest) > 1:
        last = nest[-1]
        raise EarlError(
            f"this `{last.at.word}` has no `{CLOSER_OF[last.kind]}`",
            last.at,
            "structures close from the inside out, and built-in words are in upper case",
        )
    return blocks


def _name(colon: Token, token: Token | None) -> Position:
    if token is None or isinstance(token.value, bytes):
        raise EarlError("`:` needs a name after it", colon.at, "write `: NAME … ;`")
    if token.value is not None or token.word in BUILT_IN:
        kind = "built in" if token.value is None else "a number"
        raise EarlError(
            f"`{token.word}` is {kind}, so it cannot be defined", token.at, "choose another name"
        )
    return token.at
