"""The costs follow the firmware that a program is flashed with."""

from itertools import product

import pytest

from bench.calibrate import KEPT
from bench.calibration.instructions import image_of
from bench.calibration.sizes import size_of
from bench.calibration.timing import Probe, time_on_chip
from bench.clock_error import CLOCKED, from_file, score
from earl.toolchain.describing import describe_firmware
from earl.toolchain.firmware import build_firmware
from earl.toolchain.flash import Flash
from earl_sim.spec.boards import MEGA, UNO
from earl_sim.spec.encoding import FORMS
from earl_sim.spec.modules import FIRST_MODULES, QUICK, USUAL
from earl_sim.vm.costs import Costs
from earl_sim.vm.firmware import firmware_bytes
from earl_sim.vm.layers import CHECKED, SLOWING
from earl_sim.vm.machine import Machine
from support.commands import earl

# Bytes of an array, through plain pointers, and comparisons.
SUMMING = """0, 60, loop_times end@, index 0, index_set 1, index 0, array 1, fetch,
    over, over, less, drop, add, 3, bit_xor, next, end@:, drop"""


def cycles_of(op, modules):
    return Costs(False, frozenset(modules)).of(FORMS[op][0]).cycles


@pytest.mark.parametrize("kept", [0, 4], ids=["no fast path", "half of it"])
def test_a_trimmed_firmware_is_timed_and_sized_as_it_is(kept, monkeypatch):
    firmware = build_firmware(UNO, FIRST_MODULES | {"bounded_pointers", *QUICK[:kept]})
    image = image_of(UNO, [[SUMMING]])
    # The first two instructions only wait.
    (start, _), *_, (end, _) = time_on_chip(firmware, Probe(image)).instructions[2:]
    monkeypatch.setattr("earl_sim.vm.machine.costs_for", lambda _: Costs(False, firmware.modules))
    machine = Machine(image)
    machine.run(steps=2)
    began = machine.hardware.clock.settle()
    assert machine.run()
    assert machine.hardware.clock.settle() - began == pytest.approx(end - start, rel=0.02)
    assert firmware_bytes(firmware.modules) == pytest.approx(size_of(firmware), abs=400)


def test_a_build_says_if_the_simulator_expects_another_firmware():
    image = image_of(UNO, [[SUMMING]])
    for modules in (USUAL, FIRST_MODULES | {"bounded_pointers", *QUICK[:4]}):
        *_, last = describe_firmware(image, Flash.of(build_firmware(UNO, modules), image))
        assert ("--engine avr" in last) == (modules != USUAL)


@pytest.mark.parametrize(("size", "is_said"), [(6000, False), (20_000, True)])
def test_a_profile_says_if_the_firmware_is_in_doubt(tmp_path, size, is_said):
    (tmp_path / "p.earl").write_text(f'"setup" means "{"x" * size}" length % .')
    done = earl("run", tmp_path / "p.earl", "--board", "uno", "--profile")
    assert done.returncode == 0 and ("another firmware" in str(done.stderr)) == is_said


def test_an_inlined_native_slows_each_part_of_a_slow_instruction():
    lean, greedy = {"floats"}, {"floats", "pixels"}
    more = cycles_of("drop", greedy) - cycles_of("drop", lean)
    assert more > 20
    assert cycles_of("add_lit", greedy) - cycles_of("add_lit", lean) == 2 * more
    assert cycles_of("drop", {*greedy, QUICK[0]}) == cycles_of("drop", USUAL)


def test_bounded_pointers_slow_the_portable_core():
    assert cycles_of("array_get", KEPT) > cycles_of("array_get", KEPT - {"bounded_pointers"})


def test_every_firmware_has_its_layers():
    for is_mega, kept, more in product((False, True), (0, 1, 5, 9), ((), (*CHECKED, *SLOWING))):
        costs = Costs(is_mega, frozenset({*QUICK[:kept], *more}))
        assert all(costs.of(FORMS[op][0]).cycles > 0 for op in ("drop", "local", "depth"))


def test_bytes_that_wait_for_the_bus_keep_time_on_a_mega():
    assert score(*from_file(CLOCKED / "station.earl", MEGA)).worst <= 0.03
