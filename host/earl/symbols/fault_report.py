"""Turn a fault's code and addresses into a message with its line and a backtrace."""

import re
from itertools import groupby

from earl.ir.code import Frame
from earl.source.messages import EarlError
from earl.symbols.program_map import ProgramMap
from earl_sim.spec.boards import NANO
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.outcome import Faulted

_LONGEST_BACKTRACE = 10
_TAKE_A_VERB = ("execute", "spawn", "stoptask", "onfault")
JOINED_TEXTS = 'to join texts, add `"text" library` and use `append`'
TIMED_TONE = "`tone` takes a pin and hertz; for a time too, use `toneFor ( pin hertz ms -- )`"

# What happened, with {} for the detail, and the hint.
_WORDING = {
    FaultCode.STACK_UNDERFLOW: ("stack underflow", "it needs more values than the stack holds"),
    FaultCode.STACK_OVERFLOW: (
        "stack overflow",
        "look for recursion that never ends, or a loop that leaves a value behind on each pass",
    ),
    FaultCode.WRONG_TYPE: (
        "wrong type",
        "`int` makes a float an integer, and `@` reads what a variable's pointer points at",
    ),
    FaultCode.DIVISION_BY_ZERO: ("division by zero", ""),
    FaultCode.BAD_INDEX: (
        "bad index: {} is out of range",
        "indexes run from 0 to the limit less 1",
    ),
    FaultCode.BAD_POINTER: ("bad pointer: it points outside the program's data", ""),
    FaultCode.NOT_A_POINTER: (
        "bad pointer: a number is used as a pointer",
        "the pointer goes on top, as in `21 age !`",
    ),
    FaultCode.READ_ONLY: (
        "bad pointer: strings and tables in flash are read-only",
        "copy it into a `bytes.` array to change it",
    ),
    FaultCode.OUT_OF_RANGE: ("value out of range", ""),
    FaultCode.TOO_MANY_TASKS: (
        "too many tasks",
        "end some with `stopTask`, or ask for more: `12 100 taskRoom` outside a definition",
    ),
    FaultCode.BAD_CODE: ("the image holds damaged code", "build it again from its source"),
    FaultCode.NO_SUCH_PIN: ("no such pin: the board has no pin {} for this", ""),
    FaultCode.SERIAL_PIN: (
        "pin {} is the serial line",
        "use a pin from 2 up; it comes first, as in `13 HIGH digitalWrite`",
    ),
    FaultCode.TIMER_CLASH: (
        "timer clash on pin {}",
        "PWM cannot share its timer with a tone or a servo, or with `attachTimer`, "
        "so move it to another pin; end one tone with `noTone` before the next pin's",
    ),
    FaultCode.NO_DEVICE: (
        "no I2C device answers at address 0x{:02X}",
        "check its address, its power and the SDA and SCL wires",
    ),
    FaultCode.BUS_STUCK: (
        "the I2C bus is stuck",
        "look for a short or a missing pull-up, or an `i2cWrite` with no `i2cBeginTransmission`",
    ),
    FaultCode.WATCHDOG: (
        "the watchdog was not fed for {} ms",
        "each finished pass of `loop` feeds it; in a longer job, use `feedWatchdog`",
    ),
    FaultCode.NO_RESTART: (
        "only a built program can restart",
        "at a prompt it would wipe the session, and outside a definition nothing has started",
    ),
}


class ProgramFault(EarlError):
    def __init__(self, fault: Faulted, program_map: ProgramMap) -> None:
        self.fault = fault
        frames = program_map.backtrace(fault.address, fault.returns)
        # EARL's own libraries are not where the user can mend anything.
        own = [frame for frame in frames if not frame.position.source.standard]
        text, hint = _wording(fault)
        # What happened, without the place.
        self.cause = text
        # A task that a library started may have no line of the user's.
        own = own or [each for each in frames if each.position.source.name.endswith(".earl")][-1:]
        if not own:
            super().__init__(f"{text} (at address {fault.address})", None, hint)
            return
        first = own[0]
        if fault.code is FaultCode.WRONG_TYPE and first.position.word.lower() in _TAKE_A_VERB:
            hint = "`' name` pushes a pointer to a verb"
        if fault.code is FaultCode.WRONG_TYPE and first.position.word == "+":
            hint = f"`@` reads what a variable's pointer points at; {JOINED_TEXTS}"
        if fault.code is FaultCode.NO_SUCH_PIN:
            hint = _pin_hint(fault.detail, first.position.word.lower())
        # The guard that opens a verb stands at its name, which the message gives anyway.
        if first.position.word not in ("", f'"{first.verb}"'):
            text += f", at `{first.position.word}`"
        if first.verb:
            text += f" in {first.verb}"
        super().__init__(text, first.position, hint, _callers(own[1:]))


def _wording(fault: Faulted) -> tuple[str, str]:
    if fault.code is FaultCode.FAILED:
        return failure_text(fault.text, fault.detail), ""
    if fault.code is FaultCode.OUT_OF_RANGE and fault.detail:
        return f"value out of range: {fault.detail}", ""
    if fault.code is FaultCode.TIMER_CLASH and not fault.detail:
        return "timer clash: `attachTimer` and servos need the same timer", "end the one first"
    text, hint = _WORDING[fault.code]
    return text.format(fault.detail), hint


def _pin_hint(pin: int, verb: str) -> str:
    # Other boards have these pins as digital ones, or not at all.
    channel = pin - NANO.first_analog_pin
    if pin >= NANO.digital_pins and channel < NANO.analog_pins and verb != "analogread":
        return f"on a Nano that is A{channel}, which is analog only: use `analogRead`"
    return TIMED_TONE if verb == "tone" else ""


def failure_text(text: bytes, detail: int | None) -> str:
    """The message of `failWith`, for a number that may not be known."""
    shown = {} if detail is None else {"%d": str(detail), "%c": _character(detail)}
    return re.sub("%[dc]", lambda mark: shown.get(mark[0], "…"), text.decode(errors="replace"))


def _character(code: int) -> str:
    return chr(code) if 32 <= code < 127 else f"\\x{code & 0xFF:02x}"


def _callers(frames: list[Frame]) -> tuple[str, ...]:
    lines = []
    for frame, repeats in groupby(frames):
        count = sum(1 for _ in repeats)
        caller = f"{frame.verb} at " if frame.verb else ""
        lines.append(f"called from {caller}{frame.position}" + (f" ({count} times)" * (count > 1)))
    if len(lines) > _LONGEST_BACKTRACE:
        half = _LONGEST_BACKTRACE // 2
        lines[half:-half] = [f"... {len(lines) - _LONGEST_BACKTRACE} more"]
    return tuple(lines)
