"""Write Pelister's blocks as EARL verbs.

A word that sees its caller's loops takes their indexes as hidden arguments, the innermost on top.
A name that is bound late has a variable, which points at the definition that was passed last.
"""

from enum import Enum, auto

from earl.guests.pelister.binding import Bindings, Target, Unsettled
from earl.guests.pelister.foreign import GLUE, ForeignWords
from earl.guests.pelister.lexer import Number, Token
from earl.guests.pelister.parser import Block, Step
from earl.guests.pelister.words import (
    AS_EARL,
    COMPARISONS,
    GIVE_INTEGERS,
    INDEXES,
    ON_INTEGERS,
    OPENER_OF,
)
from earl.ir.code import Label, Mention, Text, Variable, Verb, VerbPointer
from earl.outer.front_end import Unit, Writer
from earl.source.limits import DEEPEST_STRUCTURES
from earl.source.position import Position, Source
from earl_sim.spec.long_numbers import double_halves, needs_64_bits
from earl_sim.spec.native_settings import BOX_BYTES
from earl_sim.spec.tables import LONGEST_CONSTANT
from earl_sim.spec.values import INT_MAX

# Stands for the index of a loop that is not open, since a real 0 is an integer.
_NO_LOOP = 0.0
# Every whole number up to here is a float too.
_EXACT_AS_FLOAT = 1 << 24
_ROOMY_RETURN_STACK = 250_000


class _Loop(Enum):
    PLAIN = auto()
    # Its limit is beyond the integers.
    ENDLESS = auto()
    # It counts from 0, and a local holds its start, which may be beyond the integers.
    BASED = auto()


class Translator:
    """What the blocks of one file, or the lines of one session, have in common."""

    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self.bindings = Bindings()
        self.foreign = ForeignWords(unit)
        self.verbs: dict[Block, Verb] = {}
        # Addresses that are plain variables, in a program that never computes an address.
        self.cells: dict[Number, Variable] = {}
        self._meanings: dict[str, Variable] = {}
        self._late_calls: dict[str, Verb] = {}
        self._constants: dict[float, Variable] = {}
        self.run_time = unit.host.add_library("guests/pelister", GLUE, unit.scope)
        unit.earl('"guests/pelister/output" library')
        # As the run-time's verb of that name says.
        self.floats_are_wide = unit.board.wide and not unit.as_first_release
        # Whether every value is sure to be an integer.
        self.has_only_integers = False
        # Whether other tasks may run Pelister too.
        self.shares_boxes = False

    def add_memory(self, reads_numbers: bool = True) -> None:
        self.unit.earl('"guests/pelister/memory" library')
        if reads_numbers:
            self.unit.earl('"guests/pelister/parsing" library')

    def add_boxes(self, count: int) -> None:
        self.change_run_time(f'"pool" {count * BOX_BYTES} 1 bytes.  "boxes" means 0 pool .')

    def change_run_time(self, text: str) -> None:
        self.unit.host.interpret(Source(GLUE.source.name, text, standard=True), self.run_time)

    def add_return_stack(self, bytes_per_value: int) -> None:
        """It holds one value for each so many bytes of a board's RAM."""
        board = self.unit.board
        room = _ROOMY_RETURN_STACK if board.wide else board.ram // bytes_per_value
        self.unit.earl(
            f'"returns" {room + 1} 1 varies.  "toReturns" means 0 returns {room} pushReturn .'
        )

    def write(self, blocks: list[Block], top_level: Writer) -> None:
        writers = {block: self.unit.verb(block.name, block.at) for block in blocks[1:]}
        self.verbs |= {block: writer.verb for block, writer in writers.items()}
        self.foreign.defined |= {block.name for block in writers}
        if self.floats_are_wide:
            self._make_constants(blocks, top_level)
        for block, writer in (*writers.items(), (blocks[0], top_level)):
            _BlockWriter(self, block, writer).write()

    def push(self, writer: Writer, number: Number, at: Position) -> None:
        if not needs_64_bits(number):
            writer.push(number, at)
        elif number in self._constants:
            writer.use(self._constants[number], at)
            writer.earl("@", at)
        else:
            low, high = double_halves(number)
            writer.earl(f"{low} {high} joined", at)

    def meaning(self, name: str) -> Variable:
        if name not in self._meanings:
            self._meanings[name] = self.unit.variable(
                f"meaning of {name}", self.unit.position(1, 1)
            )
        return self._meanings[name]

    def callee(self, name: str, target: Target) -> Verb:
        return self.verbs[target] if isinstance(target, Block) else self._late_call(name)

    def for_earl(self, name: str, at: Position) -> Verb:
        """The word as EARL calls it: with no loops open."""
        target, hidden = self.bindings.target(name, None), self.bindings.outer_loops(name)
        if isinstance(target, Block) and not hidden:
            return self.verbs[target]
        writer = self.unit.verb(name, at)
        for _ in range(hidden):
            writer.push(_NO_LOOP, GLUE)
        writer.use(self.callee(name, target), GLUE)
        return writer.verb

    def call_foreign(self, writer: Writer, name: str, at: Position) -> None:
        if arduino := self.foreign.arduino(name):
            writer.earl(arduino.name if self.has_only_integers else arduino.with_inputs_cut(), at)
        else:
            writer.use(Mention(name, at, self.foreign), at)

    def _make_constants(self, blocks: list[Block], top_level: Writer) -> None:
        """Reading a variable is far quicker than joining two halves each time."""
        for block in blocks:
            for step in block.steps:
                at, number = step.token
                if not (isinstance(number, float) and (block.name or step.loops)):
                    continue
                if needs_64_bits(number) and number not in self._constants:
                    self.push(top_level, number, at)
                    self._constants[number] = self.unit.variable(f"number {number!r}", at)
                    top_level.use(self._constants[number], at)
                    top_level.earl("!", at)

    def _late_call(self, name: str) -> Verb:
        if name not in self._late_calls:
            writer = self.unit.verb(name, GLUE)
            writer.use(self.meaning(name), GLUE)
            writer.earl("@ dup if execute exit then drop", GLUE)
            writer.earl("drop " * self.bindings.outer_loops(name), GLUE)
            self.call_foreign(writer, name, GLUE)
            self._late_calls[name] = writer.verb
        return self._late_calls[name]


class _BlockWriter:
    def __init__(self, translator: Translator, block: Block, writer: Writer) -> None:
        self._translator, self._bindings = translator, translator.bindings
        self._block, self._writer = block, writer
        # Numbers just read and not yet pushed: knowing them can spare the next word its checks.
        self._held: list[tuple[Number, Position]] = []
        # Whether the value beneath those is sure to be an integer, on a board.
        self._is_over_integer = False
        self._loops: list[_Loop] = []
        # Whether each loop can take two of EARL's levels of structures.
        self._is_shallow = all(2 * step.loops <= DEEPEST_STRUCTURES for step in block.steps)
        self._branch_ends: list[Label] = []

    def write(self) -> None:
        block = self._block
        if block.name and (hidden := self._bindings.outer_loops(block.name)):
            names = " ".join(f"outer{level}" for level in reversed(range(hidden)))
            self._writer.earl(f"{{ {names} }}", block.at)
        for place, step in enumerate(block.steps):
            value = step.token.value
            if isinstance(value, int | float):
                self._held.append((value, step.token.at))
            elif step.calls:
                self._call(step, place)
            elif not self._with_known_operands(step.token):
                self._push_held()
                self._built_in(step)
            if not (self._held or step.calls):
                self._is_over_integer = step.token.word in GIVE_INTEGERS
        self._push_held()

    def _push_held(self) -> None:
        for number, at in self._held:
            self._translator.push(self._writer, number, at)
        self._held.clear()
        self._is_over_integer = False

    def _holds_integers(self, count: int) -> bool:
        last = self._held[len(self._held) - count :]
        return len(self._held) >= count and all(isinstance(number, int) for number, _ in last)

    def _with_known_operands(self, token: Token) -> bool:
        """Write the word in a shorter form, if the numbers before it allow one."""
        translator = self._translator
        word, at, cells = token.word, token.at, translator.cells
        if not self._holds_integers(1):
            return False
        top = self._held[-1][0]
        if word in ("@", "!") and cells:
            self._held.pop()
            self._push_held()
            self._writer.use(cells[top], at)
            code = word
        elif word in COMPARISONS:
            has_boxes = not (translator.floats_are_wide or translator.unit.as_first_release)
            on_integers = self._is_over_integer and len(self._held) == 1
            if has_boxes and not (translator.has_only_integers or on_integers):
                code = COMPARISONS[word]
            else:
                code = word if abs(top) <= _EXACT_AS_FLOAT else self._as_earl(word)
        elif word == "EMIT":
            code = "emit"
        elif word == "DO" and len(self._held) > 1 and self._held[-2][0] >= 0:
            limit, limit_at = self._held.pop(-2)
            self._held.append((int(min(limit, INT_MAX)), limit_at))
            self._loops.append(_Loop.ENDLESS if limit > INT_MAX else _Loop.PLAIN)
            code = "for"
        elif word == "DO":
            self._loops.append(_Loop.PLAIN)
            code = self._as_earl(word)
        else:
            return False
        self._push_held()
        self._writer.earl(code, at)
        return True

    def _as_earl(self, word: str) -> str:
        if self._translator.has_only_integers and word in ON_INTEGERS:
            return ON_INTEGERS[word]
        if self._translator.unit.as_first_release and word in COMPARISONS:
            return f"comparable {word}"
        return AS_EARL[word]

    def _built_in(self, step: Step) -> None:
        writer, (at, text), word = self._writer, step.token, step.token.word
        if isinstance(text, bytes):
            for start in range(0, len(text), LONGEST_CONSTANT):
                writer.push(Text(text[start : start + LONGEST_CONSTANT]), at)
                writer.earl("print", at)
        elif step.stray:
            writer.earl(f'"there is no `{OPENER_OF[word]}` to match" refuse', at)
        elif step.defines:
            self._define(step.defines, at)
        elif word in INDEXES:
            self._index(INDEXES[word], step)
            if INDEXES[word] >= step.loops:
                writer.earl("outerIndex", at)
        elif word == "DO":
            self._open_loop(at)
        elif word == "LOOP":
            self._close_loop(at)
        elif word in AS_EARL:
            writer.earl(self._as_earl(word), at)
        else:
            self._branch(word, at)

    def _open_loop(self, at: Position) -> None:
        level = len(self._loops)
        if self._translator.floats_are_wide and self._is_shallow:
            self._loops.append(_Loop.BASED)
            # The `if` is there for the local to end with.
            self._writer.earl(f"true if boundsAndBase {{ base{level} }} for", at)
        else:
            self._loops.append(_Loop.PLAIN)
            self._writer.earl(self._as_earl("DO"), at)

    def _close_loop(self, at: Position) -> None:
        loop = self._loops.pop()
        self._writer.earl("next then" if loop is _Loop.BASED else "next", at)
        if loop is _Loop.ENDLESS:
            self._writer.earl('"the loop index does not fit a 32-bit integer" refuse', at)

    def _branch(self, word: str, at: Position) -> None:
        """With plain jumps: chains of ELSE … IF go deeper than EARL's own `if` may."""
        if word == "IF":
            self._branch_ends.append(Label())
            self._writer.jump_if_zero(self._branch_ends[-1], at)
        elif word == "ELSE":
            otherwise, self._branch_ends[-1] = self._branch_ends[-1], Label()
            self._writer.jump(self._branch_ends[-1], at)
            self._writer.place(otherwise, at)
        elif word == "THEN":
            self._writer.place(self._branch_ends.pop(), at)

    def _define(self, block: Block, at: Position) -> None:
        if self._bindings.is_late(block.name):
            self._writer.push(VerbPointer(self._translator.verbs[block]), at)
            self._writer.use(self._translator.meaning(block.name), at)
            self._writer.earl("!", at)

    def _index(self, level: int, step: Step) -> None:
        at = step.token.at
        if level < step.loops:
            self._writer.loop_index(level, at)
            if self._loops[-1 - level] is _Loop.BASED:
                self._writer.earl(f"base{step.loops - 1 - level} fromBase", at)
        elif self._block.name:
            self._writer.earl(f"outer{level - step.loops}", at)
        else:
            self._writer.push(_NO_LOOP, at)

    def _call(self, step: Step, place: int) -> None:
        name, at = step.token.word, step.token.at
        target = self._bindings.target(name, self._block, place)
        if target is Unsettled.UNDEFINED:
            self._call_foreign(name, at)
            return
        self._push_held()
        for level in reversed(range(self._bindings.outer_loops(name))):
            self._index(level, step)
        self._writer.use(self._translator.callee(name, target), at)

    def _call_foreign(self, name: str, at: Position) -> None:
        arduino = self._translator.foreign.arduino(name)
        if arduino and arduino.constant is not None:
            self._held.append((arduino.constant, at))
            return
        if arduino and self._holds_integers(arduino.inputs) and not self._translator.shares_boxes:
            self._push_held()
            self._writer.earl(arduino.name, at)
        else:
            self._push_held()
            self._translator.call_foreign(self._writer, name, at)
        self._is_over_integer = bool(arduino and arduino.outputs)
