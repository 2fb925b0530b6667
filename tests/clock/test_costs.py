"""The table of costs is whole, and is that of today's firmware."""

import pytest

from bench.clock_error import CLOCKED, from_file, from_kernel, score
from earl_sim.spec.arithmetic import BINARY, UNARY
from earl_sim.spec.encoding import FORMS
from earl_sim.spec.faults import Fault
from earl_sim.spec.modules import MODULES, QUICK, USUAL
from earl_sim.spec.natives import NATIVES
from earl_sim.spec.values import INT_MAX, INT_MIN
from earl_sim.vm.costs import Costs, costs_for, form_key
from earl_sim.vm.extras import extra_for, integer_source
from earl_sim.vm.layers import layer_named
from earl_sim.vm.machine import Machine
from support.assembly import assemble, string
from support.engines import link_text

AGAIN = "run `python -m bench.calibrate`"
INTEGERS = (0, 1, -1, 7, 8, 31, 32, 33, 255, 256, -1000, INT_MAX, INT_MIN)


def test_every_form_and_native_and_module_has_been_measured():
    """But for those that only `pc` runs, and those for machine code and for C++."""
    forms = [form for name in FORMS.keys() - {"wide", "enter_native"} for form in FORMS[name]]
    natives = {native.name for native in NATIVES} - {*MODULES["glue"].operations}
    assert not {*map(form_key, forms)} - layer_named("uno").keys(), AGAIN
    assert not natives - layer_named("uno")["native u8"].keys(), AGAIN
    assert not MODULES.keys() - {"glue", "uarts"} - layer_named("flash")["bytes"].keys(), AGAIN


@pytest.mark.parametrize("modules", [USUAL, USUAL - {*QUICK}], ids=["usual", "no fast path"])
def test_the_source_for_integers_gives_what_the_function_does(modules):
    for name, compute in (BINARY | UNARY).items():
        cases = Costs(False, modules).of(FORMS[name][0]).cases
        extra, source = extra_for(name, cases), integer_source(name, cases, "a", "b") or "0"
        for a, b in ((a, b) for a in INTEGERS for b in INTEGERS):
            inputs = (a, b) if name in BINARY else (a,)
            try:
                compute(*inputs)
            except Fault:
                continue
            assert eval(source, {"a": a, "b": b}) == extra(*inputs), (name, inputs)


@pytest.mark.parametrize(
    "text",
    ['"a" 4 1 shorts. "setup" means 1 a @ % .', '"setup" means "abc" key + size % .'],
    ids=["an array", "a native"],
)
def test_a_program_is_timed_by_the_firmware_that_it_needs(text):
    plain, other = (costs_for(link_text(each).image) for each in ('"setup" means 1 % .', text))
    fetch = FORMS["array_get"][0]

    def of_a_byte(costs):
        return costs.of(fetch).cycles + costs.of(fetch).cases["byte"]

    assert of_a_byte(other) > of_a_byte(plain)


@pytest.mark.parametrize(
    "name", ["floats_printed", "formatted", "tone", "edges", "typed", "stored", "short_delays"]
)
def test_the_clock_keeps_to_the_chip(name):
    result = score(*from_file(CLOCKED / f"{name}.earl"))
    assert result.worst <= 0.03 and result.paired > 0.9, AGAIN


def test_the_score_shows_an_instruction_that_is_charged_wrongly(monkeypatch):
    program = from_kernel("gcd")
    cases = costs_for(program[0].image).of(FORMS["modulo"][0]).cases
    monkeypatch.setitem(cases, "quotient's one", 100)
    assert score(*program).worst > 0.03


@pytest.mark.parametrize("table", ["string_lit text", "get 0"], ids=["known", "in a variable"])
def test_a_long_table_takes_longer_whether_it_is_translated_or_not(table):
    def cycles(count, translates):
        looking = f"9000, loop_times end, 5, {table}, element, fetch, drop, next, end:, ret"
        code = "main:, string_lit text, set 0", looking
        image = assemble("text:", string(b"a" * count), *code, cells=1)
        machine = Machine(image, translates=translates)
        while machine.run() is None:
            pass
        assert machine.accelerator or not translates
        return machine.hardware.clock.settle()

    assert cycles(127, False) == cycles(127, True) < cycles(128, True) == cycles(128, False)
