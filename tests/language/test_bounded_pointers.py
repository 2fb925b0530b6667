"""A moved pointer is checked against its own array."""

import pytest

from earl.building.builds import Build, build
from earl.compiler.linker import link
from earl.symbols.disassembler import disassemble
from earl.symbols.fault_report import ProgramFault
from earl_sim.analysis.needs import needs_of_image
from earl_sim.spec.boards import MEGA, PC, UNO
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.image import FIRST_LEVEL
from earl_sim.spec.outcome import Ended
from support.engines import (
    fault_message,
    interpret,
    link_text,
    on_every_engine,
    on_simulator,
    run_on,
)

VARIABLES = """"x" varies. "y" varies. "p" varies. "one" bytes.
"a" 4 1 varies. "b" 4 1 varies. "grid" 2 3 2 varies. "s" 3 1 bytes. "t" 3 1 bytes.
"fill" means  0 x !  0 y !  0 one !  4 times  i i a !  i 10 + i b !  next  0 0 0 grid !
    3 times  'a' i + i s !  'x' i + i t !  next .
"""
OUTSIDE = [
    "5 times 9 0 a i + ! next",
    "0 b 1 - @",
    "1 3 a 1 + +!",
    "x 1 + @",
    "y 1 - @",
    "one 1 + @",
    "7 0 s 3 + !",
    "0 t -1 + @",
    "0 s 3 + length",
    "0 s 3 + print",
    "1 2 grid 1 + @",
    "0 a p !  4 p +!  p @ @",
    "3 ' a execute 1 + @",
    "1 if 3 a else 0 b then 1 + @",
]
INSIDE = {
    "0 a 100 + 98 - @ %  0 b 5 - 6 + @ %": "2 11",
    "0 s length %  0 s %  1 t %": "3 abc yz",
    "0 a typeOf %  0 s typeOf %  x typeOf %  x %": "2 3 2 <pointer>",
    "0 a 2 + 2 a = %  x x = %  x y = %  x y <> %  0 a 4 + 0 b = %  0 b 4 + 0 a = %": "1 1 0 1 0 0",
    "3 a 1 a - %  0 a 0 a 1 - > %  0 a 0 b - 0 b 0 a - + %  0 s 0 t < 0 t 0 s < + %": "2 1 0 1",
    "5 0 0 grid 4 + !  1 1 grid @ %": "5",
    "0 s p !  2 p +!  3 p @ +!  2 s @ %": "102",
}
each_way = pytest.mark.parametrize("optimise", [True, False])


def program(code):
    return f'{VARIABLES}"setup" means fill\n{code} .'


def everywhere(text, board=UNO, optimise=True):
    """As byte code on every engine, and compiled whole."""
    linked = link_text(text, board, optimise)
    result = on_every_engine(linked)
    if optimise and board is UNO:
        compiled = Build(linked.image, linked.map, ()).as_native()
        assert run_on("avr", compiled) == result
    return linked, result


@each_way
@pytest.mark.parametrize("code", OUTSIDE)
def test_using_a_pointer_outside_its_array_is_a_fault(code, optimise):
    linked, result = everywhere(program(code), optimise=optimise)
    assert result.outcome.code == FaultCode.BAD_POINTER
    assert fault_message(linked, result).position.line == 6


@pytest.mark.parametrize("code", OUTSIDE)
def test_so_it_is_at_build_time(code):
    with pytest.raises(ProgramFault, match="bad pointer"):
        interpret(f"{VARIABLES} fill {code}")


@each_way
@pytest.mark.parametrize("code", INSIDE)
def test_what_stays_inside_works(code, optimise):
    _, result = everywhere(program(code), optimise=optimise)
    assert (result.output.decode().split(), result.outcome) == (INSIDE[code].split(), Ended())
    printed = []
    interpret(f"{VARIABLES} fill {code}", write=printed.append)
    assert b"".join(printed) == result.output


@pytest.mark.parametrize("keep", ["", '"kept" inFlash'])
def test_first_values_and_tables_keep_their_bounds(keep):
    text = f"""{VARIABLES} "kept" 7 1 varies.  7 times 0 a i + 1 - i kept ! next {keep}
    "setup" means fill  1 kept @ 0 a = %  0 kept @ 2 + @ %  5 kept @ 0 a - %  5 kept @ @ ."""
    _, result = everywhere(text)
    assert (result.output, result.outcome.code) == (b"1\n1\n4\n", FaultCode.BAD_POINTER)


def test_a_board_limits_the_move_and_pc_does_not():
    text = program("0 a 32767 + 65535 - 32768 + @ %  0 a 32768 + 32767 - @ %")
    _, result = everywhere(text)
    assert (result.output, result.outcome.code) == (b"0\n", FaultCode.BAD_POINTER)
    assert on_simulator(link_text(text, PC)) == (b"0\n1\n", Ended())


@each_way
def test_large_arrays_on_pc(optimise):
    text = """"big" 100000 1 varies. "after" varies. "p" varies. "q" 2 1 varies.
    7 99999 big !  99999 big p !  99999 big 0 q !  0 big 70000 - 1 q !  "q" inFlash
    "setup" means  1 after !  p @ @ %  0 q @ 99999 big = %  p @ 0 q @ = %  0 big 1 q @ - %
        0 q @ 1 + @ ."""
    result = on_simulator(link_text(text, PC, optimise))
    assert (result.output, result.outcome.code) == (b"7\n1\n1\n70000\n", FaultCode.BAD_POINTER)


@each_way
def test_beyond_the_arrays_that_have_numbers(optimise):
    names = [f"a{n}" for n in range(300)]
    declared = " ".join(f'"{name}" 2 1 bytes.' for name in names)
    used = " ".join(f"5 1 {name} ! 0 {name} second" for name in names)
    text = f'{declared} "second" means 1 + @ + . "setup" means 0 {used} % 0 1 a299 second .'
    _, result = everywhere(text, MEGA, optimise)
    assert (result.output, result.outcome.code) == (b"1500\n", FaultCode.BAD_POINTER)


def test_pointers_that_are_used_at_once_leave_the_image_as_it_was():
    text = (
        VARIABLES
        + """"many" 9 1 varies. 9 times i 300 * i many ! next  "that" means x .
    "setup" means fill  that @ that !  1 2 a +!  2 many @ %  1 1 grid @ % ."""
    )
    whole = interpret(text).program()
    assert link(whole, UNO).image == link(whole, UNO, bounded=False).image
    assert link(whole, UNO).image.level == FIRST_LEVEL


def test_without_bounds_a_pointer_reaches_its_neighbour():
    whole = interpret(program("0 a  0 b 0 a - + @ %")).program()
    assert on_every_engine(link(whole, UNO, bounded=False)) == (b"10\n", Ended())
    assert on_every_engine(link(whole, UNO)).outcome.code == FaultCode.BAD_POINTER


EVERY_MODULE = """
"servo" library "i2c" library "spi" library "events" library "neopixel" library
"idle" means .  "hardware" means  1.5 sqrt %  ' idle spawn  3 A0 analogRead analogWrite
    4 HIGH 9 pulseIn eepromRead 0 swap eepromWrite  8 440 tone  9 90 servoWrite  9 i2cPresent?
    spiTransfer %  2 ' idle RISING attachInterrupt  0 s 1 6 pixelsBegin showPixels ."""


@pytest.mark.parametrize(("pairs", "is_checked"), [(165, True), (500, False)])
def test_a_program_that_filled_its_board_still_fits(tmp_path, pairs, is_checked):
    """Bounds make each pair 8 bytes longer."""

    def built(size, as_first_release=False):
        path = tmp_path / "full.earl"
        code = f'"{"z" * size}" length %  0 {"x y <> + " * pairs} %  x @ if hardware then'
        path.write_text(program(code) + EVERY_MODULE)
        return build(path, UNO, as_first_release=as_first_release)

    size = 5000 + UNO.end - UNO.first_image_base - len(built(5000, True).image.data)
    full = built(size)
    assert run_on("avr", full) == (f"{size}\n{pairs}\n".encode(), Ended())
    assert ("bounded_pointers" in needs_of_image(full.image)) == is_checked
    assert ("moved pointers are not checked" in str(full.warnings)) != is_checked


def test_a_first_value_too_far_away_for_a_board_costs_the_bounds():
    linked = link_text(VARIABLES + '0 a 40000 + p ! "setup" means p @ 0 a - % .')
    assert "a pointer into `a` was moved by 40000" in str(linked.warnings[0])
    assert on_every_engine(linked).output == b"40000\n"


def test_a_number_is_parsed_from_a_text_that_fills_its_array():
    code = "'4' 0 s ! '.' 1 s ! '5' 2 s !  0 s parseNumber % %  2 s parseNumber % %"
    assert everywhere('"input" library ' + program(code))[1].output == b"1\n4.5\n1\n5\n"


def test_the_disassembler_names_the_variable():
    linked = link_text(program("2 a %"))
    assert "tagged_lit a [2 of 4]" in "\n".join(disassemble(linked.image, linked.map))
