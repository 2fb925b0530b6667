"""Reading the two declarations that enclose other items: tables and records."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NoReturn

from earl.ir.code import Instr, Literal, PushPointer, SourceInstr
from earl.outer.body import Body
from earl.outer.lexer import Comment, Item, Unfinished, name_key
from earl.source.limits import LONGEST_NAME
from earl.source.messages import EarlError
from earl.source.position import Position
from earl_sim.spec.values import bits_float

TABLE_USAGE = '"name" [ 1 2 3 ] table.'
RECORD_HINT = 'write `"zone" record  "pin" bytes.  "target" varies.  endrecord`'
_TABLE_HINT = f"write `{TABLE_USAGE}`, with spaces around the brackets"
_OPENERS = {"]": "[", "table.": "[ … ]", "endrecord": "record"}


@dataclass
class Record:
    """Each field is a variable of its own, with the record's limits before any that it has."""

    name: str
    limits: tuple[int, ...]
    fields: set[str] = field(default_factory=set)

    def add_field(self, name: str, at: Position) -> str:
        """Gives the variable's name."""
        whole = f"{self.name}.{name}"
        if name_key(name) in self.fields:
            raise EarlError(f"`{self.name}` has a field `{name}` already", at)
        if len(whole.encode()) > LONGEST_NAME:
            raise EarlError(f"`{whole}` is too long: a name has up to {LONGEST_NAME} bytes", at)
        self.fields.add(name_key(name))
        return whole


def check_opened(item: Item) -> None:
    if opener := _OPENERS.get(item.key):
        at, hint = item.position, RECORD_HINT if opener == "record" else _TABLE_HINT
        raise EarlError(f"this `{at.word}` has no `{opener}` before it", at, hint)


def table_items(opening: Item, rest: Iterator[Item]) -> list[Item]:
    """Those up to `]`. The `table.` after it is read too."""
    items = _items_up_to("]", opening, rest, _TABLE_HINT)
    closing = next((item for item in rest if not isinstance(item.value, Comment)), None)
    if closing is None or closing.key != "table.":
        error = Unfinished if closing is None else EarlError
        raise error("these values need `table.` after them", opening.position, _TABLE_HINT)
    return items


def record_items(opening: Item, rest: Iterator[Item]) -> list[Item]:
    return _items_up_to("endrecord", opening, rest, RECORD_HINT)


def _items_up_to(closer: str, opening: Item, rest: Iterator[Item], hint: str) -> list[Item]:
    items, at = list[Item](), opening.position
    for item in rest:
        if item.key == closer:
            return items
        if item.key in (opening.key, "means", "table."):
            word, line = item.position.word, item.position.line
            text = f"this `{at.word}` needs its `{closer}` before the `{word}` on line {line}"
            raise EarlError(text, at, hint)
        items.append(item)
    raise Unfinished(f"this `{at.word}` is never closed", at, hint)


def refuse_in_table(item: Item, rest: Iterator[Item]) -> NoReturn:
    at = item.position
    raise EarlError(f"`{at.word}` cannot stand inside a table", at, "move it above the table")


def check_closed_within(body: Body) -> None:
    """No more text can close what is open here."""
    try:
        body.check_closed()
    except Unfinished as error:
        raise EarlError(error.message.text, error.message.position, error.message.hint) from None


def take_last_literals(code: list[SourceInstr]) -> list[Literal]:
    taken: list[Literal] = []
    while code:
        last = code[-1]
        if isinstance(last, PushPointer):
            taken.append(last.operand)
        elif isinstance(last, Instr) and last.op in ("lit", "float_lit"):
            taken.append(last.operands[0] if last.op == "lit" else bits_float(last.operands[0]))
        else:
            break
        code.pop()
    return taken[::-1]
