"""Uses of a pin that are each right, but do not go with the rest of the program."""

from collections.abc import Iterator

from earl.check.objections import WORD, Objection, shown
from earl.check.replay import Step
from earl.check.verb_ranges import PIN_PLACES
from earl.ir.code import OPERATIONS
from earl_sim.analysis.facts import ALL, Range
from earl_sim.hardware.pins import OUTPUT
from earl_sim.spec.boards import Board
from earl_sim.spec.natives import ABOUT_FAULTS

_MAKE_OUTPUTS = ("analog_write", "tone", "servo", "send_pixels", "time_slot")
# Any other native that takes values might make a pin an output.
_UNDERSTOOD = {*PIN_PLACES, *ABOUT_FAULTS, "analog_read", "delay", "delay_micros", "watchdog"}
_UNDERSTOOD |= {"eeprom_read", "eeprom_write", "i2c_step", "edge_count", "spi_transfer"}
_UNDERSTOOD |= {"end_tone_in", "servo_range", "analog_reference", "register_read", "nap"}


def pin_objections(steps: list[Step], board: Board) -> Iterator[tuple[Step, Objection]]:
    """`steps` are all that the program can take."""
    ops = {step.node.op for step in steps}
    uses = [step for step in steps if step.node.op in PIN_PLACES]
    natives = (OPERATIONS[op] for op in ops - _UNDERSTOOD if op in OPERATIONS)
    if not any(native.hardware and native.takes for native in natives):
        yield from _writes_to_inputs(uses)
    if "servo" in ops and "end_servos" not in ops:
        taken = board.wiring.servo_timer_pins
        for step in uses:
            pin = step.inputs[0].exact_int
            if step.node.op == "analog_write" and pin in taken and _value(step).meet(1, 254):
                text = f"{WORD} gets pin {pin}, whose timer the servos need"
                yield step, Objection(text, f"they take the PWM of {', '.join(map(str, taken))}")


def _writes_to_inputs(uses: list[Step]) -> Iterator[tuple[Step, Objection]]:
    """The simulator's pin follows `digitalWrite` either way, but a real LED barely glows."""
    modes = [step for step in uses if step.node.op == "pin_mode"]
    outputs = {_pins(step) for step in modes if _value(step).has(OUTPUT)}
    outputs |= {_pins(step) for step in uses if step.node.op in _MAKE_OUTPUTS}
    writes: dict[Range, list[Step]] = {}
    for step in uses:
        if step.node.op == "pin_write":
            writes.setdefault(_pins(step), []).append(step)
    for pins, steps in writes.items():
        # HIGH on an input is the old way to turn its pull-up on.
        is_pull_up = any(pins.meet(*_pins(step)) for step in modes)
        is_pull_up &= not any(_value(step).has(0) for step in steps)
        if not (is_pull_up or any(pins.meet(*each) for each in outputs)):
            text = f"no `pinMode` makes pin {shown(pins)} an OUTPUT, so {WORD} only sets a pull-up"
            hint = f"put `{max(pins.low, 2)} OUTPUT pinMode` in `setup`"
            yield steps[0], Objection(text, hint, faults=False)


def _pins(step: Step) -> Range:
    return step.inputs[PIN_PLACES[step.node.op]].ints or ALL


def _value(step: Step) -> Range:
    return step.inputs[1].ints or ALL
