"""The serial console on machine code, flashed through the real bootloader."""

import random
from pathlib import Path

import pytest

from earl.board.flashed import remember
from earl.board.programmer import Programmer
from earl.building.recipes import Recipe
from earl.deploy.monitor import Monitor
from earl.emulator.chip import Chip
from earl.emulator.server import EmulatedBoard
from earl.symbols.fault_report import ProgramFault
from earl_sim.spec.boards import MEGA, NANO_OLD, UNO
from protocol.test_monitor import Keyboard, Timed, watch
from protocol.test_over_a_port import earl
from support.chip_wire import ChipWire
from support.engines import on_simulator
from support.live import own_pc  # noqa: F401

FAULTY = """"a" 3 1 varies.
"inner" means { n } FAULT .
"outer" means { n } n if n 1 - outer else 7 inner then 1 drop .
"setup" means "EARL fault: not yet\\n" print 3 outer ."""
ECHO = '"setup" means {} times key emit {} next 1 0 / .'


@pytest.fixture(autouse=True)
def own_maps(own_pc, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.setattr("earl.board.flashed.cache_folder", lambda: tmp_path / "cache")


def flashed(source, board=UNO, native=True, known=True):
    """The chip, just reset, and the build."""
    Path("program.earl").write_text(source)
    recipe, chip = Recipe("program.earl", None, [], native=native), Chip(board)
    built = recipe.build(board)
    if known:
        remember(built, recipe)
    Programmer(ChipWire(chip), board).flash(built.image)
    chip.reset()
    return chip, built


def as_simulated(built):
    output, outcome = on_simulator(built)
    return output, str(ProgramFault(outcome, built.map))


@pytest.mark.parametrize(
    "fault",
    ["n 0 /", "n negate a @ %", "n 7 - HIGH digitalWrite", 'n "two\\nlines: %d at 5" failWith'],
)
def test_a_fault_is_explained_as_by_the_simulator(fault):
    chip, built = flashed(FAULTY.replace("FAULT", fault))
    assert "(3 times)" in as_simulated(built)[1]
    assert watch(Timed(chip, 3), Keyboard()) == (*as_simulated(built), 1)


@pytest.mark.parametrize("board", [NANO_OLD, MEGA], ids=lambda board: board.name)
def test_at_a_terminal_the_console_stays_open_after_a_fault(board):
    chip, built = flashed(FAULTY.replace("FAULT", "n 0 /"), board)
    assert watch(Timed(chip, 3), Keyboard(interactive=True)) == (*as_simulated(built), None)


@pytest.mark.parametrize("interactive", [False, True])
def test_a_fault_in_a_marked_verb_is_explained_too(interactive):
    chip, built = flashed(FAULTY.replace("FAULT", "n 0 /") + ' "outer" native', native=False)
    assert watch(Timed(chip, 3), Keyboard(interactive=interactive))[:2] == as_simulated(built)


def test_an_entry_that_has_gone_hides_no_other(tmp_path):
    chip, built = flashed(FAULTY.replace("FAULT", "n 0 /"))
    (tmp_path / "cache" / "flashed" / "gone.json").symlink_to("nothing")
    assert watch(Timed(chip, 3), Keyboard()) == (*as_simulated(built), 1)


def test_on_another_pc_a_file_gives_the_lines():
    chip, built = flashed(FAULTY.replace("FAULT", "n 0 /"), MEGA, known=False)
    notes = watch(Timed(chip, 3), Keyboard())[1]
    assert "division by zero (at address" in notes and "earl monitor FILE" in notes

    def explained():
        notes, recipe = [], Recipe("program.earl", None, [])
        chip.reset()
        Monitor(Keyboard(), bytearray().extend, notes.append, recipe.build).attach(Timed(chip, 3))
        return notes

    assert explained() == [as_simulated(built)[1]]
    Path("program.earl").write_text('"setup" means 1 % .')
    assert "does not build to the program on the board" in explained()[-1]
    Path("program.earl").write_text("nonsense")
    assert sum("nonsense" in note for note in explained()) == 1


@pytest.mark.parametrize(("count", "slowly"), [(1500, ""), (300, "3 delay"), (100, "12 delay")])
def test_piped_input_does_not_overflow(count, slowly):
    data = random.Random(1).randbytes(count)
    chip, _ = flashed(ECHO.format(count, slowly))
    assert watch(Timed(chip, 6), Keyboard(data))[::2] == (data, 1)


def test_a_program_that_keeps_printing_what_looks_like_a_fault_is_shown_and_gets_its_input():
    source = '"loop" means "EARL fault: no" % key? if key drop 1 0 / then .'
    output, notes, status = watch(Timed(flashed(source)[0], 4), Keyboard(*[None] * 300, b"x"))
    assert set(output.splitlines()) == {b"EARL fault: no"} and len(output) > 2000
    assert status == 1 and "program.earl:1:" in notes


def test_flash_and_monitor_over_a_port(tmp_path):
    Path("program.earl").write_text(ECHO.format(256, ""))
    data = bytes(range(256))
    with EmulatedBoard(UNO) as emulated:
        for command in (("flash", "program.earl", "--native", "--monitor"), ("monitor",)):
            output, errors, status = earl(*command, "--port", emulated.port, input=data)
            assert (output, status) == (data, 1), errors
            assert "program.earl:1:44: error: division by zero" in errors
            assert "plain console" not in errors
