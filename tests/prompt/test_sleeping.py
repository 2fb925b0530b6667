"""A host can reach a board that sleeps."""

from pytest import approx

from earl.board.programmer import Programmer
from earl_sim.spec.boards import UNO
from support.bootloading import read_until
from support.chip_programs import REACH_ALL
from support.chip_wire import ChipWire
from support.live import CtrlC, Talk, built_from, own_pc, running, talk  # noqa: F401

SLEEPER = f'"registers" library "servo" library {REACH_ALL} "loop" means reachAll 60000 sleep .'


def asleep():
    chip = running(SLEEPER)
    chip.run(UNO.clock_hz // 10)
    assert chip.cycles_powered_down
    return chip


def test_the_prompt_gets_in_and_its_lines_sleep_their_time():
    wire, times = ChipWire(asleep()), []

    def note():
        times.append((wire.now(), wire.chip.cycles_powered_down))

    assert talk(wire, "1 %", note, "700 sleep 2 %", note) == Talk("1\n2\n")
    (start, before), (end, after) = times
    assert end - start == approx(0.72, abs=0.02) and before == after


def test_ctrl_c_ends_a_sleep():
    wire = CtrlC(asleep())
    start = wire.now()
    result = talk(wire, wire.arm, '"!" print 60000 sleep', "3 %", interactive=True)
    assert (result.output.strip("!\n"), result.errors) == ("3", "") and wire.now() - start < 3


def test_it_can_be_flashed():
    wire = ChipWire(asleep())
    built = built_from(f'{SLEEPER} "setup" means "new" % .')
    result = Programmer(wire, UNO).flash(built.image)
    assert b"new" in result.output + read_until(wire, b"new", 1)
