"""Steps that reach beyond the stacks: the serial line, tasks, the hardware and the natives."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.instructions import OPS, Op
from earl_sim.spec.interrupts import ONLY_IN_A_PROGRAM
from earl_sim.spec.natives import NATIVES
from earl_sim.spec.outcome import Ended, Reschedule, Restart, Stop
from earl_sim.spec.values import (
    TEXT_TAGS,
    Pointer,
    Tag,
    Value,
    as_float,
    as_int,
    bits_float,
    float_bits,
    format_number,
    round_to_digits,
    tag_of,
)
from earl_sim.vm.costs import CasesOf
from earl_sim.vm.extras import CASE_OF_TAG, formatting_extra, rounding_extra
from earl_sim.vm.resting import TurnCycles
from earl_sim.vm.site import Makers, Site, Step
from earl_sim.vm.steps.control import verb_address
from earl_sim.vm.steps.data import pop_depth

MAKERS = Makers()
_MOST_DIGITS = 9
# The cycles between two readings of `micros` that differ.
_MICROS_STEP = 64
# After these, the machine must work out anew where to stop.
_START_INTERRUPTS = ("tone", "end_tone_in", "servo", "watch_pin")


@MAKERS.add
def _print(site: Site) -> Step:
    pop, serial, cases = site.stack.pop, site.hardware.serial, site.cases
    clock = site.hardware.clock

    def show() -> None:
        value = pop()
        if isinstance(value, Pointer):
            text = site.memory.text(value) if value.tag in TEXT_TAGS else b"<pointer>"
            kind = CASE_OF_TAG[value.tag] if value.tag in TEXT_TAGS else "pointer"
            site.charge(kind)
            site.charge(f"{kind} letter", len(text))
            serial.send(text, cases[f"{kind} sent"] * max(len(text) - 1, 0))
            site.charge("after a text")
            return
        text = format_number(value).encode()
        if text.startswith(b"-"):
            serial.send(text[:1], cases["sign"])
            text = text[1:]
        clock.cycles += formatting_extra(cases, value, text)
        each = cases["digit sent" if type(value) is int else "float's letter sent"]
        serial.send(text, each * (len(text) - 1))
        site.charge("after a number")

    return site.plain(show)


@MAKERS.add
def _emit(site: Site) -> Step:
    pop, send = site.stack.pop, site.hardware.serial.send

    def emit() -> None:
        byte = as_int(pop()) & 0xFF
        site.charge("emit")
        send(bytes([byte]))
        site.charge("after emit")

    return site.plain(emit)


def _waiting_in_turn(site: Site) -> Step:
    """It passes the turn, to run this instruction again."""
    tasks, cases = site.tasks, site.cases

    @cache
    def turn_cycles(distance: int) -> TurnCycles:
        return TurnCycles(
            int(cases["poll"]) + int(cases["region"]) * distance,
            int(cases["millisecond"]),
            int(cases["tick"]),
            int(cases["long"]) + int(cases["long, region"]) * distance,
        )

    def wait() -> int:
        distance = tasks.distance_to_next()
        site.charge("region", distance)
        if not tasks.has_short_delay:
            # The chip looks whether it can sleep.
            site.charge("long")
            site.charge("long, region", distance)
        tasks.current.turn_cycles = turn_cycles(distance)
        return tasks.switch(site.address)

    return wait


@MAKERS.add
def _key(site: Site) -> Step:
    tasks, serial, wait = site.tasks, site.hardware.serial, _waiting_in_turn(site)

    def step() -> int:
        tasks.current.wants_key = not serial.ready()
        if tasks.current.wants_key:
            site.charge("poll")
            return wait()
        site.stack.append(serial.receive())
        site.charge("over")
        return site.following

    return step


@MAKERS.add
def _delay(site: Site) -> Step:
    tasks, clock, cases = site.tasks, site.hardware.clock, site.cases
    millisecond, wait = site.hardware.board.cycles_per_millisecond, _waiting_in_turn(site)
    # The chip reads its clock a little later in the first turn than in the others.
    lead = int(cases["first look"]) - int(cases["look"])

    def step() -> int:
        task, now = tasks.current, clock.settle()
        if task.deadline is None:
            task.millis_left = max(as_int(site.stack.pop()), 0)
            task.deadline = now - now % _MICROS_STEP + lead + task.millis_left * millisecond
            site.charge("begins")
        elif not task.millis_left or now >= task.deadline:
            site.charge("over")
            site.charge("millisecond", task.millis_left)
            task.deadline, task.millis_left = None, 0
            return site.following
        else:
            site.charge("poll")
            site.charge("millisecond", task.count_off(now, millisecond))
        return wait()

    return step


@MAKERS.add
def _yield_turn(site: Site) -> Step:
    tasks, following = site.tasks, site.following

    def step() -> int:
        target = tasks.switch(following)
        if tasks.has_room_for_others:
            site.charge("tasks")
            site.charge("region", tasks.passed)
        return target

    return step


def hardware_call(site: Site, name: str) -> Callable[..., Any]:
    """A hardware native or a pin's instruction as a function, which charges all but its form."""
    hardware, method, is_native = site.hardware, site.hardware.native(name), name not in OPS
    clock, meter, changes = hardware.clock, hardware.meter, hardware.pin_changes
    cases = CasesOf(name, site.cases) if is_native else site.cases
    cycles = site.cases[name] if is_native else 0

    def call(*inputs: object) -> Any:
        clock.cycles += cycles
        if clock.cycles >= clock.due:
            clock.settle()
        meter.cases = cases
        result = method(*inputs)
        if changes.is_on:
            # A device may have planned an edge.
            clock.due = 0
        return result

    def start(*inputs: object) -> None:
        before = clock.loads_added
        call(*inputs)
        if clock.loads_added != before and not clock.is_masked:
            raise Reschedule

    return start if name in _START_INTERRUPTS else call


def _hardware_verb(op: Op, site: Site) -> Step:
    stack, call = site.stack, hardware_call(site, op.name)
    readers: list[Callable[[Value], object]] = [
        site.memory.span if name.startswith("p") else as_int
        for name in op.effect.partition("--")[0].split()
    ]

    def run() -> None:
        values = [stack.pop(-count) for count in range(len(readers), 0, -1)]
        result = call(*(read(value) for read, value in zip(readers, values, strict=True)))
        if result is not None:
            stack.extend(result if isinstance(result, tuple) else (result,))

    return site.plain(run)


MAKERS.update({name: partial(_hardware_verb, OPS[name]) for name in ("pin_write", "pin_read")})


def _halt(site: Site, status: Value) -> None:
    raise Stop(Ended(as_int(status) & 0xFF, halted=True))


def _fail(site: Site, detail: Value, message: Value) -> None:
    number = as_int(detail)
    if tag_of(message) not in (Tag.STRING, Tag.BYTE_TABLE):
        raise Fault(FaultCode.WRONG_TYPE)
    raise Fault(FaultCode.FAILED, number, site.memory.text(message))


def _on_fault(site: Site, verb: Value) -> None:
    site.tasks.fault_verb = verb_address(verb)


def _attach_handler(site: Site, pin: Value, verb: Value, mode: Value) -> None:
    site.hardware.handlers.attach_to_pin(as_int(pin), _handler(site, verb), as_int(mode))
    raise Reschedule


def _attach_timer(site: Site, verb: Value, micros: Value) -> None:
    site.hardware.handlers.attach_to_timer(_handler(site, verb), as_int(micros))
    raise Reschedule


def _handler(site: Site, verb: Value) -> int:
    """Only a build checks that it can be one."""
    if site.tasks.runs_lines:
        raise Fault(FaultCode.FAILED, 0, ONLY_IN_A_PROGRAM.encode())
    return verb_address(verb)


def _restart(site: Site) -> None:
    raise Fault(FaultCode.NO_RESTART) if site.tasks.runs_lines else Restart


def _roll(site: Site, below: Value) -> None:
    site.stack.append(below)
    place = pop_depth(site.stack)
    site.stack.append(site.stack.pop(place))
    site.charge("level", -1 - place)


def _digits(site: Site, value: Value, wanted: Value) -> None:
    number, count = as_float(value), as_int(wanted)
    if not 1 <= count <= _MOST_DIGITS:
        raise Fault(FaultCode.OUT_OF_RANGE, count)
    if not math.isfinite(number):
        raise Fault(FaultCode.OUT_OF_RANGE)
    site.stack.extend(round_to_digits(number, count))
    site.hardware.clock.cycles += rounding_extra(site.cases, number, count)


# Each takes its inputs as arguments. It gives the next address, or None to go straight on.
_CORE_NATIVES: dict[str, Callable[..., int | None]] = {
    "halt": _halt,
    "fail": _fail,
    "key_ready": lambda site: site.stack.append(int(site.hardware.serial.ready())),
    "roll": _roll,
    "size": lambda site, pointer: site.stack.append(site.memory.size(pointer)),
    "on_fault": _on_fault,
    "attach_handler": _attach_handler,
    "attach_timer": _attach_timer,
    "restart": _restart,
    "float_bits": lambda site, number: site.stack.append(float_bits(as_float(number))),
    "bits_float": lambda site, bits: site.stack.append(bits_float(as_int(bits))),
    "digits": _digits,
    "task_room": lambda site, count, size: site.tasks.set_aside(as_int(count), as_int(size)),
    "spawn": lambda site, verb: site.tasks.spawn(verb_address(verb)),
    "stop_task": lambda site, verb: site.tasks.stop(verb_address(verb), site.following),
}


@MAKERS.add
def _native(site: Site, number: int) -> Step:
    if not 0 <= number < len(NATIVES):
        raise Fault(FaultCode.BAD_CODE)
    op, stack = NATIVES[number], site.stack
    if op.computes:
        from earl_sim.vm.computing import computing_step

        return computing_step(op, site)
    if op.name not in _CORE_NATIVES:
        return _hardware_verb(op, site)
    takes, run, clock = op.takes, _CORE_NATIVES[op.name], site.hardware.clock
    own = site._replace(cases=CasesOf(op.name, site.cases))

    def step() -> int:
        site.charge(op.name)
        clock.settle()
        site.hardware.meter.cases = own.cases
        target = run(own, *[stack.pop(-count) for count in range(takes, 0, -1)])
        return site.following if target is None else target

    return step
