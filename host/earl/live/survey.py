"""What a line can reach, through verbs in RAM and in flash, before it is linked or run."""

import contextlib
from collections.abc import Iterable, Mapping
from functools import cached_property

from earl.ir.code import (
    OPERATIONS,
    PushPointer,
    SourceInstr,
    Use,
    Variable,
    Verb,
    reference_in,
    resolve,
    resolve_verb,
)
from earl.live.program import KEPT
from earl.source.messages import EarlError
from earl_sim.analysis.tracing import Tracer
from earl_sim.spec.image import Image
from earl_sim.spec.name_table import read_names
from earl_sim.spec.tables import Tables

_TAKE_A_VERB = ("execute", "spawn")


class Survey:
    """It errs toward too much. Mistakes in the code are left for the linker to report."""

    def __init__(self, code: list[SourceInstr]) -> None:
        self.verbs: set[Verb] = set()
        self.bodies: list[list[SourceInstr]] = []
        self.ops: set[str] = set()
        # The verbs that it points at without running them there and then.
        self.pointed_at: set[Verb] = set()
        # Whether it runs a pointer that may have come from anywhere.
        self.is_indirect = False
        # Whether it calls a verb that is kept on the board, and has no source here.
        self.calls_kept = False
        self.add(self._read(code))

    @property
    def is_blind(self) -> bool:
        """Whether it may run flashed code that `verbs` lacks."""
        return self.is_indirect or self.calls_kept

    @property
    def yields(self) -> bool:
        return any(OPERATIONS[op].yields for op in self.ops)

    def add(self, verbs: Iterable[Verb]) -> None:
        pending = list(verbs)
        while pending:
            if (verb := pending.pop()) not in self.verbs:
                self.verbs.add(verb)
                self.calls_kept |= verb.position.source is KEPT.source
                pending += self._read(_body_of(verb))

    def add_all_pointed_at(self, stored: Iterable[Verb] = ()) -> None:
        self.add(stored)
        while more := self.pointed_at - self.verbs:
            self.add(more)

    def _read(self, code: list[SourceInstr]) -> list[Verb]:
        """Gives the verbs that this code runs."""
        self.bodies.append(code)
        self.ops.update(instr.op for instr in code)
        called = []
        for place, instr in enumerate(code):
            if instr.op in _TAKE_A_VERB:
                self.is_indirect |= not (place and isinstance(code[place - 1], PushPointer))
            if not (reference := reference_in(instr)):
                continue
            with contextlib.suppress(EarlError):
                definition = resolve(reference)
                if isinstance(instr, Use) and isinstance(definition, Variable):
                    continue
                if isinstance(instr, Use) or _is_run_at_once(code, place):
                    called.append(resolve_verb(definition))
                else:
                    self.pointed_at.add(resolve_verb(definition))
        return called


def leading_to(targets: set[Verb], verbs: Iterable[Verb]) -> set[Verb]:
    """The targets, and those of the verbs that call or point at one, however deep."""
    mentions: dict[Verb, set[Verb]] = {}
    pending = list(verbs)
    while pending:
        if (verb := pending.pop()) not in mentions:
            references = filter(None, map(reference_in, _body_of(verb)))
            mentions[verb] = {resolve_verb(each) for each in references}
            pending += mentions[verb]
    found = set(targets)
    while more := {verb for verb, its in mentions.items() if its & found} - found:
        found |= more
    return found


class FlashedCode:
    """The same for an image, where there may be no source to go by."""

    def __init__(self, image: Image | None) -> None:
        self._image = image

    @cached_property
    def native_verbs(self) -> set[int]:
        if not (self._image and self._image.has_native_verbs):
            return set()
        return {address for address, verb in self._tracer.verbs.items() if verb.is_native}

    @cached_property
    def pointed(self) -> Mapping[int, set[str]]:
        """The verbs that a pointer or a kept name can lead to, each with its operations."""
        if self._image is None:
            return {}
        verbs, found = self._tracer.verbs, {}
        pending = [*self._tracer.pointed_at, *read_names(self._image).values()]
        while pending:
            if (address := pending.pop()) not in found:
                found[address] = {each.op.name for each in verbs[address].primitives}
                pending += verbs[address].callees
        return found

    @cached_property
    def _tracer(self) -> Tracer:
        image = self._image
        assert image
        return Tracer(Tables(image), [image.entry, *read_names(image).values()])


def _is_run_at_once(code: list[SourceInstr], place: int) -> bool:
    return place + 1 < len(code) and code[place + 1].op in _TAKE_A_VERB


def _body_of(verb: Verb) -> list[SourceInstr]:
    try:
        return verb.body
    except EarlError:
        return []
