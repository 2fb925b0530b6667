"""Write Pelister's blocks as EARL verbs.

A word that sees its caller's loops takes their indexes as hidden arguments, the innermost on top.
A name that is bound late has a variable, which points at the definition that was passed last.
"""

from earl.guests.pelister.binding import Bindings, Target, Unsettled
from earl.guests.pelister.foreign import GLUE, ForeignWords
from earl.guests.pelister.lexer import Number, Token, written_value
from earl.guests.pelister.parser import Block, Step
from earl.guests.pelister.words import AS_EARL, COMPARISONS, INDEXES, OPENER_OF
from earl.ir.code import Label, Mention, Text, Variable, Verb, VerbPointer
from earl.outer.front_end import Unit, Writer
from earl.source.messages import warning
from earl.source.position import Position
from earl_sim.spec.tables import LONGEST_CONSTANT
from earl_sim.spec.values import INT_MAX

# Stands for the index of a loop that is not open; a real one is an integer.
_NO_LOOP = 0.0
# Every whole number up to here is a float too.
_EXACT_AS_FLOAT = 1 << 24
_ROOMY_RETURN_STACK = 250_000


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
        unit.earl('"guests/pelister" library  "guests/pelister/output" library')

    def add_memory(self) -> None:
        self.unit.earl('"guests/pelister/memory" library  "guests/pelister/parsing" library')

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
        for block, writer in (*writers.items(), (blocks[0], top_level)):
            _BlockWriter(self, block, writer).write()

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
            writer.earl(arduino.with_inputs_cut(), at)
        else:
            writer.use(Mention(name, at, self.foreign), at)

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
        # For each open loop, whether its limit is beyond the integers.
        self._endless: list[bool] = []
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
        self._push_held()

    def _push_held(self) -> None:
        for number, at in self._held:
            self._writer.push(number, at)
        self._held.clear()

    def _holds_integers(self, count: int) -> bool:
        last = self._held[len(self._held) - count :]
        return len(self._held) >= count and all(isinstance(number, int) for number, _ in last)

    def _with_known_operands(self, token: Token) -> bool:
        """Write the word in a shorter form, if the numbers before it allow one."""
        word, at, cells = token.word, token.at, self._translator.cells
        if word in ("AND", "OR"):
            self._warn_of_rounded_masks()
        if not self._holds_integers(1):
            return False
        top = self._held[-1][0]
        if word in ("@", "!") and cells:
            self._held.pop()
            self._push_held()
            self._writer.use(cells[top], at)
            code = word
        elif word in COMPARISONS and abs(top) <= _EXACT_AS_FLOAT:
            code = word
        elif word == "EMIT":
            code = "emit"
        elif word == "DO" and len(self._held) > 1 and self._held[-2][0] >= 0:
            limit, limit_at = self._held.pop(-2)
            self._held.append((int(min(limit, INT_MAX)), limit_at))
            self._endless.append(limit > INT_MAX)
            code = "for"
        else:
            return False
        self._push_held()
        self._writer.earl(code, at)
        return True

    def _warn_of_rounded_masks(self) -> None:
        for number, at in self._held[-2:]:
            if abs(number) > INT_MAX and number != written_value(at.word):
                text = f"{at.word} is beyond the 32-bit integers, and is rounded to {number:.0f}"
                self._translator.unit.host.warn(warning(text, at, "-1 has every bit set"))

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
            self._endless.append(False)
            writer.earl("bounds for", at)
        elif word == "LOOP":
            writer.earl("next", at)
            if self._endless.pop():
                writer.earl('"the loop index does not fit a 32-bit integer" refuse', at)
        elif word in AS_EARL:
            writer.earl(AS_EARL[word], at)
        else:
            self._branch(word, at)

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
        elif arduino and self._holds_integers(arduino.inputs):
            self._push_held()
            self._writer.earl(arduino.name, at)
        else:
            self._push_held()
            self._translator.call_foreign(self._writer, name, at)
