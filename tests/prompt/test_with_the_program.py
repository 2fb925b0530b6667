"""What lines do to the flashed program: its pointers, its events, its pins and its watchdog."""

from pathlib import Path

import pytest

from support.live import CtrlC, Talk, own_pc, running, talk  # noqa: F401

POINTING = """"old" means 1 . "outer" means old 10 + . "p" varies. "q" varies.
"both" 2 1 varies. ' old 0 both ! ' outer 1 both ! "both" inFlash
"first" means 0 both @ execute .
"setup" means ' old p ! ' outer q ! first first 2drop .
"loop" means p @ execute 776 + print 5 delay ."""
EVENTS = """"events" library "ticks" varies. "count" means 1 ticks +! . "shout" means "!" print .
"setup" means 2 OUTPUT pinMode millis 0 < if 3 ' shout RISING attachInterrupt then %s .
"loop" means 2 HIGH digitalWrite 4 delay 2 LOW digitalWrite 4 delay "." print ."""


def test_a_flashed_pointer_follows_a_redefinition():
    lines = ['"old" means 2 .', "p @ execute % q @ execute % first % p @ ' old = %"]
    assert talk(running(POINTING), *lines) == Talk("2\n12\n2\n1\n")


def test_and_the_program_still_runs_as_flashed():
    wire = CtrlC(running(POINTING), cue=b"777")
    lines = ['"old" means 2 .', "p @ execute drop", wire.arm, "\\resume", "cr p @ execute %"]
    result = talk(wire, *lines, interactive=True)
    assert result.output.endswith("777\n2\n") and not result.errors


@pytest.mark.parametrize("earlier", ["", "4 ' count RISING attachInterrupt"])
@pytest.mark.parametrize("handler", ["", '"shout" means "!" print 1 ticks +! .'])
def test_a_handler_attached_at_the_prompt_fires_while_the_program_goes_on(earlier, handler):
    wire = CtrlC(running(EVENTS % earlier), cue=b"!.!.!.")
    lines = [handler, "2 ' shout RISING attachInterrupt", wire.arm, "\\resume", "cr 6 7 * %"]
    result = talk(wire, *lines, wire.arm, "\\resume", interactive=True)
    first, second = result.output.split("42\n")
    assert "!.!.!." in first and "!.!.!." in second
    assert "error" not in result.errors
    # Without the prompt's code, it goes on as it was.
    wire.chip.run(1_600_000)
    assert (after := wire.chip.receive()).count(b".") > 5 and b"fault" not in after, result.errors


def test_a_slip_in_a_line_leaves_the_pins_alone_but_a_fault_in_a_task_does_not():
    lines = ["7 OUTPUT pinMode 7 HIGH digitalWrite", "1 0 /", "7 digitalRead %"]
    lines += ['"bad" means 1 0 / .', "' bad spawn yield", "7 digitalRead %"]
    assert talk(running(), *lines, interactive=True).output.endswith("1\n0\n")


def test_try_at_the_prompt_and_after_ctrl_c():
    wire = CtrlC(running())
    lines = ["1 2 try + 0 / catch drop faultText % then + %", wire.arm]
    lines += ['try "!" print begin again catch drop "wrong" % then', "1 0 /", "restart"]
    result = talk(wire, *lines, interactive=True)
    assert result.output.endswith("division by zero\n3\n!")
    assert "division by zero" in result.errors and "only a built program" in result.errors


def test_the_watchdog_rests_while_the_program_is_paused():
    wire = CtrlC(running('"setup" means 30 watchdog . "loop" means "." print 5 delay .'), b"....")
    lines = ["200 delay", lambda: wire.chip.run(3_200_000), wire.arm, "\\resume"]
    assert not talk(wire, *lines, interactive=True).errors
    errors = talk(wire, "20 watchdog begin again", interactive=True).errors
    assert "the watchdog was not fed for 20 ms" in errors


def test_the_fault_verb_runs_when_the_program_is_resumed():
    text = """"n" varies. "alarm" means "alarm" % .
        "setup" means ' alarm onFault 1 n ! . "loop" means 9 n @ / drop ."""
    result = talk(running(text), "0 n !", "\\resume", interactive=True)
    assert "alarm\n" in result.output and "EARL fault" not in result.output
    assert "division by zero, at `/` in loop" in result.errors


def test_first_values_in_two_stretches_of_one_array_stay_apart():
    stores = " ".join(f'"n{n}" {n} names !' for n in (*range(5), *range(20, 25)))
    chip = running(f'"names" 30 1 varies. {stores} "setup" means .')
    assert talk(chip, "0 names @ % 20 names @ %") == Talk("n0\nn20\n")


# It is nearly always paused with a number of 64 bits on its stack.
HOLDING = ': WAIT 1 3 / 50 delay 3 * 1 = IF ."right " ELSE ."wrong " THEN ; : CHURN 2 7 / DROP ; '


@pytest.mark.parametrize("memory", ["", "0 0 !"], ids=["spare boxes", "a pool"])
@pytest.mark.parametrize(("line", "starts_again"), [("churn", True), ("1 drop", False)])
def test_a_line_never_spoils_a_number_that_the_program_holds(memory, line, starts_again):
    Path("lib.peli").write_text(HOLDING + memory)
    chip = running('"lib.peli" library "setup" means churn . "loop" means wait .')
    assert ("starts again" in talk(chip, line).errors) == starts_again
    chip.run(2_000_000)
    assert chip.receive().startswith(b"right right ")


def test_nor_does_the_program_spoil_one_that_a_task_of_the_prompt_holds():
    Path("lib.peli").write_text(HOLDING)
    wire = CtrlC(running('"lib.peli" library "loop" means churn "!" print 5 delay .'), b"!!")
    lines = ["' wait spawn yield", wire.arm, "\\resume", "120 delay"]
    result = talk(wire, *lines, interactive=True)
    assert "right" in result.output and "wrong" not in result.output


def test_nor_does_flashing_a_module():
    Path("lib.peli").write_text(HOLDING)
    chip = running('"lib.peli" library "loop" means wait .')
    errors = talk(chip, '"blocks" library  "ab" 2 printBytes').errors
    assert "Flashing" in errors and "starts again" in errors
    chip.run(2_000_000)
    assert chip.receive().startswith(b"right right ")
