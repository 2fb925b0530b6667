"""Follow values through variables, loops and calls, and say where one cannot be right."""

from collections import defaultdict
from collections.abc import Container
from functools import cache

from earl.check.objections import WORD, Objection, objection_to
from earl.check.pin_use import pin_objections
from earl.check.replay import Case, Step, replay
from earl.check.slips import SLIP_OPS, slip_in
from earl.check.unfolding import GIVEN, RETURNED, Unfolding
from earl.check.verb_ranges import objection_to_input, objection_to_native
from earl.compiler.linker import link
from earl.ir.code import Frame, Program, Trail
from earl.outer.descriptions import stack_comment
from earl.source.messages import Message, warning
from earl.source.position import Position, Source
from earl.symbols.fault_report import TIMED_TONE, failure_text
from earl_sim.analysis.graph import Node
from earl_sim.analysis.program import Analysis
from earl_sim.spec.boards import PC, Board
from earl_sim.spec.machine_code import CLOSED, OPEN
from earl_sim.spec.values import Pointer, Tag


class ValueCheck:
    def __init__(
        self,
        program: Program,
        is_whole: bool,
        unfolding: Unfolding,
        board: Board,
        guests: Container[Source],
    ) -> None:
        """Unless the program `is_whole`, its variables and its stack may hold anything.

        Raises EarlError if it cannot be linked.
        """
        self._unfolding, self._board, self._guests = unfolding, board, guests
        # Optimising would blur the places, and on `pc` there is room for the copies.
        linked = link(program, PC, optimise=False)
        self._analysis = Analysis(linked.image, CLOSED if is_whole else OPEN)
        self._trail_at = cache(lambda at: entry.trail if (entry := linked.map.entry_at(at)) else ())
        self.findings: dict[Position, Message] = {}
        self._ends_early = False

        steps = [step for step in replay(self._analysis, self._is_users) if self._trail(step.node)]
        always = [step for step in steps if step.case is None]
        # The frames that control can get to.
        self.reached = {self._trail(step.node)[0] for step in always}
        # The `catch` of each `try` part that can get to its end.
        self.finished = {self._trail(s.node)[0].position for s in always if s.node.op == "end_try"}
        self._ops: dict[str, set[str]] = defaultdict(set)
        for step in always:
            self._ops[self._trail(step.node)[0].verb].add(step.node.op)
        trails = (self._trail(step.node) for step in always)
        self._returning = {trail[1:] for trail in trails if trail[0].verb == RETURNED}

        # Of the faults in a call that never returns, only the last is sure.
        refusals: dict[Trail, tuple[Step, Objection]] = {}
        for step in steps:
            if objection := self._objection(step):
                call = self._own_part(self._trail(step.node))
                if not self._is_refusal(step) or step.case:
                    self._report(step, objection)
                elif call not in self._returning and call and call[0].position in unfolding.called:
                    refusals[call] = step, objection
        for refusal in refusals.values():
            self._report(*refusal)
        if is_whole and not self._ends_early:
            for step, objection in pin_objections(always, board):
                self._report(step, objection)

    def _trail(self, node: Node) -> Trail:
        return self._trail_at(node.site.address)

    def _is_users(self, node: Node) -> bool:
        return any(map(self._is_own, self._trail(node)[:1]))

    def _is_own(self, frame: Frame) -> bool:
        source = frame.position.source
        return not (source.standard or source in self._guests or frame.verb in (GIVEN, RETURNED))

    def _own_part(self, trail: Trail) -> Trail:
        return tuple(filter(self._is_own, trail))

    def _is_refusal(self, step: Step) -> bool:
        """Whether it would stop a standard verb, which may well have ways round it."""
        is_standard = self._trail(step.node)[0].position.source.standard
        return is_standard and not objection_to_native(step.node.op, step.inputs, self._board)

    def _objection(self, step: Step) -> Objection | None:
        node, inputs, trail = step.node, step.inputs, self._trail(step.node)
        (verb, at), unfolding = trail[0], self._unfolding
        if verb == GIVEN and node.op == "type_of":
            called = unfolding.called[trail[1].position]
            return objection_to_input(called, at.word, inputs[0], self._board)
        if node.op == "fail":
            return self._failure(step)
        found = objection_to(node, inputs, at.source.standard)
        found = found or objection_to_native(node.op, inputs, self._board)
        if found or node.op not in SLIP_OPS or not self._is_own(trail[0]):
            return found

        def written_here(value: Node) -> Position | None:
            its = self._trail(value)
            is_here = its and its[0].verb == verb and its[1:] == trail[1:]
            return its[0].position if is_here and at not in unfolding.variables else None

        return slip_in(step, written_here, unfolding.variables, self._ops[verb])

    def _failure(self, step: Step) -> Objection | None:
        """A standard verb's own message. The user's `fail` is meant."""
        call = self._own_part(self._trail(step.node))
        detail, target = step.inputs[0], step.inputs[1].only_target
        if not (call and call[0].position in self._unfolding.called):
            return None
        if not (target and target.tag is Tag.STRING):
            return Objection(f"{WORD} will fail")
        text = bytes(
            each
            for each in self._analysis.tables.elements(Pointer(Tag.STRING, 0, target.base))
            if isinstance(each, int)
        )
        return Objection(f"{WORD} will fail: {failure_text(text, detail.exact_int)}")

    def _report(self, step: Step, objection: Objection) -> None:
        trail = self._trail(step.node)
        own = self._own_part(trail)
        if not own or (objection.faults and self._unfolding.is_caught(trail)):
            return
        self._ends_early |= objection.faults
        # The verb in which the value was written is where it can be mended.
        culprit = step.case.source if step.case else step.node.inputs[objection.place].origin
        written = self._own_part(self._trail(culprit))
        depth = len(own)
        while depth > 1 and len(written) > 1 and written[-1] == own[depth - 1]:
            written, depth = written[:-1], depth - 1
        at = own[depth - 1 if written else 0].position
        if own[0].position in self.findings:
            return
        notes = [_case_note(step.case)] if step.case else []
        if at != own[0].position:
            notes.append(f"it gets as far as `{own[0].position.word}` at {own[0].position}")
        if verb := self._unfolding.called.get(own[0].position):
            notes.append(f"`{verb.name}` is ( {stack_comment(verb)} )")
        is_timed_tone = objection.is_no_pin and own[0].position.word.lower() == "tone"
        hint = TIMED_TONE if is_timed_tone else objection.hint
        text = objection.text.replace(WORD, f"`{at.word}`")
        self.findings.setdefault(at, warning(text, at, hint, tuple(notes)))


def _case_note(case: Case) -> str:
    if case.source.op == "analog_read":
        return f"that is when `analogRead` gives {case.value}, the middle of its 0 to 1023"
    return f"that is when the loop has counted to {case.value}"
