"""The prompt on the real firmware, with the chip in this process."""

from pathlib import Path

import pytest
from click.testing import CliRunner

from earl.building.recipes import Recipe
from earl.cli.main import main
from earl.emulator.chip import Chip
from earl.source.messages import BoardError, Halted
from earl_sim.spec.boards import MEGA, NANO, NANO_OLD, UNO
from earl_sim.spec.frames import Command, request
from support.bootloading import probe, read_until
from support.chip_wire import ChipWire
from support.live import CtrlC, Talk, flashed, own_pc, running, stamped, talk  # noqa: F401

COUNTER = """\
"count" varies.  "step" varies.  "log" 4 1 bytes.  "spare" varies.
5 step !  77 spare !
"twice" means 2 * .
"bump" means step @ twice count +! .
"unused" means 99 .
"ratio" means { a } 3 times 100 a / drop next .
"setup" means 13 OUTPUT pinMode  9 2 log !  1 ratio  2 ratio .
"loop" means bump  count @ %  1000 delay .
"""
LIBRARY = """\
"calls" varies.
"half" means ( n -- n ) 1 calls +!  2 / .
"inverse" means ( n -- n ) { n } 1000 n / .
"fact" means ( n -- n ) dup 1 > if dup 1 - fact * then .
"""


@pytest.mark.parametrize("board", [UNO, NANO, NANO_OLD, MEGA], ids=lambda board: board.name)
def test_each_board_runs_lines_with_its_flashed_verbs_and_writes_no_flash(board):
    chip = flashed(COUNTER, board)
    lines = ['"triple" means 3 * .', "2 triple twice %", "7 step ! bump count @ %", "2 log @ %"]
    assert talk(chip, *lines) == Talk("12\n24\n9\n")
    assert chip.page_writes == 0


SESSIONS = {
    "stack": ["1 2.5", '"abc"', "showStack", "% + %", "depth %"],
    "redefinition": ['"a" means 1 .', '"b" means a a + .', "b %", '"a" means 5 .', "b %"],
    "forward": ['"b" means a 1 + .', '"a" means 5 .', "b %"],
    "hiding": ['"dup" means dup dup .', "1 dup showStack"],
    "pointers": [
        '"f" means 1 .', '"p" varies.', "' f p !", '"f" means 2 .', "p @ execute %",
        "' f p @ = %", "' dup", "4 swap execute + %",
    ],
    "variables": [
        "11 22", '"b" 3 1 bytes.', "7 1 b !", '"g" 2 3 2 varies.', "1.5 1 2 g !", '"v" varies.',
        '"c" 2 1 bytes.', '"text" v !', "1 b @ % 1 2 g @ % v @ % 0 c @ % 0 0 g @ % showStack",
    ],
    "declared again": ['"a" 3 1 varies.', "5 0 a !", '"a" 4 1 varies.', "0 a @ % 3 a @ %"],
    "computed names": ['"n" 2 3 * 1', "varies.", "8 5 n ! 5 n @ %", '"xy" 1 +', "means 4 .", "y %"],
    "tables": [
        '"t" 3 1 varies.', '4 0 t ! 2.5 1 t ! "z" 2 t !', '"t" inFlash', "3 times i t @ % next",
    ],
    "a table of pointers": [
        '"v" varies. 6 v ! "f" means 7 .', '"t" 2 1 varies.', "v 0 t ! ' f 1 t !", '"t" inFlash',
        "0 t @ @ % 1 t @ execute %",
    ],
    "several lines": ['"f" means { n }', "  n 0 for i print next", "cr .", "3 times", "i f next"],
    "recursion": ['"fib" means dup 1 > if dup 1 - fib swap 2 - fib + then .', "12 fib %"],
    "key": ["key emit key emit key % cr", "hi", "key %"],
    "exit": ["1 % 1 if exit then 2 %", "3 %"],
    "bytes": ["256 times i emit next"],
    "tasks": [
        '"n" varies.', '"tick" means begin 1 n +! yield again .', "' tick spawn",
        "3 times yield next n @ %", '"more" 9 1 varies.', f'"{"x" * 70}" drop',
        "yield n @ %", "' tick stopTask yield n @ %",
    ],
    "faults": [
        "1 2", '"f" means { a } 2 times a 0 / next .', '"g" means 5 f 1 .', "7 % g", "depth %",
        "drop", "nonsense", '"a" 2 1 varies.', "2 a", '3 "no %d" failWith', "4 %",
    ],
    "faulting task": ['"t" means 1 0 / .', "' t spawn yield", "yield 5 %"],
}  # fmt: skip


@pytest.mark.parametrize("name", SESSIONS)
def test_the_board_answers_as_the_simulator_does(name):
    lines = SESSIONS[name]
    expected = CliRunner().invoke(main, ["repl", "--board", "uno"], "\n".join(lines) + "\n")
    assert expected.stdout_bytes
    assert (expected.exit_code == 1) == name.startswith("fault"), expected.stderr
    assert talk(running(), *lines) == Talk(
        expected.stdout_bytes.decode("latin-1"), expected.stderr, expected.exit_code
    )


def test_flashed_names_work_though_the_source_has_changed_or_was_never_linked():
    Path("parts.earl").write_text('"part" means 8 .  "other" means part 1 + .')
    chip = running(f'"parts" library\n{COUNTER}')
    Path("program.earl").write_text("nonsense")
    Path("parts.earl").unlink()
    assert talk(chip, "unused % spare @ % other % step @ %") == Talk("99\n77\n9\n5\n")


def test_redefining_a_flashed_verb_reaches_its_flashed_callers():
    lines = ["0 count ! bump count @ %", '"twice" means 100 * .', "bump count @ %"]
    assert talk(running(COUNTER), *lines) == Talk("10\n510\n")


def test_a_fault_in_flashed_code_has_its_backtrace():
    errors = talk(running(COUNTER), '"try" means 0 ratio 1 .', "try").errors
    assert "program.earl:6:35: error: division by zero, at `/` in ratio" in errors
    assert "called from try at <prompt>:1:15\n  called from <prompt>:2:1" in errors


def test_a_flashed_table_is_not_sent_again():
    source = """"t" 600 1 varies. 600 times i i * i t ! next "t" inFlash
        "setup" means millis t @ drop ."""
    assert talk(running(source), "599 t @ %") == Talk("358801\n")


def test_setup_finishes_before_the_pause():
    source = '"v" varies. "setup" means 700 delay 3 v ! . "loop" means 10 delay .'
    assert talk(flashed(source), "v @ %") == Talk("3\n")


def test_the_program_is_paused_and_goes_on_with_its_new_values_afterwards():
    chip = running(COUNTER)
    lines = ['"v" 20 1 varies.', "count @ % 3000 delay count @ %", "100 count ! 1 step !"]
    assert talk(chip, *lines).output == "10\n10\n"
    assert read_until(ChipWire(chip), b"102\n", 2).endswith(b"102\n")


def test_a_pointer_into_the_prompts_ram_is_not_left_to_the_program():
    chip = running('"s" varies. "old" s ! "loop" means s @ % 50 delay .')
    assert "`s` points into the prompt's RAM" in talk(chip, '"new" s !').errors
    assert read_until(ChipWire(chip), b"old\n", 1).endswith(b"old\n")


@pytest.mark.parametrize("declarer", ["varies.", "bytes."])
def test_a_pointer_at_the_prompts_variable_is_not_left_to_the_program(declarer):
    chip = running('"v" varies. 77 v ! "p" varies. v p ! "loop" means p @ @ % 50 delay .')
    assert "`p` points into" in talk(chip, f'"new" 2 1 {declarer} 1 new p !').errors
    assert read_until(ChipWire(chip), b"77\n", 1).endswith(b"77\n")


def test_flashed_tasks_are_paused_and_go_on_afterwards():
    chip = running(
        """"n" varies. "tick" means begin 1 n +! 10 delay again . "go" means ' tick spawn .
        "setup" means go . "loop" means n @ 1000 > if "done" % then 10 delay ."""
    )
    lines = ["0 n ! 50 delay n @ %", "go 25 delay n @ %", "995 n !"]
    assert talk(chip, *lines) == Talk("0\n3\n")
    assert b"done" in read_until(ChipWire(chip), b"done", 1)


@pytest.mark.parametrize(
    "endless", ["begin again", "begin 46 emit again", "100000 delay", "' spin spawn yield"]
)
def test_ctrl_c_stops_a_line_and_the_session_goes_on(endless):
    wire = CtrlC(running())
    lines = ['"spin" means begin again .', wire.arm, f'1 2 "!!!!!!!!" print {endless}', "depth %"]
    result = talk(wire, *lines, interactive=True)
    assert (result.output.strip("!."), result.errors) == ("0\n", "")


def test_resume_runs_the_program_until_ctrl_c_and_keeps_the_session():
    wire = CtrlC(running(COUNTER), cue=b"777")
    lines = ['"v" varies. 4 v ! "kept"', "777767 count !", wire.arm, "\\resume"]
    result = talk(wire, *lines, "% v @ % count @ %", interactive=True)
    assert result.output.endswith("777777\nkept\n4\n777777\n")


def test_redefining_what_a_running_task_uses_earns_a_warning():
    lines = ['"a" means 1 .', '"t" means begin a drop yield again .', "' t spawn", '"a" means 2 .']
    assert "a running task keeps the verbs" in talk(running(), *lines, "a %").errors


def test_halt_ends_the_session_with_its_status():
    with pytest.raises(Halted) as halt:
        talk(running(), "1 %", "7 halt")
    assert halt.value.status == 7


def test_a_directive_in_a_loop_is_refused():
    assert "cannot stand inside a loop" in talk(running(), '2 times "v" varies. next').errors


@pytest.mark.parametrize(
    "source",
    [
        '"setup" means begin again .',
        '"loop" means "flood" print .',
        '"setup" means 1 0 / .',
        '"loop" means key dup 0 >= if "ate a byte" fail then drop .',
    ],
)
def test_no_stored_program_locks_the_prompt_out(source):
    result = talk(flashed(source), "6 7 * %")
    assert (result.output, result.status) == ("42\n", 0)
    assert ("division by zero" in result.errors) if "/" in source else not result.errors


def test_a_long_paste_arrives_whole():
    lines = [f'"w{n}" means w{n - 1} {n} + .' for n in range(1, 101)]
    assert talk(running(), '"w0" means 0 .', *lines, "w100 %") == Talk("5050\n")


def test_ram_is_reused_but_what_values_point_at_stays():
    churn = [line for n in range(25) for line in (f'"f" means "{n:0100}" length .', "f +")]
    lines = ['"v" varies. "first" v !', '"g" means 3 . \' g 0', *churn, "% execute % v @ %"]
    assert talk(running(), *lines) == Talk("2500\n3\nfirst\n")


def test_full_ram_names_the_way_out_which_works():
    big = [f'"s{n}" means "{str(n) * 600}" length .' for n in range(3)]
    lines = ['"a" 400 1 varies.', *big, "s0 s1 s2 + + %", "s0 %", "\\flash", "s0 s1 s2 + + %"]
    result = talk(running(), *lines)
    assert "RAM is full: `a` needs 544 bytes more" in result.errors
    assert "RAM is full: this line needs" in result.errors
    assert "hint: `\\flash` moves" in result.errors
    assert result.output == "600\n1800\n"


def test_endless_recursion_is_a_fault():
    result = talk(running(), '"f" means f 1 .', "f", "5 %")
    assert "stack overflow" in result.errors and result.output == "5\n"


def test_flash_adds_the_definitions_to_the_program():
    chip = running(COUNTER)
    lines = ['"gain" varies. 50 gain !', '"twice" means gain @ * .', '"new" means 1 .', "\\flash"]
    assert talk(chip, *lines, "new %").output == "1\n"
    chip.reset()
    assert read_until(ChipWire(chip), b"\n", 3) == b"250\n"
    assert talk(chip, "new gain @ + % unused %") == Talk("51\n99\n")


def test_flash_keeps_pointers():
    lines = [
        '"f" means 1 .  "b" 3 1 bytes.  8 2 b !  "p" 5 1 varies.',
        "' f 0 p !  ' twice 1 p !  ' abs 2 p !  step 3 p !  2 b 4 p !",
        '"f" means -2 .',
        "\\flash",
        "3 times i p @ execute next %  3 p @ @ %  4 p @ @ %",
    ]
    result = talk(running(COUNTER), *lines)
    assert result.output == "4\n5\n8\n" and "warning" not in result.errors


def test_save_spares_the_flashed_programs_library():
    Path("lib.earl").write_text(LIBRARY)
    result = talk(running('"lib" library'), '"f" means 1 .', "\\save! lib.earl")
    assert "builds on" in result.errors and Path("lib.earl").read_text() == LIBRARY


@pytest.mark.parametrize("known", [True, False])
def test_libraries_can_be_named_beside_the_flashed_file(known):
    Path("lib.earl").write_text(LIBRARY)
    Path("words.peli").write_text(": SQ DUP * ;")
    named = Recipe("program.earl", None, ["maths", "lib", "words.peli"])
    line = "count @ half SQ %  7 0 5 constrain %"
    assert talk(running(COUNTER, known=known), line, named=named).output == "25\n5\n"


def test_save_writes_source_that_stands_alone():
    lines = ['"v" varies. "hi" v !', '"setup" means v @ % 4 twice % 3 halt .', "\\save out.earl"]
    assert talk(running(COUNTER), *lines) == Talk("Saved out.earl.\n")
    result = CliRunner().invoke(main, ["run", "out.earl"])
    assert (result.stdout, result.exit_code) == ("hi\n8\n", 3)


def test_definitions_are_offered_again_until_they_are_restored_and_saved():
    chip = flashed()
    talk(chip, '"v" varies. 6 v !', '"f" means v @ 7 * .')
    chip.reset()
    assert "\\restore brings them back" in talk(chip, '"g" means 1 .').errors
    result = talk(chip, "\\restore", "f g + %", "\\save all.earl")
    assert result.output.startswith("43\n") and result.errors.count(".earl\n") == 2
    assert talk(chip, "1 %") == Talk("1\n")


def test_discard_deletes_kept_definitions():
    chip = running()
    talk(chip, '"f" means 1 .')
    assert "no definitions are kept" in talk(chip, "\\discard", "\\restore").errors


def test_a_reset_in_mid_session_is_told_and_keeps_the_definitions():
    chip = running(COUNTER)
    lines = ['"f" means 4 twice .', "f %", chip.start, lambda: chip.run(100_000), "1 %", "f %"]
    result = talk(chip, *lines)
    assert result.output == "8\n10\n8\n", "the restarted program printed the 10"
    assert "the board was reset" in result.errors
    assert "Earlier sessions" not in result.errors


def test_definitions_outlast_a_board_that_is_lost_after_its_reset():
    class Lost(ChipWire):
        """As when a sagging supply resets the chip, and then drops the USB adapter."""

        is_failing = False

        def write(self, data):
            if self.is_failing and request(1, Command.HELLO) in data:
                raise BoardError("unplugged")
            super().write(data)

    wire = Lost(chip := running(COUNTER))
    reset = [chip.start, lambda: chip.run(100_000), lambda: setattr(wire, "is_failing", True)]
    with pytest.raises(BoardError, match="unplugged"):
        talk(wire, '"f" means 4 twice .', *reset, "1 %")
    assert talk(chip, "\\restore", "f %").output == "8\n"


def test_a_library_is_added_at_the_prompt_with_its_first_values():
    Path("lib.earl").write_text(f"{LIBRARY} 40 calls !")
    assert talk(running(), '"lib" library', "8 half % 8 half drop calls @ %") == Talk("4\n42\n")


def test_another_pc_lists_and_calls_kept_verbs_without_sending_them():
    Path("lib.earl").write_text(LIBRARY)
    chip = running(None, libraries=["lib.earl"], known=False)
    Path("lib.earl").unlink()
    lines = ["\\words", '"f" means HALF fact .', "10 f % calls @ %", "8 ' half execute %"]
    result = talk(chip, *lines, "0 inverse", "\\flash")
    assert result.output.startswith("Defined: calls half inverse fact\n")
    assert result.output.endswith("\n120\n1\n4\n")
    assert "<prompt>:5:3: error: division by zero, at `inverse`" in result.errors
    assert "which would be lost" in result.errors


def test_another_pc_is_told_to_name_the_file_and_then_has_its_verbs():
    chip = running(COUNTER, known=False)
    assert "earl repl FILE --port" in talk(chip, "1 %").errors
    assert talk(chip, "step @ twice %", named=Recipe("program.earl")) == Talk("10\n")


def test_a_file_that_is_not_on_the_board_runs_from_ram():
    Path("other.earl").write_text('"v" varies. 3 v ! "f" means v @ twice .')
    result = talk(running(COUNTER), "f %", named=Recipe("other.earl"))
    assert result.output == "6\n" and "is not the program on the board" in result.errors


@pytest.mark.parametrize("holds", ["nothing", "a sketch", "a sketch over EARL"])
def test_a_board_without_earl_gets_a_hint(holds):
    chip = Chip(UNO)
    chip.load(stamped(UNO) if "EARL" in holds else b"")
    chip.load(probe(UNO).flash if "sketch" in holds else b"")
    with pytest.raises(BoardError, match=r"no EARL firmware(?s:.*)earl flash --port"):
        talk(chip, "1 %")


def test_firmware_with_no_image_takes_lines():
    chip = Chip(UNO)
    chip.load(stamped(UNO))
    assert talk(chip, '"v" varies. 2 v ! v @ %') == Talk("2\n")
