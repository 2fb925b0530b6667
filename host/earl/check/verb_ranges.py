"""The board's pins, and the ranges of the verbs that would bend a wrong value without a word.

A library verb that refuses a value needs no row here: the check follows the value to its `fail`.
"""

from collections.abc import Iterator

from earl.check.objections import WORD, Objection, shown
from earl.ir.code import Verb
from earl.outer.descriptions import stack_comment
from earl_sim.analysis.facts import Fact, Range
from earl_sim.spec.boards import FIRST_FREE_PIN, Board
from earl_sim.spec.values import INT_MAX

# Which input of each native is a digital pin.
PIN_PLACES = {
    **dict.fromkeys(("pin_mode", "pin_write", "pin_read", "analog_write", "pulse_in", "tone"), 0),
    **dict.fromkeys(("servo", "watch_pin"), 1),
    **dict.fromkeys(("time_slot", "attach_handler"), 0),
    "send_pixels": 2,
}
_BYTE = Range(0, 255)
_QUARTER = "a reading runs to 1023, so divide that by 4"
# By a native, or else by a standard verb and the name in its stack comment.
_NATIVE_RANGES = {
    "analog_write": (1, "a duty", _BYTE, _QUARTER),
    "delay": (0, "a time", Range(0, INT_MAX), ""),
    "delay_micros": (0, "a time", Range(0, INT_MAX), ""),
}
_VERB_RANGES = {
    ("servoWrite", "degrees"): ("an angle", Range(0, 180), "`map` rescales a reading"),
    ("setBrightness", "level"): ("a level", _BYTE, _QUARTER),
    **{("rgb", name): ("levels", _BYTE, _QUARTER) for name in ("red", "green", "blue")},
}
# As in Arduino, `servoWrite` takes these as microseconds.
_SERVO_PULSES = Range(544, INT_MAX)


def checked_inputs(verb: Verb) -> Iterator[tuple[str, int]]:
    """Those of a standard verb's inputs that have a range, each with its distance from the top."""
    names = stack_comment(verb).partition("--")[0].split()
    for below_top, name in enumerate(reversed(names)):
        if name.lower().endswith("pin") or (verb.name, name) in _VERB_RANGES:
            yield name, below_top


def objection_to_input(verb: Verb, name: str, given: Fact, board: Board) -> Objection | None:
    if not (given.is_int and given.ints):
        return None
    if (verb.name, name) not in _VERB_RANGES:
        # Which pins suit it shows further in, at a native.
        is_pin = given.ints.meet(0, board.first_analog_pin + board.analog_pins - 1)
        return None if is_pin else _digital_pin(given.ints, board)
    if verb.name == "servoWrite" and given.ints.meet(*_SERVO_PULSES):
        return None
    return _outside(given.ints, 0, *_VERB_RANGES[verb.name, name])


def objection_to_native(op: str, inputs: tuple[Fact, ...], board: Board) -> Objection | None:
    if op not in _RANGED:
        return None
    numbers = [each.ints or Range(0, 0) for each in inputs]
    first = numbers[0]
    if op in PIN_PLACES and (found := _digital_pin(numbers[PIN_PLACES[op]], board)):
        if op == "pin_mode" and not numbers[1].meet(0, 2):
            found = found._replace(hint="the pin comes first: `13 OUTPUT pinMode`")
        return found._replace(place=PIN_PLACES[op])
    if op in _NATIVE_RANGES:
        place = _NATIVE_RANGES[op][0]
        if found := _outside(numbers[place], *_NATIVE_RANGES[op]):
            return found
    if op == "pin_mode" and not numbers[1].meet(0, 2):
        return Objection(
            f"{WORD} has no mode {shown(numbers[1])}", "use INPUT, OUTPUT or INPUT_PULLUP", 1
        )
    if op == "analog_write" and numbers[1].meet(1, 254):
        return _lacking(first, board.pwm_pins, "PWM", board, faults=False)
    if op in ("watch_pin", "attach_handler"):
        found = _lacking(numbers[PIN_PLACES[op]], board.wiring.interrupt_pins, "interrupt", board)
        return found and found._replace(place=PIN_PLACES[op])
    if op == "analog_read":
        last, start = board.analog_pins - 1, board.first_analog_pin
        if not (first.meet(0, last) or first.meet(start, start + last)):
            text = f"{WORD} gets pin {shown(first)}, which is no analog input of the {board.name}"
            return Objection(text, f"those are A0 to A{last}; `digitalRead` reads the others")
    if op in ("eeprom_read", "eeprom_write"):
        found = _outside(first, 0, "an EEPROM address", Range(0, board.eeprom - 1), "")
        return found and found._replace(faults=True)
    return None


def analog_only(pin: int, board: Board) -> str:
    """What to say of a pin that can only be read with `analogRead`, or nothing."""
    channel = pin - board.first_analog_pin
    if pin < board.digital_pins or channel >= board.analog_pins:
        return ""
    return f"A{channel} is analog only on the {board.name}"


def _digital_pin(pins: Range, board: Board) -> Objection | None:
    if pins.meet(FIRST_FREE_PIN, board.digital_pins - 1):
        return None
    if pins.meet(0, FIRST_FREE_PIN - 1):
        return Objection(
            f"{WORD} gets pin {shown(pins)}, which is the serial line",
            "use a pin from 2 up; it comes first, as in `13 HIGH digitalWrite`",
        )
    if text := analog_only(pins.low, board):
        return Objection(f"{text}, so {WORD} cannot use it", "only `analogRead` can")
    return Objection(
        f"{WORD} gets pin {shown(pins)}, which the {board.name} lacks",
        f"its pins are 2 to {board.first_analog_pin - 1} and A0 to A{board.analog_pins - 1}; "
        "`--board` chooses another",
        is_no_pin=True,
    )


def _lacking(
    pins: Range, able: frozenset[int], what: str, board: Board, faults: bool = True
) -> Objection | None:
    if any(map(pins.has, able)):
        return None
    text = f"{WORD} gets pin {shown(pins)}, which has no {what} on the {board.name}"
    return Objection(text, f"use one of {', '.join(map(str, sorted(able)))}", 0, faults)


def _outside(given: Range, place: int, what: str, allowed: Range, hint: str) -> Objection | None:
    if given.meet(*allowed):
        return None
    span = f"{allowed.low} up" if allowed.high == INT_MAX else shown(allowed)
    return Objection(
        f"{WORD} takes {what} from {span}, but gets {shown(given)}", hint, place, False
    )


_RANGED = {*PIN_PLACES, *_NATIVE_RANGES, "analog_read", "eeprom_read", "eeprom_write"}
