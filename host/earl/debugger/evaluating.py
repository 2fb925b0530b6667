"""Lines of EARL that run against the stopped program's verbs, variables and locals."""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeVar, cast

from earl.building.builds import Build
from earl.compiler.appendix import Appendix, link_appendix
from earl.compiler.placement import Placement
from earl.compiler.residents import Residents
from earl.debugger.held_texts import TextRing
from earl.debugger.listing import Instruction
from earl.debugger.machine_view import ram_of
from earl.debugger.sandbox import NeedsHardware, Sandbox
from earl.debugger.target import InThePast, Lending, Ram, Reversible, Target, differences
from earl.ir.code import Directive, Literal, SourceInstr, Text, Use, Variable, Verb
from earl.ir.startup import HERE
from earl.outer.body import Body
from earl.outer.interpreter import Interpreter
from earl.outer.lexer import Item, items_of
from earl.outer.words import WordCompiler
from earl.source.messages import EarlError
from earl.source.position import Source
from earl_sim.hardware import Hardware
from earl_sim.spec.tables import Tables
from earl_sim.spec.values import CONSTANT_TAGS, EXTENT_TAGS, Pointer, Tag, Value

_T = TypeVar("_T")
_LINE_NAME = "<prompt>"
_ONLY_LOOKING = "it uses the hardware, and this only looks"
_KEPT_SANDBOXES = 16


class Scene(NamedTuple):
    """What a line sees of one frame: a copy of its task's stack, and its verb's slots."""

    stack: Sequence[Value] = ()
    names: tuple[str, ...] = ()
    slots: Sequence[object] = ()


class Result(NamedTuple):
    stack: list[Value]
    slots: list[object]
    output: bytes
    # What its pointers lead into.
    tables: Tables
    ram: Ram
    placement: Placement


class _IsDirective(EarlError):
    """The line defines or declares something."""


class Evaluator:
    """The program is never the one that runs a line, so no line can leave it in disorder."""

    def __init__(
        self, built: Build, listing: list[Instruction], target: Target, tables: Tables
    ) -> None:
        """The code and constants that lines leave behind for good are added to `tables`."""
        self._built, self._target, self._tables = built, target, tables
        self._listing, self._ring = listing, TextRing(built.map.variables, target, tables)
        self._lender = target if isinstance(target, Lending) else None
        image, storage = built.image, built.linked.storage if built.linked else {}
        self._placement = Placement(storage, image.cells, image.byte_count)
        # The variables that lines have added, which the target lacks.
        self._added = Ram([], b"")
        self._onlooker = lru_cache(_KEPT_SANDBOXES)(self._new_onlooker)

    def check(self, text: str, names: tuple[str, ...]) -> None:
        self._onlooker(text, names)

    def look(self, line: str | Verb, scene: Scene) -> Result:
        """It changes nothing."""
        return self._run(self._onlooker(line, scene.names), scene, self._ram())

    def act(self, text: str, scene: Scene) -> Result:
        """The variables and the pins keep what it does, and its definitions stay."""
        try:
            code = self._compiled(text, scene.names)
        except _IsDirective:
            # They note what their names mean now, to see which of them the line outdates.
            residents = self._residents
            nothing = Result([], [], b"", self._tables, self._ram(), self._placement)
            workbench = _Workbench(self, self._interpreter, nothing)
            try:
                self._interpreter.interpret(Source(_LINE_NAME, text), workbench=workbench)
            finally:
                residents.drop_outdated()
                self._onlooker.cache_clear()
            return workbench.result._replace(stack=[*scene.stack, *workbench.result.stack])
        return self.run_code(code, scene)

    def run_code(self, code: list[SourceInstr], scene: Scene) -> Result:
        appendix, before = self._linked(code), self._ram()
        why = "the past cannot be changed" if self._lender else "a board cannot lend its pins"
        sandbox = self._sandbox(appendix, self._lender, why)
        try:
            result = self._run(sandbox, scene, before)
        except NeedsHardware:
            # Only now, since on the program's own hardware a line takes the program's time.
            if self._lender is None or self._is_in_past:
                raise
            with self._lender.lent_hardware() as hardware:
                sandbox = self._sandbox(appendix, hardware, "")
                result = self._run(sandbox, scene, before)
        self._write_back(before, result)
        if appendix.placement != self._placement:
            self._placement = appendix.placement
            self._onlooker.cache_clear()
        return result

    def usable(self, values: Sequence[_T]) -> list[_T]:
        """A line is linked too late to read the stamps on held texts, so it gets them without."""
        if self._ring.variable is None:
            return list(values)
        unstamped = self._ring.unstamped
        return [cast(_T, unstamped(each)) if isinstance(each, Pointer) else each for each in values]

    def admit(self, values: Sequence[Value], result: Result) -> None:
        """Before the program is given these: see to it that what they point at will last."""
        if self._is_in_past:
            raise InThePast
        image, code, made = self._built.image, self._tables.code, result.tables
        for pointer in (each for each in values if isinstance(each, Pointer)):
            if pointer.tag in (Tag.VERB, Tag.TABLE):
                place = pointer.offset if pointer.tag is Tag.VERB else pointer.base
                is_lasting = place < len(image.data)
            elif pointer.tag in CONSTANT_TAGS:
                is_lasting = True
            else:
                first = made.extent(pointer)[0] if pointer.tag in EXTENT_TAGS else pointer.offset
                in_cells = pointer.tag in (Tag.CELL, Tag.ARRAY)
                is_lasting = first < (image.cells if in_cells else image.byte_count)
            if not is_lasting or (pointer.base >= len(code) and not self._lender):
                raise EarlError(
                    "the program cannot be given a pointer to what it was not built with",
                    hint="put that in its source, and start it again",
                )
        self._keep_code(values, result)

    @property
    def _is_in_past(self) -> bool:
        return isinstance(self._target, Reversible) and self._target.is_in_past

    @property
    def _interpreter(self) -> Interpreter:
        if self._built.interpreter is None:
            raise EarlError("an image has no names for a line to use", hint="debug its source")
        return self._built.interpreter

    @cached_property
    def _residents(self) -> Residents:
        residents = Residents()
        residents.add(self._built.linked.residents if self._built.linked else {})
        return residents

    def _compiled(self, text: str, names: tuple[str, ...]) -> list[SourceInstr]:
        interpreter = self._interpreter
        body = Body("", names)
        words = WordCompiler(interpreter, interpreter.dictionary.program, body)
        words.on_directive = _refuse_directive
        words.compile(items_of(Source(_LINE_NAME, text)))
        body.check_closed()
        return body.code

    def _linked(self, code: list[SourceInstr]) -> Appendix:
        if directive := next((each for each in code if isinstance(each, Directive)), None):
            at = directive.position
            raise EarlError(f"here, `{at.word}` cannot stand inside a loop or an `if`", at)
        return link_appendix(
            code,
            self._built.image.board,
            self._tables.code,
            self._residents.verbs,
            self._placement,
            self._interpreter.workbench.contents,
        )

    def _new_onlooker(self, line: str | Verb, names: tuple[str, ...]) -> Sandbox:
        code = self._compiled(line, names) if isinstance(line, str) else [Use(line, HERE.trail)]
        return self._sandbox(self._linked(list(code)), self._lender, _ONLY_LOOKING)

    def _sandbox(self, line: Appendix, around: Hardware | Lending | None, refusal: str) -> Sandbox:
        return Sandbox(self._built, self._tables.code, line, self._listing, around, refusal)

    def _run(self, sandbox: Sandbox, scene: Scene, ram: Ram) -> Result:
        output = sandbox.run(ram, scene.stack, scene.slots)
        machine, stacks = sandbox.machine, sandbox.machine.tasks.stacks
        left = machine.memory, ram_of(machine), sandbox.line.placement
        return Result(stacks.data[:], stacks.slots[:], output, *left)

    def _ram(self) -> Ram:
        image, target = self._built.image, self._target
        cells, data = target.read_cells(0, image.cells), target.read_bytes(0, image.byte_count)
        return Ram([*self.usable(cells), *self._added.cells], data + self._added.data)

    def _write_back(self, before: Ram, result: Result) -> None:
        image, target, after = self._built.image, self._target, result.ram
        changed = differences(before.cells[: image.cells], after.cells)
        cells = {number: after.cells[number] for number in changed}
        data = bytes(after.data[: image.byte_count])
        has_new_bytes = data != before.data[: image.byte_count]
        if cells or has_new_bytes:
            self.admit(list(cells.values()), result)
        for number, value in cells.items():
            target.write_cell(number, value)
        if has_new_bytes:
            target.write_bytes(0, data)
        self._added = Ram(after.cells[image.cells :], bytes(after.data[image.byte_count :]))
        self._keep_code(self._added.cells, result)

    def _keep_code(self, values: Sequence[Value], result: Result) -> None:
        code = self._tables.code
        places = (
            each.offset if each.tag is Tag.VERB else each.base
            for each in values
            if isinstance(each, Pointer)
        )
        if max(places, default=0) >= len(code):
            added = bytes(result.tables.code[len(code) :])
            code += added
            if self._lender:
                self._lender.add_code(added)
            self._onlooker.cache_clear()


def _refuse_directive(item: Item, rest: Iterator[Item]) -> None:
    raise _IsDirective(f"`{item.position.word}` can be used only at the prompt", item.position)


class _Workbench:
    """For a line with definitions. What stands between them runs on a stack of the line's own."""

    def __init__(self, evaluator: Evaluator, interpreter: Interpreter, nothing: Result) -> None:
        self._evaluator, self._interpreter, self.result = evaluator, interpreter, nothing

    def run(self, code: list[SourceInstr]) -> None:
        result = self._evaluator.run_code(code, Scene(self.result.stack))
        self.result = result._replace(output=self.result.output + result.output)

    def pop(self) -> Literal | None:
        value = self.result.stack.pop() if self.result.stack else None
        if not isinstance(value, Pointer):
            return value
        if value.tag is not Tag.STRING:
            return None
        tables = self.result.tables
        start, length = tables.constant(value)
        return Text(bytes(tables.code[start : start + length]), value.offset)

    def declare(self, variable: Variable) -> None:
        self._interpreter.workbench.declare(variable)
