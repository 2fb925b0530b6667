"""Steps that reach beyond the stacks: the serial line, tasks, the hardware and the natives."""

import math
from collections.abc import Callable
from functools import partial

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
from earl_sim.vm.steps.control import verb_address
from earl_sim.vm.steps.data import pop_depth
from earl_sim.vm.steps.site import Makers, Site, Step

MAKERS = Makers()
_MOST_DIGITS = 9


@MAKERS.add
def _print(site: Site) -> Step:
    pop, serial = site.stack.pop, site.hardware.serial

    def show() -> None:
        value = pop()
        if not isinstance(value, Pointer):
            text = format_number(value).encode()
            site.charge("float" if isinstance(value, float) else f"{len(text)} digits")
        elif value.tag in TEXT_TAGS:
            text = site.memory.text(value)
        else:
            text = b"<pointer>"
        serial.send(text)

    return site.plain(show)


@MAKERS.add
def _emit(site: Site) -> Step:
    pop, send = site.stack.pop, site.hardware.serial.send
    return site.plain(lambda: send(bytes([as_int(pop()) & 0xFF])))


@MAKERS.add
def _key(site: Site) -> Step:
    tasks, serial = site.tasks, site.hardware.serial

    def step() -> int:
        tasks.current.wants_key = not serial.ready()
        if tasks.current.wants_key:
            return tasks.switch(site.address)
        site.stack.append(serial.receive())
        return site.following

    return step


@MAKERS.add
def _delay(site: Site) -> Step:
    tasks, clock = site.tasks, site.hardware.clock
    millisecond = site.hardware.board.cycles_per_millisecond

    def step() -> int:
        task = tasks.current
        if task.deadline is None:
            task.deadline = clock.cycles + as_int(site.stack.pop()) * millisecond
        elif clock.cycles >= task.deadline:
            task.deadline = None
            return site.following
        return tasks.switch(site.address)

    return step


@MAKERS.add
def _yield_turn(site: Site) -> Step:
    tasks, following = site.tasks, site.following

    def step() -> int:
        if tasks.has_room_for_others:
            site.charge("tasks")
        return tasks.switch(following)

    return step


def _hardware_verb(op: Op, site: Site) -> Step:
    stack, method = site.stack, site.hardware.native(op.name)
    readers: list[Callable[[Value], object]] = [
        site.memory.span if name.startswith("p") else as_int
        for name in op.effect.partition("--")[0].split()
    ]

    def run() -> None:
        values = [stack.pop(-count) for count in range(len(readers), 0, -1)]
        result = method(*(read(value) for read, value in zip(readers, values, strict=True)))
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
    site.stack.append(site.stack.pop(pop_depth(site.stack)))


def _digits(site: Site, value: Value, wanted: Value) -> None:
    number, count = as_float(value), as_int(wanted)
    if not 1 <= count <= _MOST_DIGITS:
        raise Fault(FaultCode.OUT_OF_RANGE, count)
    if not math.isfinite(number):
        raise Fault(FaultCode.OUT_OF_RANGE)
    site.stack.extend(round_to_digits(number, count))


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
    takes = op.takes

    def core() -> int:
        values = [stack.pop(-count) for count in range(takes, 0, -1)]
        target = _CORE_NATIVES[op.name](site, *values)
        return site.following if target is None else target

    run = core if op.name in _CORE_NATIVES else _hardware_verb(op, site)

    def step() -> int:
        site.charge(op.name)
        return run()

    return step
