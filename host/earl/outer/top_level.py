"""Code outside definitions: gathered into runs and executed, and the directives among it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Protocol

from earl.ir.code import Instr, Literal, PushPointer, SourceInstr, TaskRoom, Text, Variable, Verb
from earl.outer.body import Body
from earl.outer.groups import (
    RECORD_HINT,
    TABLE_USAGE,
    Record,
    check_closed_within,
    check_opened,
    record_items,
    refuse_in_table,
    table_items,
    take_last_literals,
)
from earl.outer.lexer import DECLARERS, NAME_RULE, Comment, Item, can_be_name, name_key
from earl.outer.native_marks import check_marks
from earl.outer.new_names import Taken
from earl.outer.scope import Scope
from earl.outer.words import WordCompiler, WordContext, definition_items
from earl.source.limits import PastLimit
from earl.source.messages import EarlError
from earl.source.position import Position, Source
from earl.source.typography import plain
from earl_sim.spec.tables import LONGEST_CONSTANT

_MOST_DIMENSIONS = 8
_MOST_TASKS = 100


class Workbench(Protocol):
    """Where code outside definitions runs: the simulator, or a live board."""

    def run(self, code: list[SourceInstr]) -> None: ...

    def pop(self) -> Literal | None:
        """None if the stack is empty."""

    def declare(self, variable: Variable) -> None: ...


class DirectiveContext(WordContext, Protocol):
    """What directives need of the interpreter."""

    task_room: TaskRoom | None

    def add_library(self, name: str, at: Position | None, scope: Scope) -> Scope: ...

    def note_run(self, code: list[SourceInstr]) -> None: ...


class TopLevel:
    def __init__(self, context: DirectiveContext, scope: Scope, workbench: Workbench) -> None:
        self._context, self._scope, self._workbench = context, scope, workbench
        self._words = WordCompiler(context, scope, Body(None))
        self._words.on_directive = self._directive
        self._name_position: Position | None = None
        self._record: Record | None = None

    def interpret(self, source: Source, mention: Position | None = None) -> None:
        with _explaining_errors(self._scope):
            self._read(source, mention)
        check_marks(self._scope, is_complete=False)

    def _read(self, source: Source, mention: Position | None) -> None:
        try:
            self._words.compile_file(source, mention)
            self._words.body.check_closed()
        except PastLimit:
            raise
        except EarlError:
            # Items execute as they are read, so those before a mistake still have their effect.
            if not self._words.body.nesting:
                self._flush()
            raise
        self._flush()

    def _flush(self) -> None:
        body, self._words.body = self._words.body, Body(None)
        if body.code:
            code = body.finish(body.code[-1].position)
            self._context.note_run(code)
            self._workbench.run(code)

    def _directive(self, item: Item, rest: Iterator[Item]) -> None:
        at, key = item.position, item.key
        action: Callable[[], None]
        if key == ".":
            raise EarlError("this period ends no definition", at, "`%` prints the top value")
        check_opened(item)
        if self._record and key not in DECLARERS:
            raise EarlError(f"`{at.word}` cannot stand inside a record", at, RECORD_HINT)
        if key == "[":
            action = partial(self._make_table, at, table_items(item, rest))
        elif key == "record":
            action = partial(self._make_record, at, record_items(item, rest))
        elif key == "means":
            action = partial(
                self._define, at, *definition_items(item, rest), self._words.open_files
            )
        else:
            action = {
                "varies.": partial(self._declare, at, holds_bytes=False),
                "bytes.": partial(self._declare, at, holds_bytes=True),
                "shorts.": partial(self._declare, at, holds_bytes=True, is_short=True),
                "inflash": partial(self._keep_in_flash, at),
                "library": partial(self._add_library, at),
                "taskroom": partial(self._set_task_room, at),
                "native": partial(self._mark_native, at),
            }[key]

        def act() -> None:
            self._context.files.allowance.directive(at)
            action()

        if self._words.body.nesting:
            self._words.body.directive(act, at)
        else:
            act()

    def _argument(self) -> Literal | None:
        """A literal written just before the directive is taken as it is, without a run."""
        code = self._words.body.code
        last = code[-1] if code else None
        if isinstance(last, Instr) and last.op == "lit":
            self._name_position = code.pop().position
            return last.operands[0]
        if isinstance(last, PushPointer) and isinstance(last.operand, Text):
            self._name_position = code.pop().position
            return last.operand
        self._flush()
        self._name_position = None
        return self._workbench.pop()

    def _text(self, at: Position, argument: Literal | None, usage: str) -> tuple[str, Position]:
        """The last argument that a directive takes, and where it was written."""
        position = self._name_position or at
        self._flush()
        if not isinstance(argument, Text):
            raise EarlError(f"`{at.word}` needs a name in quotes before it", at, f"write `{usage}`")
        return argument.data[argument.offset :].decode(errors="replace"), position

    def _new_name(self, at: Position, argument: Literal | None, usage: str) -> tuple[str, Position]:
        name, position = self._text(at, argument, usage)
        name = plain(name)
        if not can_be_name(name):
            raise EarlError(f'"{name}" cannot be a name', position, NAME_RULE)
        return name, position._replace(word=name) if position is at else position

    def _define(
        self, at: Position, items: list[Item], period: Position, open_files: tuple[Path, ...]
    ) -> None:
        name, position = self._new_name(at, self._argument(), '"name" means … .')
        context, scope, moment = self._context, self._scope, self._scope.dictionary.now()

        def compile_verb() -> list[SourceInstr]:
            return scope.dictionary.new_names.compiled(verb, compile_body)

        def compile_body(taken: Taken | None) -> list[SourceInstr]:
            words = WordCompiler(context, scope, Body(name), open_files, moment)
            words.taken = taken
            with _explaining_errors(scope):
                words.compile(iter(items))
                return words.body.finish(period)

        verb = Verb(name, position, compile_verb, _opening_comments(items))
        if scope is scope.dictionary.program:
            verb.body = compile_verb()
        scope.define(verb)

    def _declare(self, at: Position, holds_bytes: bool, is_short: bool = False) -> None:
        name, position, limits = self._name_and_limits(at)
        if record := self._record:
            name, limits = record.add_field(name, position), record.limits + limits
            if len(limits) > _MOST_DIMENSIONS:
                raise EarlError(
                    f"`{name}` has {len(limits)} limits with those of its record, "
                    f"and an array has at most {_MOST_DIMENSIONS}",
                    position,
                )
        variable = Variable(name, position, limits, holds_bytes, is_short=is_short)
        self._workbench.declare(variable)
        self._scope.define(variable)

    def _make_record(self, at: Position, items: list[Item]) -> None:
        name, _, limits = self._name_and_limits(at)
        record = self._record = Record(name, limits)
        try:
            self._words.compile(iter(items))
            check_closed_within(self._words.body)
            if self._words.body.code:
                extra = self._words.body.code[0].position
                raise EarlError(f"`{extra.word}` declares no field", extra, RECORD_HINT)
        finally:
            self._record, self._words.body = None, Body(None)
        if not record.fields:
            raise EarlError("this record has no fields", at, RECORD_HINT)

    def _make_table(self, at: Position, items: list[Item]) -> None:
        name, position = self._new_name(at, self._argument(), TABLE_USAGE)
        words = WordCompiler(self._context, self._scope, Body(None), self._words.open_files)
        words.on_directive = refuse_in_table
        words.compile(iter(items))
        check_closed_within(words.body)
        # These need no run, so on a live board a table may be larger than the stack.
        written = take_last_literals(words.body.code)
        values = [*self._results_of(words.body, at), *written]
        if not 1 <= len(values) <= LONGEST_CONSTANT:
            text = f"a table has 1 to {LONGEST_CONSTANT} values, and this has {len(values)}"
            raise EarlError(text, at, f"write `{TABLE_USAGE}`")
        self._scope.define(Variable.table(name, position, values))

    def _results_of(self, body: Body, at: Position) -> list[Literal]:
        if not body.code:
            return []
        before = self._depth(at)
        self._words.body = body
        self._flush()
        if (count := self._depth(at) - before) < 0:
            raise EarlError("the code in this table takes values from before its `[`", at)
        popped = [self._workbench.pop() for _ in range(count)]
        values = [value for value in reversed(popped) if value is not None]
        if len(values) < count:
            raise EarlError("a value of this table points at something with no name", at)
        return values

    def _depth(self, at: Position) -> int:
        self._words.body.emit("depth", at)
        depth = self._argument()
        if not isinstance(depth, int):
            raise EarlError("the code in this table was stopped", at)
        return depth

    def _name_and_limits(self, at: Position) -> tuple[str, Position, tuple[int, ...]]:
        usage = (
            f'"name" {at.word}` or, with limits and how many there are, `"name" 50 60 2 {at.word}'
        )
        argument = self._argument()
        limits: list[int] = []
        if isinstance(argument, int):
            for _ in range(argument if 1 <= argument <= _MOST_DIMENSIONS else 1):
                limit = self._argument()
                if not isinstance(limit, int) or limit < 1 or not 1 <= argument <= _MOST_DIMENSIONS:
                    size = argument if argument > 1 and not isinstance(limit, int) else 10
                    raise EarlError(
                        f"an array has 1 to {_MOST_DIMENSIONS} limits, each an integer from 1 up, "
                        "and then their count",
                        at,
                        f'for {size} elements, write `"name" {size} 1 {at.word}`',
                    )
                limits.insert(0, limit)
            argument = self._argument()
        return *self._new_name(at, argument, usage), tuple(limits)

    def _keep_in_flash(self, at: Position) -> None:
        name, position = self._text(at, self._argument(), '"name" inFlash')
        words, key = self._scope.words, name_key(name)
        fields = [each for own, each in words.items() if own.startswith(f"{key}.")]
        named = [words[key]] if key in words else fields
        variables = [each for each in named if isinstance(each, Variable)]
        if not variables:
            raise EarlError(
                f"`{name}` is not a variable defined here", position, "declare it first"
            )
        if any(variable.length > LONGEST_CONSTANT for variable in variables):
            raise EarlError(f"a table in flash has at most {LONGEST_CONSTANT} elements", position)
        for variable in variables:
            variable.in_flash = True

    def _mark_native(self, at: Position) -> None:
        name, position = self._new_name(at, self._argument(), '"name" native')
        self._scope.native_marks[name_key(name)] = position._replace(word=name)

    def _add_library(self, at: Position) -> None:
        self._context.add_library(*self._text(at, self._argument(), '"name" library'), self._scope)

    def _set_task_room(self, at: Position) -> None:
        stack_bytes, tasks = self._argument(), self._argument()
        self._flush()
        if not (
            isinstance(tasks, int)
            and isinstance(stack_bytes, int)
            and 1 <= tasks <= _MOST_TASKS
            and stack_bytes >= 0
        ):
            raise EarlError(
                f"`{at.word}` needs a number of tasks, 1 to {_MOST_TASKS}, and their stack size",
                at,
                "write `12 100 taskRoom`",
            )
        self._context.task_room = TaskRoom(tasks, stack_bytes)


@contextmanager
def _explaining_errors(scope: Scope) -> Iterator[None]:
    try:
        yield
    except EarlError as error:
        if isinstance(error, PastLimit) or error.is_explained:
            raise
        # Only a build that fails pays for loading this.
        from earl.outer.first_cause import first_cause

        cause = first_cause(error, scope)
        cause.is_explained = True
        raise cause from None


def _opening_comments(items: list[Item]) -> tuple[str, ...]:
    comments = []
    for item in items:
        if not isinstance(item.value, Comment):
            break
        comments.append(item.value.text)
    return tuple(comments)
