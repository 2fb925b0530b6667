"""What lines have done to the pins, as far as their code shows. The PC cannot read a pin's mode."""

from collections.abc import Iterator

from earl.ir.code import OPERATIONS, Instr, SourceInstr, Use, Verb, resolve
from earl.ir.startup import HERE
from earl.live.survey import Survey
from earl_sim.spec.boards import Board

_OUTPUT = 1
_ONLY_READING = {"millis", "micros", "delay_micros", "pin_read", "analog_read", "pulse_in"}
_SETTING_UP = {name for name, op in OPERATIONS.items() if op.hardware} - _ONLY_READING
# Enough for any verb that sets up pins, and an end to recursion.
_MOST_FOLLOWED = 500


class Pins:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._modes: dict[int, int] = {}
        # Those that lines have set, as against the program's `setup`.
        self._set: set[int] = set()
        self.may_give_pwm: set[int] = set()
        self.has_used_hardware = False
        self._program: list[Survey] = []

    @property
    def outputs(self) -> list[int]:
        return sorted(pin for pin in self._set if self._modes.get(pin) == _OUTPUT)

    def note_program(self, setup: list[SourceInstr], of_setup: Survey, of_loop: Survey) -> None:
        self._program = [of_setup, of_loop]
        self.note(setup, of_setup)
        self.note([], of_loop)
        self._set.clear()
        self.may_give_pwm.clear()
        self.has_used_hardware = False

    def note_resumed(self) -> None:
        if not any(survey.verbs for survey in self._program):
            self._modes.clear()
        for survey in self._program:
            self._note_uncertain(survey)

    def note(self, code: list[SourceInstr], survey: Survey) -> None:
        """`code` has run to its end. Anything else in the survey may have run."""
        self.has_used_hardware |= not survey.ops.isdisjoint(_SETTING_UP)
        certain, is_whole = _run_for_certain(code) if "pin_mode" in survey.ops else ([], False)
        for pin, mode in _uses(certain, "pin_mode"):
            self._modes = {} if pin is None else self._modes | {pin: mode}
        if not is_whole or survey.calls_kept:
            self._note_uncertain(survey)
        for body in survey.bodies:
            for op in ("pin_mode", "pin_write"):
                self._set.update(pin for pin, _ in _uses(body, op) if pin is not None)
            for pin, _ in _uses(body, "analog_write"):
                self.may_give_pwm |= self._board.pwm_pins if pin is None else {pin}

    def reading(self, pins: list[int]) -> list[SourceInstr]:
        """Code that pushes their levels, and so also ends their PWM."""
        return [
            each for pin in pins for each in (HERE.becomes("lit", pin), HERE.becomes("pin_read"))
        ]

    def restoring(self, levels: dict[int, int]) -> list[SourceInstr]:
        """The levels come first, so that no output shows the wrong one."""
        calls = [(pin, level, "pin_write") for pin, level in levels.items()]
        calls += [(pin, mode, "pin_mode") for pin, mode in self._modes.items() if pin in self._set]
        return [
            each
            for pin, value, op in calls
            for each in (HERE.becomes("lit", pin), HERE.becomes("lit", value), HERE.becomes(op))
        ]

    def _note_uncertain(self, survey: Survey) -> None:
        uses = [each for body in survey.bodies for each in _uses(body, "pin_mode")]
        if survey.calls_kept or any(pin is None for pin, _ in uses):
            self._modes.clear()
        self._modes = {
            pin: mode
            for pin, mode in self._modes.items()
            if all(other == mode for its, other in uses if its == pin)
        }


def _uses(code: list[SourceInstr], op: str) -> Iterator[tuple[int | None, int]]:
    """The pin and the other input of each. Unless both are literals, the pin is None."""
    for place, instr in enumerate(code):
        if instr.op == op:
            inputs = (each for each in code[max(place - 2, 0) : place] if isinstance(each, Instr))
            numbers = [each.operands[0] for each in inputs if each.op == "lit"]
            yield (numbers[0], numbers[1]) if len(numbers) == 2 else (None, 0)


def _run_for_certain(code: list[SourceInstr]) -> tuple[list[SourceInstr], bool]:
    """In their order, through calls, up to the first branch; and whether that is all."""
    certain: list[SourceInstr] = []
    calls = [iter(code)]
    for _ in range(_MOST_FOLLOWED):
        instr = next(calls[-1], None)
        if instr is None or instr.op == "ret":
            calls.pop()
            if not calls:
                return certain, bool(code)
        elif isinstance(instr, Use) and isinstance(verb := resolve(instr.operand), Verb):
            calls.append(iter(verb.body))
        elif instr.target or instr.op == "execute" or OPERATIONS[instr.op].yields:
            break
        else:
            certain.append(instr)
    return certain, False
