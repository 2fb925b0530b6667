"""Bounded pointers at the simulator's prompt and at a board's."""

import pytest

from support.bootloading import read_until
from support.chip_wire import ChipWire
from support.commands import earl
from support.live import flashed, own_pc, running, talk  # noqa: F401

PROGRAM = """"a" 3 1 varies. "v" varies. "kept" varies. "given" varies.
"setup" means  1 a kept !  5 v !  0 given ! .
"loop" means  given @ if  given @ @ %  then  10 delay ."""


def on_the_simulator(*lines):
    done = earl("repl", input="\n".join(lines).encode())
    return done.stdout.decode(), done.stderr.decode()


def on_a_board(*lines):
    return talk(flashed(), *lines)[:2]


each_prompt = pytest.mark.parametrize("prompt", [on_the_simulator, on_a_board])


@each_prompt
def test_an_overrun_is_a_fault_and_spares_the_neighbour(prompt):
    output, errors = prompt(
        '"a" 4 1 varies. "b" 4 1 varies.', "5 times 9 0 a i + ! next", "3 a @ % 0 b @ %"
    )
    assert output == "9\n0\n" and "bad pointer" in errors


@each_prompt
def test_pointers_from_different_lines_are_equal(prompt):
    lines = ['"s" 2 1 bytes. "t" bytes. "p" varies.', "0 s 1 + p ! 65 1 s ! 66 t !"]
    assert prompt(*lines, "p @ 1 s = % p @ %") == ("1\nA\n", "")


@each_prompt
def test_an_old_pointer_never_reads_an_array_that_was_declared_again(prompt):
    lines = ['"p" varies. "a" 3 1 varies.', "7 1 a ! 1 a p !", '"a" 5 1 varies. 8 1 a !']
    output, errors = prompt(*lines, "p @ @ %")
    assert (output, errors) == ("7\n", "") or (output == "" and "bad pointer" in errors)


def test_a_pointer_past_the_end_is_flashed_as_it_is():
    lines = ['"a" 3 1 varies. "end" varies.', "0 a 3 + end !", "\\flash", "end @ 0 a - %"]
    assert on_a_board(*lines)[0] == "3\n"


def test_a_line_and_the_flashed_program_make_equal_pointers():
    said = talk(flashed(PROGRAM), "kept @ 1 a = %", "kept @ 2 + @")
    assert said.output == "1\n" and "bad pointer" in said.errors


def test_the_program_can_be_left_a_pointer_that_it_never_makes_itself():
    chip = running(PROGRAM)
    assert talk(chip, "v given !") == ("", "", 0)
    assert read_until(ChipWire(chip), b"5\n", 1).endswith(b"5\n")


def test_such_a_pointer_has_its_bounds_again_after_a_resume():
    source = '"v" varies. "p" varies. "loop" means  v @ 0 < if 1 0 / then .'
    said = talk(running(source), "v p !  -1 v !", "\\resume", "p @ v = %")
    assert said.output == "1\n" and "division by zero" in said.errors
