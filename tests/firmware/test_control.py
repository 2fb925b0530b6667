"""Loops, jumps, calls and guards, and how `run` pauses, resumes and runs code from RAM."""

import itertools

import pytest

from earl_sim.spec.encoding import FORMS
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.image import CALL_BYTES, CELL_BYTES
from earl_sim.spec.outcome import Ended
from earl_sim.spec.state import RAM_CODE, STACK_START, Status
from earl_sim.spec.values import INT_MAX, INT_MIN, Tag
from support.assembly import assemble, assemble_at

# Adds the index to cell 0, counts the turns in cell 1, and leaves after 600.
BODY = "index 0, increase 0, 1, increase 1, get 1, 600, less, unless out"
EDGES = [(0, 5), (5, 5), (6, 5), (-3, 3), (250, 520), (-257, 256), (65530, 65793), (0, 65536)]
EDGES += [(INT_MAX - 4, INT_MAX), (INT_MIN, INT_MIN + 3), (INT_MIN, INT_MAX), (INT_MIN + 2, 0)]
CLOSERS = {
    "loop_up": ["next", "step_lit 3", "step_lit 255", "70000, step", "-1, step", "0, step"],
    "loop_down": ["previous", "-3, step_down", f"{INT_MIN}, step_down", "2, step_down"],
}


def counted(bounds, form, closer):
    """Jumps with labels take the longest form, so the distance is worked out here."""
    labels = {}
    assemble_at(0, [BODY, closer, "out:"], labels)
    return (bounds, (form, labels["out"]), BODY, closer, "out:, get 0, get 1, depth, halt")


@pytest.mark.parametrize("form", FORMS["loop_up"] + FORMS["loop_down"], ids=lambda f: f.opcode)
def test_counted_loops(cores, form):
    for (low, high), closer in itertools.product(EDGES, CLOSERS[form.op.name]):
        bounds = f"{low}, {high}" if form.op.name == "loop_up" else f"{high}, {low}"
        if form.size == 2 or closer in ("next", "previous"):
            cores.agree(*counted(bounds, form, closer), cells=2)


@pytest.mark.parametrize("form", FORMS["loop_times"], ids=lambda f: f.opcode)
def test_times(cores, form):
    for count in (-1, 0, 1, 256, 300, INT_MIN):
        ram, _, _ = cores.agree(*counted(f"{count}", form, "next"), cells=2)
        assert ram.read_cell(1) == max(count, 0)


def test_a_step_that_would_wrap_ends_the_loop(cores):
    code = f"{INT_MAX - 1}, {INT_MAX}, loop_up out, index 0, step_lit 9, out:"
    assert cores.stack(code) == [INT_MAX - 1]


@pytest.mark.parametrize(
    ("code", "fault"),
    [
        ("1, loop_up 0", FaultCode.STACK_UNDERFLOW),
        ("loop_times 0", FaultCode.STACK_UNDERFLOW),
        ("1.5, loop_down 0", FaultCode.STACK_UNDERFLOW),
        ("1.5, 3, loop_up 0", FaultCode.WRONG_TYPE),
        ("3, 1.5, loop_down 0", FaultCode.WRONG_TYPE),
        ("2.0, loop_times 0", FaultCode.WRONG_TYPE),
        ("3, loop_times 0, 1.0, step", FaultCode.WRONG_TYPE),
        ("3, loop_times 0, step_down", FaultCode.STACK_UNDERFLOW),
        ("1.0, delay", FaultCode.WRONG_TYPE),
        ("delay", FaultCode.STACK_UNDERFLOW),
        ("wide", FaultCode.BAD_CODE),
        ("native 255", FaultCode.BAD_CODE),
    ],
)
def test_faults(cores, code, fault):
    assert cores.fault(code).code == fault


@pytest.mark.parametrize("name", ["jump", "unless", "when"])
def test_backward_jumps(cores, name):
    body = {
        "jump": "1, add, dup, 5, less, unless out",
        "unless": "1, add, dup, 5, at_least",
        "when": "1, add, dup, 5, less",
    }[name]
    size = len(assemble_at(0, [body], {}))
    for form in FORMS[name][-2:]:
        assert cores.stack("0", body, (form, -size - form.size), "out:") == [5]


def test_calls(cores):
    verbs = [f"v{n}:, lit {n}, ret" for n in range(16)]
    listed = [f"call_listed {n}" for n in range(16)]
    calls = [f"v{n}" for n in range(16)]
    assert cores.stack(*verbs, "main:", *listed, calls=calls) == list(range(16))
    pages = [(f"v{n}:, lit {n}, ret", bytes(254)) for n in range(7)]
    for form in FORMS["call"]:
        near = [(form, f"v{n}") for n in range(7)]
        assert cores.stack(*itertools.chain(*pages), "main:", *near) == list(range(7))


def test_far_code_on_the_mega(mega):
    far = "far:, 3, loop_times out, index 0, next, out:, ret"
    assert mega.stack("main:, call far, 'far, execute, ret", bytes(36_000), far) == [0, 1, 2] * 2


@pytest.mark.parametrize("count", [1, 2, 3, 4, 9])
def test_locals_are_dropped_on_return(cores, count):
    binds = ["7, bind 1"] * count
    for ending in (f"unbind_ret {count}", f"unbind {count}, ret"):
        assert cores.stack("verb:", *binds, "local 0", ending, "main:, call verb, 8") == [7, 8]


def test_a_guard_counts_every_byte(cores):
    room = assemble("ret", byte_count=1400).stack_room - 2 * CELL_BYTES - CALL_BYTES
    for form in FORMS["guard"]:
        program = "main:, 1, 2, call verb, ret, verb:"
        assert cores.stack(program, (form, room), byte_count=1400) == [1, 2]
        fault = cores.fault(program, (form, room + 1), byte_count=1400)
        assert fault.code == FaultCode.STACK_OVERFLOW


def test_the_stacks_can_touch(cores):
    full = {"byte_count": assemble("ret").stack_room - 3 * CELL_BYTES}
    assert cores.agree("7, 8, 9, bind 3, unbind 1, local 1, halt", **full)[1].status == 7
    assert cores.agree("7, 8, 9, bind 3, unbind 1, local 0, halt", **full)[1].status == 8
    assert cores.stack("7, 0, 2, loop_up out, next, out:", **full) == [7]


def test_the_return_stack_gives_the_backtrace(cores):
    labels = {}
    code = "inner:, 1, bind 1, at:, drop, outer:, 2, loop_times 0, call inner, back:, main:"
    image = assemble(code, "call outer, first:")
    assemble_at(15, [code, "call outer, first:"], labels)
    slots = {labels["at"]: 1, labels["back"] - 1: 2, labels["first"] - 1: 0}
    for run in cores.runs(image.data).values():
        assert run.outcome(slots.get).returns == (labels["back"], labels["first"])


def test_keys(cores):
    image = assemble("key, key, key, ret").data
    assert cores.pc_core.run(image, b"\0\xff").state.stack == [0, 255, -1]
    assert cores.avr.run(image, b"\0\xffA").state.stack == [0, 255, 65]
    assert cores.avr.run(assemble("key_ready, ret").data).state.stack == [0]


def test_the_step_limit_pauses_the_pc_core(cores):
    run = cores.pc_core.run(assemble("again:, 1, increase 0, jump again", cells=1).data, steps=300)
    assert (run.state.status, run.outcome(), run.state.ram[0]) == (Status.PAUSED, None, 100)


@pytest.mark.parametrize(
    "endless",
    [
        "again:, jump again",
        "again:, 0, unless again",
        "0, 1, loop_up 0, step_lit 0",
        "0, 1, loop_up 0, 0, step",
        f"{INT_MAX}, loop_times 0, next",
        f"0, {INT_MIN}, loop_down 0, previous",
        "key",
        "100000, delay",
    ],
)
def test_attention_pauses_any_loop(cores, endless):
    gpior0 = 0x3E
    avr = cores.avr
    assert avr.run(assemble("42", endless).data, cycles=100_000).outcome() is None
    avr.chip.ram[gpior0] |= 1
    # A wait idles the CPU until an interrupt: here the clock's, and in real use the host's byte.
    for _ in range(5000 if endless.endswith(("key", "delay")) else 1000):
        avr.chip.run(4)
        if avr.state().status == Status.PAUSED:
            break
    state = avr.state()
    assert state.status == Status.PAUSED
    assert state.ram[state.main_at + STACK_START] == 42


def test_code_in_ram_calls_flash_and_is_called_back(cores):
    labels = {}
    flash = "twice:, dup, bind 1, execute, local 0, execute, unbind_ret 1"
    assemble_at(15, [flash], labels)
    line = "3, loop_times out, 'show, call twice, next, out:, ret, show:, 2.5, print, ret"
    code = assemble_at(RAM_CODE, [line], labels)
    stores = [f"{byte}, tagged_lit {Tag.BYTE} {at}, store" for at, byte in enumerate(code)]
    image = assemble(
        flash,
        "main:",
        *stores,
        f"tagged_lit {Tag.VERB} {RAM_CODE}, execute, ret",
        byte_count=len(code),
    )
    for run in cores.runs(image.data).values():
        assert (run.outcome(), run.output) == (Ended(), b"2.5" * 6)
