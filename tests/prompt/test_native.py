"""Native verbs at the live prompt, on the real firmware and through its bootloader."""

import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from earl.board.flashed import recall_map
from earl.board.programmer import Programmer
from earl.cli.main import main
from earl.emulator.chip import Chip
from earl.emulator.server import EmulatedBoard
from earl.source.messages import BoardError, Halted
from earl.toolchain.firmware import build_firmware
from earl.toolchain.flash import flash_for
from earl_sim.spec.boards import MEGA, NANO_OLD, UNO
from earl_sim.spec.machine_code import OPEN
from support.bootloading import read_until
from support.chip_wire import ChipWire
from support.commands import earl
from support.live import CtrlC, built_from, flashed, own_pc, running, stamped, talk  # noqa: F401

UNMARKED = '"sum" means { n } 0 n times i xor next .'
SUM = f'{UNMARKED} "sum" native'
# Byte code takes 12 ms or more for this from flash, and machine code 3 ms.
QUICK = '"quick" means micros 3000 sum drop micros swap - 6000 < .'
COUNTER = """\
"count" varies.  "step" varies.  "log" 4 1 bytes.  5 step !
"bump" means step @ 15 and count +!  1 2 log +! .  "bump" native
"setup" means "hello" % .
"loop" means bump  count @ %  1000 delay .
"""


def flashings(result):
    return result.errors.count("Flashing ")


def without_notices(result):
    return re.sub(r"(?m)^(Flashing|The tasks that) .*\n", "", result.errors)


def chip_holding(flash, board=UNO):
    chip = Chip(board)
    chip.load(flash.contents)
    return chip


@pytest.mark.parametrize("board", [UNO, NANO_OLD, MEGA], ids=lambda board: board.name)
def test_a_line_gets_its_machine_code_flashed_once(board):
    result = talk(flashed(None, board), SUM, QUICK, "7 quick % %", "quick %", "4 sum %")
    assert result.output == "1\n7\n1\n0\n"
    assert result.errors == (
        "Flashing machine code for `sum`. The board restarts; the session is kept.\n"
    )


def test_defining_and_redefining_over_a_serial_port():
    lines = ["7 count ! 42", '"f" means bump . "f" native', "f", '"f" means bump bump .', "f %"]
    typed = "\n".join([*lines, "count @ %", ""]).encode()
    with EmulatedBoard(UNO) as emulated:
        with emulated.paused() as chip:
            chip.load(flash_for(built_from(COUNTER).image, UNO).contents)
        done = earl("repl", "program.earl", "--port", emulated.port, input=typed)
    assert (done.stdout, done.stderr.count(b"Flashing"), done.returncode) == (b"42\n22\n", 2, 0)


def test_lines_that_reach_no_native_verb_write_no_flash():
    chip = running(COUNTER)
    result = talk(chip, SUM, '"p" varies.', "' sum p !", "count @ %", "2 ' abs execute %")
    assert (result.output, result.errors, chip.page_writes) == ("5\n2\n", "", 0)


SESSIONS = {
    "marked first": ['"f" native', '"f" means 2 * .', "4 f %", '"f" means 3 * .', "4 f %"],
    "marked after a call": [
        '"f" means 2 * .', '"g" means f 1 + .', "4 g %", '"f" native', "4 g %",
    ],
    "a callee is redefined": [
        '"a" means 1 .', '"f" means a a + . "f" native', "f %", '"a" means 5 .', "f %",
    ],
    "values are kept": [
        '"v" varies. "b" 3 1 bytes. "p" varies. "s" varies.', "1.5 v ! 7 1 b ! 1 b p !",
        '"text" s ! 11 "on the stack" v', '"f" means v @ p @ @ + 2 b @ + . "f" native',
        "f % @ % showStack", '"w" 4 1 varies.', "9 2 b ! f % s @ %",
    ],
    "its strings outlast it": [
        '"s" varies. "f" means "first" . "f" native', "f s !", '"f" means "second" .',
        "f % s @ % f", '"f" means 3 .', "f % %",
    ],
    "other types": ['"f" means dup + . "f" native', "2 f % 1.25 f %", '"x" f', "f"],
    "pointers follow": [
        '"g" means 1 + . "p" varies.', "\"f\" means ' g p ! ' g execute . \"f\" native",
        '"run" means execute . "run" native', "1 f % ' g p @ = % 5 p @ run %",
        '"g" means 10 + .', "5 p @ run % 5 p @ execute %", "1 f %",
    ],
    "bounded pointers": [
        '"a" 3 1 varies. "z" varies.', '"f" means 0 a . "g" means + @ . "f" native "g" native',
        "8 2 a ! f 2 g % f 0 a = %", "f 3 g",
    ],
    "tables": [
        '"t" 3 1 varies.', '4 0 t ! 2.5 1 t ! "z" 2 t !', '"t" inFlash', "2 t @ %",
        '"f" means 3 times i t @ % next . "f" native', "f",
    ],
    "recursion": [
        '"fib" means dup 1 > if dup 1 - fib swap 2 - fib + then . "fib" native', "15 fib %",
    ],
    "key": ['"f" means key emit key emit key % . "f" native', "f", "hi"],
    "faults": [
        '"inner" means { a } 2 times 9 a / drop next .', '"f" means 1 inner 0 inner 5 .',
        '"g" means f 1 .', '"f" native', "7 % g", '"f" means 3 "no %d" failWith .', "g", "4 %",
    ],
    "a fault in a verb that it executes": [
        '"run" means { v } 2 times i v execute drop next . "outer" means run 1 . "outer" native',
        '"bad" means { n } 6 1 n - / .', "1 % ' bad outer", "2 %",
    ],
    "tasks": [
        '"n" varies.', '"tick" means begin 1 n +! yield again .', "' tick spawn yield",
        '"f" means 3 times yield next . "f" native', "f n @ %",
        '"tock" means begin 100 n +! yield again . "tock" native', "' tock spawn f n @ %",
        '"more" 9 1 varies.', f'"{"x" * 70}" drop', "f n @ %", "' tock stopTask yield n @ %",
    ],
    "a task that it spawns": [
        '"n" varies. "tick" means begin 1 n +! yield again .',
        "\"go\" means ' tick spawn . \"go\" native", "go yield yield n @ %",
        "' tick stopTask yield n @ %",
    ],
    "a task deep in recursion": [
        '"down" means dup if 1 - down 1 + else yield yield yield then .',
        '"t" means 3 down % . "t" native', "' t spawn yield", f'"{"x" * 40}" length % yield',
        "yield yield 5 %",
    ],
}  # fmt: skip


@pytest.mark.parametrize("name", SESSIONS)
def test_the_board_answers_as_the_simulator_does(name):
    lines = SESSIONS[name]
    expected = CliRunner().invoke(main, ["repl", "--board", "uno"], "\n".join(lines) + "\n")
    result = talk(running(), *lines)
    assert expected.stdout and flashings(result)
    assert (result.output, without_notices(result)) == (expected.stdout, expected.stderr)


@pytest.mark.parametrize(
    "line",
    [
        "' quick p ! p @ execute %",
        '"t" means quick % . \' t spawn yield',
        "\"t\" means yield p @ execute % . ' t spawn yield\n' quick p !\nyield",
        '2 30 taskRoom "t" means quick % . \' t spawn yield',
    ],
)
def test_machine_code_runs_behind_pointers_and_in_tasks(line):
    assert talk(running(), SUM, QUICK, '"p" varies.', *line.split("\n")).output == "1\n"


def test_a_library_brings_its_marks_and_first_values():
    Path("lib.earl").write_text(f'"k" varies. 40 k ! {SUM} "f" means k @ 2 + . "f" native')
    result = talk(running(), '"lib" library', QUICK, "f % quick %")
    assert result.output == "42\n1\n"


def test_a_flashed_verb_can_be_marked():
    source = f'{UNMARKED} {QUICK} "loop" means quick quick 2drop .'
    result = talk(running(source), "quick %", '"sum" native', "quick %")
    assert (result.output, flashings(result)) == ("0\n1\n", 1)


def test_too_little_stack_is_an_error_and_not_byte_code():
    lines = [SUM, "1 sum %", '"a" 288 1 varies.', "1 2 + %", "1 sum %"]
    result = talk(running(), *lines)
    assert result.output == "0\n3\n" and "RAM is full: this line needs" in result.errors


def test_lines_never_enter_closed_code():
    """There `step` is known to be 5, and the bytes to lie right behind the program's cells."""
    lines = ['"v" 9 1 varies.', "7 step ! bump count @ % 2 log @ %", "5 step !"]
    result = talk(flashed(COUNTER), *lines)
    assert (result.output, flashings(result)) == ("12\n2\n", 1)
    assert "`setup` runs again" in result.errors


def test_the_program_is_unchanged_and_is_recognised_afterwards():
    chip = flashed(COUNTER)
    image = built_from(COUNTER).image
    assert talk(chip, '"bump" means 100 count +! .', "bump count @ %").output == "105\n"
    assert read_until(ChipWire(chip), b"110\n", 2).endswith(b"110\n")
    chip.reset()
    assert read_until(ChipWire(chip), b"\n5\n", 3) == b"hello\n5\n"
    stored = Programmer(ChipWire(chip)).read_image()
    assert stored == image and recall_map(stored)
    chip.reset()
    assert talk(chip, "bump count @ %").output == "10\n"


def test_open_code_on_the_board_is_used_as_it_is():
    Path("lib.earl").write_text(f"{SUM} {QUICK}")
    chip = running(None, libraries=["lib.earl"], known=False)
    result = talk(chip, "quick %", '"t" means quick % . \' t spawn yield')
    assert (result.output, chip.page_writes) == ("1\n1\n", 0)
    result = talk(chip, '"f" means quick . "f" native', "f % quick %")
    assert (result.output, flashings(result)) == ("1\n1\n", 1)


def test_values_that_closed_code_allows_need_no_flashing():
    chip = flashed(COUNTER)
    assert (talk(chip, "1000 count !").errors, chip.page_writes) == ("", 0)
    assert read_until(ChipWire(chip), b"1005\n", 2).endswith(b"1005\n")


def test_other_values_get_open_code_until_the_next_reset():
    chip = flashed(COUNTER)
    errors = talk(chip, "0.5 count ! 7 step !").errors
    assert "Flashing machine code that allows" in errors and "It goes on with slower" in errors
    assert read_until(ChipWire(chip), b"7.5\n", 2).endswith(b"7.5\n")
    # A later session finds the program on that code, and replaces it.
    result = talk(chip, SUM, "4 sum % 0.25 count !")
    assert result.output == "0\n"
    assert read_until(ChipWire(chip), b"7.25\n", 2).endswith(b"7.25\n")


INSIDE = """\
"n" varies. "step" varies. 1 step !  "laps" varies.
"tick" means begin 1 laps +! 7 delay again .  "tick" native
"run" means 0 begin 1 + dup print 32 emit step @ n +! n @ % 300 delay again .  "run" native
"setup" means SPAWN 250 delay .  "loop" means run .
"""


@pytest.mark.parametrize("spawn", ["", "' tick spawn"])
def test_a_program_that_is_paused_inside_a_native_verb_goes_on(spawn):
    wire = CtrlC(flashed(INSIDE.replace("SPAWN", spawn)), cue=b"103")
    lines = [SUM, "4 sum drop 100 n !", wire.arm, "\\resume", "4 sum % 200 n !"]
    result = talk(wire, *lines, interactive=True)
    assert result.output.endswith("2 101\n3 102\n4 103\n0\n") and flashings(result) == 1
    assert read_until(wire, b"201\n", 2).endswith(b"5 201\n")


@pytest.mark.parametrize("spawn", ["", "' tick spawn"])
def test_inside_closed_code_other_values_make_it_start_again(spawn):
    wire = CtrlC(flashed(INSIDE.replace("SPAWN", spawn)), cue=b"102.0")
    lines = ["100 n ! 0.5 step !", wire.arm, "\\resume", "n @ %", wire.arm, "101 n !", "\\resume"]
    result = talk(wire, *lines, interactive=True)
    assert result.output.endswith("4 101.5\n5 102.0\n102.0\n6 101.5\n7 102.0\n")
    assert flashings(result) == 1 and result.errors.count("It starts again with them") == 1


def test_pwm_that_closed_code_would_not_end_is_ended():
    source = '"f" means 9 LOW digitalWrite . "f" native "loop" means f 10 delay .'
    assert talk(flashed(source), "10 100 analogWrite").errors == ""
    chip = flashed(source)
    assert "PWM on pin 9 was ended" in talk(chip, "9 100 analogWrite").errors
    assert chip.page_writes == 0


def test_waiting_for_a_native_setup():
    source = '"v" varies. "setup" means 700 delay 3 v ! . "setup" native "loop" means 9 delay .'
    assert talk(flashed(source), "v @ % millis 1200 < %").output == "3\n1\n"


@pytest.mark.parametrize(
    "endless", ["begin again", "100000 delay", "40 deep", "' spin spawn yield", "' spin execute"]
)
def test_ctrl_c_stops_a_native_verb(endless):
    wire = CtrlC(running())
    verbs = '"spin" means begin again . "deep" means dup if 1 - dup deep deep else drop then .'
    verb = f'"f" means "!!!!!!!!" print {endless} . "f" native'
    lines = [verbs, verb, SUM, QUICK, wire.arm, "1 2 f", "depth % quick %"]
    result = talk(wire, *lines, interactive=True)
    assert (result.output.strip("!"), without_notices(result)) == ("0\n1\n", "")


def test_halt_in_a_native_verb_ends_the_session():
    with pytest.raises(Halted) as halt:
        talk(running(), '"f" means 7 halt . "f" native', "f")
    assert halt.value.status == 7


def test_endless_native_recursion_is_a_fault():
    result = talk(running(), '"f" means f 1 + . "f" native', "f", "5 %")
    assert "stack overflow" in result.errors and result.output == "5\n"


def test_a_task_inside_replaced_code_starts_again():
    tick = '"tick" means "start" % begin yield again . "tick" native'
    result = talk(running(), tick, "' tick spawn yield", SUM, "4 sum % yield")
    assert result.output == "start\n0\nstart\n" and "start again from their" in result.errors


def test_pins_that_lines_have_set_are_set_again():
    lines = ["7 OUTPUT pinMode 7 HIGH digitalWrite 8 INPUT_PULLUP pinMode", "13 HIGH digitalWrite"]
    check = "7 digitalRead 8 digitalRead 13 digitalRead 12 digitalRead showStack"
    chip = flashed('"setup" means 13 OUTPUT pinMode 12 OUTPUT pinMode .')
    result = talk(chip, *lines, check, "2drop 2drop", SUM, f"1 sum drop {check}")
    before, after = result.output.splitlines()
    assert before == after and "1 1 1 0" in after and "check the hardware" in result.errors


def test_a_module_that_was_left_out_is_flashed():
    chip = Chip(UNO)
    chip.load(
        build_firmware(UNO, ()).stamped + built_from('"v" varies. "loop" means 1 v +! .').image.data
    )
    result = talk(chip, '"w" varies. 3 w ! 8', "w @ 0.5 * % %", "0 eepromRead %")
    assert result.output == "1.5\n8\n255\n" and flashings(result) == 1
    assert "Flashing firmware with floating point" in result.errors


def test_firmware_with_no_image_takes_native_verbs():
    chip = Chip(UNO)
    chip.load(stamped(UNO))
    assert talk(chip, SUM, QUICK, "quick %").output == "1\n"


def test_a_missing_compiler_leaves_the_board_and_the_session(monkeypatch):
    def missing(*arguments):
        raise BoardError("native code needs avr-gcc", "install it")

    monkeypatch.setattr("earl.toolchain.machine_code.build_runtime", missing)
    chip = running()
    result = talk(chip, '"v" varies. 4 v !', SUM, "4 sum %", "\\flash", "v @ %")
    assert (result.output, chip.page_writes) == ("4\n", 0)
    assert "<prompt>:3:1: error: native code needs avr-gcc" in result.errors
    assert result.errors.count("the board is as it was") == 2


def test_without_a_compiler_the_program_keeps_its_old_values(monkeypatch):
    def missing(*arguments):
        raise BoardError("native code needs avr-gcc")

    chip = flashed(COUNTER)
    monkeypatch.setattr("earl.toolchain.machine_code.build_runtime", missing)
    errors = talk(chip, "0.5 count !", "\\resume").errors
    assert "error: native code needs" in errors and "keeps its variables' old values" in errors
    assert read_until(ChipWire(chip), b"10\n", 2).endswith(b"10\n")


def filling(size):
    return f'"t" {size} 1 bytes. 1 0 t ! "t" inFlash "setup" means millis 7 and t @ drop .'


def test_too_little_flash_is_an_error():
    big = f'"big" means {"3.5 * sqrt dup print " * 150} . "big" native'
    chip = running(filling(13_500))
    result = talk(chip, big, "2 big", "5 %")
    assert (result.output, chip.page_writes) == ("5\n", 0)
    assert "too little flash" in result.errors and "big (" in result.errors


def test_a_full_board_gets_a_smaller_firmware():
    result = talk(running(filling(13_500)), SUM, QUICK, "quick %", "1.5 %")
    assert (result.output, flashings(result)) == ("1\n1.5\n", 2)


def test_with_no_room_for_both_kinds_of_code_the_program_gets_the_open_one():
    big = f'"big" means {"dup 7 mod 3 * xor " * 110} . "big" native {SUM} {QUICK}'
    chip = running(f'{filling(13_500)} {big} "loop" means millis big sum quick 2drop .')
    result = talk(chip, "0 big % quick %", "0 big %")
    assert (result.output, flashings(result)) == ("0\n1\n0\n", 1), result.errors
    assert "until the next `earl flash`" in result.errors


def test_marks_are_saved_kept_and_flashed():
    chip = running()
    talk(chip, SUM, QUICK)
    result = talk(chip, "\\restore", "\\save out.earl", "\\flash", "quick %")
    assert '"sum" native' in Path("out.earl").read_text()
    assert result.output == "Saved out.earl.\n1\n" and not flashings(result)


def test_a_mark_alone_is_kept():
    chip = running(COUNTER)
    talk(chip, '"setup" native')
    assert "\\restore brings them back" in talk(chip, "1 %").errors


def test_a_standalone_program_gets_a_hint():
    chip = chip_holding(flash_for(built_from(COUNTER).image.as_native(), UNO))
    with pytest.raises(BoardError, match=r"no interpreter(?s:.*)without --native"):
        talk(chip, "1 %")


def test_a_program_with_open_code_takes_any_values():
    chip = chip_holding(flash_for(built_from(COUNTER).image, UNO, OPEN))
    result = talk(chip, "0.5 count ! bump count @ %")
    assert (result.output, result.errors, chip.page_writes) == ("5.5\n", "", 0)
