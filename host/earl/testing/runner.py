"""Run one test on a fresh board, and serve its requests until it ends."""

from dataclasses import replace

from earl.ir.code import Verb
from earl.rig.rig import Rig
from earl.rig.simulated import StartEngine
from earl.source.messages import BoardError, EarlError, Message
from earl.symbols.fault_report import ProgramFault
from earl.testing.discovery import Suite
from earl.testing.mailbox import Mailbox, shown
from earl.testing.requests import Requests
from earl_sim.spec.machine_code import Outside
from earl_sim.spec.outcome import Faulted, Outcome

# The mailbox is looked at often while requests keep coming, and at least once a millisecond.
_SHORTEST_SLICE, _LONGEST_SLICE = 0.0001, 0.001
_LONGEST_REPORT = 1.0


def run_test(suite: Suite, test: Verb, start: StartEngine) -> EarlError | None:
    """What went wrong, if anything did. Trouble with the toolchain is raised."""
    try:
        return _Run(suite, test, start).failure()
    except BoardError:
        raise
    except EarlError as error:
        return error


class _Run:
    def __init__(self, suite: Suite, test: Verb, start: StartEngine) -> None:
        self._test = test
        self._built, cells = suite.build(test)
        outside = Outside(shared_cells=frozenset(cells))
        self._rig = Rig(self._built, start, outside=outside, keeps_power=True)
        self._mailbox = Mailbox(self._rig.engine.ram, self._built.image, cells.start)
        self._requests = Requests(test, self._built, self._rig, start)
        # Why the last request was refused. The fault that follows gives its line.
        self._refusal: EarlError | None = None

    def failure(self) -> EarlError | None:
        error = self._serve()
        if error:
            output = self._requests.unread_output()
            notes = (*error.message.notes, *([f"it printed {shown(output)}"] if output else []))
            at = error.message.position
            position = at if at and not at.source.standard else self._test.position
            error.message = replace(error.message, position=position, notes=notes)
        return error

    def _serve(self) -> EarlError | None:
        rig, requests, served_at = self._rig, self._requests, 0.0
        while not requests.is_finished:
            if rig.now > requests.limit_ms / 1000 and not self._refusal:
                return requests.past_limit()
            outcome = rig.advance(min(_SHORTEST_SLICE + (rig.now - served_at) / 8, _LONGEST_SLICE))
            # A fault verb takes over from the test, which cannot go on.
            if ending := rig.faults[0] if rig.faults else outcome:
                return self._judge(ending)
            has_request = self._mailbox.has_request()
            if self._refusal and (has_request or rig.now > served_at + _LONGEST_REPORT):
                # A `catch` part has taken the fault that was to end the test.
                return self._refusal
            if has_request:
                self._answer()
                served_at = rig.now
        return None

    def _answer(self) -> None:
        try:
            self._mailbox.serve(self._requests)
            return
        except BoardError:
            raise
        except EarlError as error:
            self._refusal = error
        except ValueError as error:
            # The rig's word for a pin or a device that is not there.
            self._refusal = EarlError(str(error))
        self._mailbox.refuse()

    def _judge(self, outcome: Outcome) -> EarlError | None:
        if not isinstance(outcome, Faulted):
            how = f"`halt` with status {outcome.status}" if outcome.halted else "it was stopped"
            return EarlError(f"the test did not reach its end: {how}")
        fault = ProgramFault(outcome, self._built.map)
        error, expected = self._refusal or fault, self._requests.expected_fault
        if isinstance(error, ProgramFault) and expected is not None:
            if expected in error.cause:
                return None
            text = f"expected a fault with {shown(expected)}, got: {error.message.text}"
            error.message = replace(error.message, text=text, hint="")
        if self._refusal:
            error.message = _placed(error.message, fault.message)
        return error


def _placed(refusal: Message, asked: Message) -> Message:
    """An error in a program that the test started keeps its own place."""
    if refusal.position is None:
        return replace(refusal, position=asked.position, notes=(*refusal.notes, *asked.notes))
    where = [f"the test was at {asked.position}"] if asked.position else []
    return replace(refusal, notes=(*refusal.notes, *where, *asked.notes))
