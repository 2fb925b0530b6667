"""Which native verbs a line can reach, and the machine code that they need at the prompt.

The image's own machine code is closed as a rule: it trusts that only the image's code has run.
So lines never enter it. They have open code, which is in the annex.
"""

import contextlib
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from earl.compiler.heap import Block
from earl.compiler.line_linker import LineContext, RamContents
from earl.compiler.residents import Residents
from earl.ir.code import Variable, Verb, resolve_verb
from earl.live.annex import Addition
from earl.live.flashing import BoardFlash, Update
from earl.live.program import FlashedProgram
from earl.live.survey import FlashedCode, Survey
from earl.outer.native_marks import native_verbs
from earl.source.messages import EarlError
from earl.toolchain.refusals import TooLarge
from earl_sim.spec.machine_code import OPEN

if TYPE_CHECKING:
    from earl.toolchain.machine_code import Compiled


@dataclass(frozen=True)
class Reached:
    """Native verbs."""

    marked: frozenset[Verb] = frozenset()
    # In the image, behind pointers or kept names, where the source cannot be followed.
    addresses: frozenset[int] = frozenset()

    def __bool__(self) -> bool:
        return bool(self.marked or self.addresses)

    def __or__(self, other: "Reached") -> "Reached":
        return Reached(self.marked | other.marked, self.addresses | other.addresses)


@dataclass(frozen=True)
class Change:
    """What the board and the PC's record of it are to become."""

    update: Update
    residents: Residents
    in_ram: RamContents
    # To be sent to RAM, by their offset.
    pieces: dict[int, bytes] = field(default_factory=dict)
    modules: Collection[str] = ()


class Unplaced(Exception):
    """These variables must have their places and first values before the verbs are linked."""

    def __init__(self, variables: list[Variable]) -> None:
        super().__init__()
        self.variables = variables


class NativeVerbs:
    def __init__(
        self, flash: BoardFlash, program: FlashedProgram, read_block: Callable[[Block], bytes]
    ) -> None:
        self._flash, self._program, self._read_block = flash, program, read_block
        self._flashed = FlashedCode(program.image)
        # Machine code for `execute` calls the verbs that these trampolines led to at the time.
        self._led_to: dict[str | Verb, int | None] = {}
        self._compiled: Compiled | None = None
        self._uses_own_code = False
        # Whether the annex has open code for the flashed program too.
        self.serves_program = False

    @property
    def image_length(self) -> int:
        """For lines. One byte more than the image's hides its machine code from the firmware."""
        if self._flash.annex_code:
            return self._flash.annex.end
        image = self._program.image
        return (
            len(image.data) + (image.has_native_verbs and not self._uses_own_code) if image else 0
        )

    @property
    def task_bytes(self) -> int:
        """What a task needs for any native verb, on top of what byte code does."""
        code = self._flash.annex_code
        return code.plan.task_bytes if code else self._flash.read_header().get("task_bytes", 0)

    @property
    def may_anchor(self) -> bool:
        """Whether a verb may keep its frames in its task's region."""
        code = self._flash.annex_code
        return any(each.shares_room for each in code.plan.entries) if code else True

    @property
    def are_possible(self) -> bool:
        return bool(self._marked() or self._flashed.native_verbs)

    @property
    def in_image(self) -> Reached:
        return Reached(addresses=frozenset(self._flashed.native_verbs))

    def reached_by(self, survey: Survey) -> Reached:
        marked = frozenset(survey.verbs & self._marked())
        if not (survey.is_blind and self._flashed.native_verbs):
            return Reached(marked)
        return Reached(marked, frozenset(self._flashed.native_verbs & {*self._flashed.pointed}))

    def reserve_for(self, reached: Reached, context: LineContext) -> int:
        """With less stack than this to spare, a verb would run as byte code."""
        if not (reached and (code := self._flash.annex_code)):
            return self.task_bytes if reached else 0
        addresses = self._addresses(reached, context.residents)
        return max(each.reserve for each in code.plan.entries if each.address in addresses)

    def are_compiled(self, reached: Reached, context: LineContext, in_ram: RamContents) -> bool:
        """If the image's own machine code will do, lines have it from now on."""
        if not reached:
            return True
        addresses = self._addresses(reached, context.residents)
        if code := self._flash.annex_code:
            return addresses <= {each.address for each in code.plan.entries} and all(
                _target_of(key, context, in_ram) == address for key, address in self._led_to.items()
            )
        if not (
            addresses <= self._flashed.native_verbs and self._flash.read_header().get("is_open")
        ):
            return False
        self._uses_own_code = True
        return True

    def change_for(
        self, reached: Reached, context: LineContext, in_ram: RamContents, for_program: bool
    ) -> Change:
        """The session's other native verbs come along if they can, to spare a later flashing."""
        for_program |= self.serves_program
        own = self._program.interpreter.dictionary.program.native_marks
        others = {
            verb
            for verb in self._marked()
            if verb in context.residents.verbs or context.names.key_of(verb) in own
        }
        every = reached | Reached(frozenset(others)) | self.in_image
        if others - reached.marked or self._is_wider(every, reached, context):
            with contextlib.suppress(EarlError, Unplaced):
                return self._change(every, context, in_ram, for_program)
        try:
            return self._change(reached, context, in_ram, for_program)
        except TooLarge:
            is_all_flashed = self._addresses(reached, context.residents) <= every.addresses
            if is_all_flashed and self._flash.is_own_closed and not self._flash.annex.data:
                with contextlib.suppress(TooLarge):
                    return Change(self._flash.with_own_code_open(), context.residents, in_ram)
            raise

    def note_written(self, change: Change) -> None:
        compiled = change.update.compiled
        if compiled and compiled is self._compiled:
            return  # It was only linked again, behind another firmware.
        self._compiled = compiled
        analysis = compiled.translation.context.analysis if compiled else None
        self.serves_program = bool(analysis and analysis.image.entry == self._flash.image.entry)
        self._uses_own_code = not analysis and not self._flash.is_own_closed
        self._led_to = {
            key: each.leads_to
            for key, each in change.in_ram.trampolines.items()
            if analysis and each.block.address in analysis.verbs
        }

    def may_use(self, survey: Survey, op: str) -> bool:
        return op in survey.ops or (
            survey.is_blind and any(op in ops for ops in self._flashed.pointed.values())
        )

    def _is_wider(self, every: Reached, reached: Reached, context: LineContext) -> bool:
        return not every.addresses <= self._addresses(reached, context.residents)

    def _change(
        self, reached: Reached, context: LineContext, in_ram: RamContents, for_program: bool
    ) -> Change:
        # The compiler is slow to import, and most sessions do without it.
        from earl.toolchain.machine_code import compile_image

        flash = self._flash
        # In a fixed order, so that the same session gives the same pages.
        verbs = sorted(reached.marked, key=lambda verb: (verb.name, str(verb.position)))
        annex = flash.annex_to_add_to()
        begins_natively = self._flashed.native_verbs | annex.native_verbs
        added = Addition(verbs, self._marked(), begins_natively, annex, context, in_ram)
        placement = added.ram.placement
        if len(placement.storage) > len(in_ram.placement.storage):
            raise Unplaced(
                [each for each in placement.storage if each not in in_ram.placement.storage]
            )
        annex, pieces = added.finish()
        image = annex.to_compile(
            flash.image,
            self._addresses(reached, added.residents),
            placement,
            lambda block: pieces.get(block.offset) or self._read_block(block),
            for_program,
        )
        update = flash.arranged(annex, compile_image(image, OPEN), added.modules)
        return Change(update, added.residents, added.ram, pieces, added.modules)

    def _marked(self) -> frozenset[Verb]:
        return native_verbs(self._program.interpreter.dictionary)

    @staticmethod
    def _addresses(reached: Reached, residents: Residents) -> set[int]:
        """0 stands for a verb that is not on the board."""
        found = (residents.verbs.get(verb) for verb in reached.marked)
        return {*reached.addresses, *(each.address if each else 0 for each in found)}


def _target_of(key: str | Verb, context: LineContext, in_ram: RamContents) -> int:
    verb = resolve_verb(context.verb_behind(key, in_ram.trampolines[key]))
    resident = context.residents.verbs.get(verb)
    return resident.address if resident else 0
