"""Build one verb's code: its control structures, and the slots of its locals and loops."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from earl.ir.code import (
    LOOP_INDEX,
    LOOP_SLOTS,
    Bind,
    Directive,
    Frame,
    Instr,
    Label,
    Literal,
    Reference,
    SourceInstr,
    Use,
    push,
)
from earl.outer.lexer import Unfinished, name_key
from earl.source.limits import DEEPEST_STRUCTURES, MOST_LOCALS
from earl.source.messages import EarlError
from earl.source.position import Position
from earl_sim.spec.encoding import FORMS
from earl_sim.spec.state import TRY_SLOTS

_MOST_BOUND_AT_ONCE = FORMS["bind"][0].fields[0].high
_CLOSERS = {
    "if": "`then`",
    "else": "`then`",
    "case": "`endcase`",
    "of": "`endof`",
    "for": "`next`",
    "begin": "`until`, `again` or `while … repeat`",
    "while": "`repeat`",
    "try": "`catch … then`",
    "catch": "`then`",
}
# These stand in the list of slots, and no local can have their names: the newest slot of a `try`,
# and the fault that a `catch` part has in hand.
_TRY, _DETAIL, _KIND = " try", " detail", " kind"


@dataclass
class _Open:
    kind: str
    position: Position
    # How many slots were in use, and how long the code was, before it.
    slots: int
    place: int
    start: Label = field(default_factory=Label)
    end: Label = field(default_factory=Label)
    # For a `while`: the slots in use as it leaves the loop.
    slots_at_test: int = 0


class Body:
    """A local lives until the end of the branch, the loop or the verb that declares it."""

    def __init__(self, name: str | None, slots: Iterable[str] = ()) -> None:
        """`slots` are open already, oldest first: those of the verb that the debugger shows."""
        self.name = name or ""
        self.outside_definitions = name is None
        self.code: list[SourceInstr] = []
        self._open: list[_Open] = []
        # The newest is last.
        self._slots = [name_key(each) for each in slots]

    @property
    def nesting(self) -> int:
        return len(self._open)

    @property
    def is_counting(self) -> bool:
        return LOOP_INDEX in self._slots

    def emit(self, op: str, at: Position, *operands: int, target: Label | None = None) -> None:
        self.code.append(Instr(op, operands, (Frame(self.name, at),), target))

    def use(self, reference: Reference, at: Position) -> None:
        self.code.append(Use(reference, (Frame(self.name, at),)))

    def directive(self, act: Callable[[], None], at: Position) -> None:
        self.code.append(Directive(act, (Frame(self.name, at),)))

    def push(self, literal: Literal, at: Position) -> None:
        self.code.append(push(literal, (Frame(self.name, at),)))

    def finish(self, at: Position) -> list[SourceInstr]:
        self.check_closed()
        self._exit(at)
        return self.code

    def check_closed(self) -> None:
        if self._open:
            last = self._open[-1]
            error = Unfinished if self.outside_definitions else EarlError
            raise error(
                f"this `{last.position.word}` is never closed",
                last.position,
                f"end it with {_CLOSERS[last.kind]}",
            )

    def check_room_for_locals(self, count: int, at: Position) -> None:
        if sum(bool(key) and key[0] != " " for key in self._slots) + count > MOST_LOCALS:
            raise EarlError(
                f"a verb can have at most {MOST_LOCALS} locals at a time", at, "use an array"
            )

    def declare_locals(self, names: list[str], at: Position) -> None:
        while names:
            names, top = names[:-_MOST_BOUND_AT_ONCE], names[-_MOST_BOUND_AT_ONCE:]
            self.code.append(Bind("bind", (len(top),), (Frame(self.name, at),), names=tuple(top)))
            self._slots += map(name_key, top)

    def local_slot(self, key: str) -> int | None:
        return self._slots[::-1].index(key) if key in self._slots else None

    def control(self, word: str, at: Position) -> None:
        getattr(self, "_step" if word == "+next" else f"_{word}")(at)

    def _if(self, at: Position) -> None:
        self.emit("unless", at, target=self._begin_structure("if", at).end)

    def _else(self, at: Position) -> None:
        first = self._end_structure(at, "if")
        self._drop_slots(first.slots, at)
        self.emit("jump", at, target=self._begin_structure("else", first.position).end)
        self.emit("label", at, target=first.end)

    def _then(self, at: Position) -> None:
        branch = self._end_structure(at, "if", "else", "catch")
        self._drop_slots(branch.slots, at)
        self.emit("label", at, target=branch.end)

    def _case(self, at: Position) -> None:
        self._begin_structure("case", at)

    def _of(self, at: Position) -> None:
        self._open.append(self._end_structure(at, "case"))
        self.emit("over", at)
        self.emit("equal", at)
        self.emit("unless", at, target=self._begin_structure("of", at).end)
        self.emit("drop", at)

    def _endof(self, at: Position) -> None:
        branch, choice = self._end_structure(at, "of"), self._open[-1]
        self._unbind(len(self._slots) - choice.slots, at)
        del self._slots[branch.slots :]
        self.emit("jump", at, target=choice.end)
        self.emit("label", at, target=branch.end)

    def _endcase(self, at: Position) -> None:
        choice = self._end_structure(at, "case")
        self.emit("drop", at)
        self._drop_slots(choice.slots, at)
        self.emit("label", at, target=choice.end)

    def _try(self, at: Position) -> None:
        # The linker works out how many values must be kept.
        self.emit("begin_try", at, 0, target=self._begin_structure("try", at).end)
        self._slots += [*[""] * (TRY_SLOTS - 1), _TRY]

    def _catch(self, at: Position) -> None:
        attempt = self._end_structure(at, "try")
        self._drop_slots(attempt.slots, at)
        self.emit("jump", at, target=self._begin_structure("catch", attempt.position).end)
        self.emit("label", at, target=attempt.end)
        self.emit("fault_detail", at)
        self.emit("fault_kind", at)
        self.declare_locals([_DETAIL, _KIND], at)
        self.emit("fault_code", at)

    def recall_fault(self, at: Position) -> None:
        """Another task, or an inner `try`, may have caught a fault since this `catch` did."""
        if (slot := self.local_slot(_KIND)) is not None:
            self.emit("local", at, slot + 1)
            self.emit("local", at, slot)
            self.emit("recall_fault", at)

    def _for(self, at: Position, op: str = "loop_up") -> None:
        loop = self._begin_structure("for", at)
        self.emit(op, at, target=loop.end)
        self.emit("label", at, target=loop.start)
        self._slots += ["", LOOP_INDEX]

    def _times(self, at: Position) -> None:
        self._for(at, "loop_times")

    def _next(self, at: Position, op: str = "next") -> None:
        loop = self._end_structure(at, "for")
        self._drop_slots(loop.slots + LOOP_SLOTS, at)
        del self._slots[loop.slots :]
        self.emit(op, at, target=loop.start)
        self.emit("label", at, target=loop.end)
        if op == "step_down":
            opener = self.code[loop.place]
            from_zero = [opener.becomes("lit", 0), opener.becomes("swap")]
            self.code[loop.place : loop.place + 1] = [
                *(from_zero if opener.op == "loop_times" else []),
                opener.becomes("loop_down", target=opener.target),
            ]

    def _step(self, at: Position) -> None:
        last = self.code[-1] if self.code else None
        counts_down = isinstance(last, Instr) and last.op == "lit" and last.operands[0] < 0
        self._next(at, "step_down" if counts_down else "step")

    def loop_index(self, at: Position, outward: int) -> None:
        indexes = [slot for slot, key in enumerate(reversed(self._slots)) if key == LOOP_INDEX]
        if len(indexes) <= outward:
            loops = "two counted loops" if outward else "a counted loop"
            raise EarlError(
                f"`{at.word}` must stand inside {loops}",
                at,
                "a verb cannot see its caller's loops; pass the index on the stack",
            )
        self.emit("index", at, indexes[outward])

    def _i(self, at: Position) -> None:
        self.loop_index(at, 0)

    def _j(self, at: Position) -> None:
        self.loop_index(at, 1)

    def _leave(self, at: Position) -> None:
        loop = next((each for each in reversed(self._open) if each.kind == "for"), None)
        if loop is None:
            raise EarlError(
                f"`{at.word}` must stand inside a counted loop", at, "`exit` leaves the verb"
            )
        self._unbind(len(self._slots) - loop.slots, at)
        self.emit("jump", at, target=loop.end)

    def _begin(self, at: Position) -> None:
        self.emit("label", at, target=self._begin_structure("begin", at).start)

    def _until(self, at: Position, op: str = "unless") -> None:
        loop = self._end_structure(at, "begin")
        self._drop_slots(loop.slots, at)
        self.emit(op, at, target=loop.start)

    def _again(self, at: Position) -> None:
        self._until(at, "jump")

    def _while(self, at: Position) -> None:
        loop = self._end_structure(at, "begin")
        loop.kind, loop.slots_at_test = "while", len(self._slots)
        self._open.append(loop)
        self.emit("unless", at, target=loop.end)

    def _repeat(self, at: Position) -> None:
        loop = self._end_structure(at, "while")
        self._drop_slots(loop.slots, at)
        self.emit("jump", at, target=loop.start)
        self.emit("label", at, target=loop.end)
        if declared_before_test := loop.slots_at_test - loop.slots:
            self.emit("unbind", at, declared_before_test)

    def _exit(self, at: Position) -> None:
        self._unbind(len(self._slots), at)
        self.emit("ret", at)

    def _begin_structure(self, kind: str, at: Position) -> _Open:
        if self.nesting >= DEEPEST_STRUCTURES:
            raise EarlError(
                f"control structures nest too deeply: the limit is {DEEPEST_STRUCTURES}",
                at,
                "move the inner part into a verb of its own",
            )
        self._open.append(_Open(kind, at, len(self._slots), len(self.code)))
        return self._open[-1]

    def _end_structure(self, at: Position, *kinds: str) -> _Open:
        if self._open and self._open[-1].kind in kinds:
            return self._open.pop()
        hint = ""
        if self._open:
            last = self._open[-1]
            word, line = last.position.word, last.position.line
            hint = f"the `{word}` on line {line} needs {_CLOSERS[last.kind]} first"
        raise EarlError(f"this `{at.word}` has no `{kinds[0]}` to match", at, hint)

    def _drop_slots(self, keep: int, at: Position) -> None:
        self._unbind(len(self._slots) - keep, at)
        del self._slots[keep:]

    def _unbind(self, count: int, at: Position) -> None:
        """The newest slots, which stay in the list. Each `try` among them ends."""
        newest = self._slots[::-1][:count]
        while newest:
            plain = newest.index(_TRY) if _TRY in newest else len(newest)
            self.emit("unbind" if plain else "end_try", at, plain)
            del newest[: plain or TRY_SLOTS]
