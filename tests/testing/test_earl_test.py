"""`earl test`, as a user meets it: above all, that each assertion can fail, and says where."""

import pytest

from support.in_process import earl

BLINK = '"setup" means 13 OUTPUT pinMode 13 HIGH digitalWrite .\n'
# The second line of a test, the word at which it fails, and the message.
FAILURES = [
    ("1 2 + 4 expectEqual", "expectEqual", "expected 4, got 3"),
    ('"a\\n" "b" expectEqual', "expectEqual", 'expected "b", got "a\\n"'),
    ("1.0000001 1.0 expectEqual", "expectEqual", "expected 1.0, got 1.00000012"),
    ("count 0 expectEqual", "expectEqual", "got a pointer to a variable; `@` reads it"),
    ('104 0 word ! 0 word "ha" expectEqual', "expectEqual", 'expected "ha", got "h"'),
    ("1.5 1 0.25 expectNear", "expectNear", "expected 1 within 0.25, got 1.5"),
    ("-1 sqrt 1 9 expectNear", "expectNear", "got nan"),
    ("0.0 expectTrue", "expectTrue", "expected a true value"),
    ('12 % "1\\n" expectOutput', "expectOutput", 'expected the output "1\\n", got "12\\n"'),
    ('12 % "2" expectInOutput "1" expectInOutput', "expectInOutput", 'output, got "\\n"'),
    ("7 HIGH expectPin", "expectPin", "expected pin 7 to be HIGH, got LOW"),
    ("70 HIGH setPin", "setPin", "the uno has no digital pin 70"),
    ("A0 1024 setAnalog", "setAnalog", "from 0 to 1023, not 1024"),
    ("1.5 wait", "wait", "needs an integer, not 1.5"),
    ("11000 wait", "wait", "not ended within 10 s"),
    ('"attach lamp" script', "script", "`lamp` is not"),
    ('"lcd" "" expectDevice', "expectDevice", "no device called `lcd`"),
    ('"attach lcd" script "lcd" "x" expectDevice', "expectDevice", 'to show "x", got " | "'),
    ("1 count @ /", "/", "division by zero"),
    ('"index" expectFault 1 count @ /', "/", 'a fault with "index", got: division by zero'),
    ('"testIt" expectFault 1 count @ /', "/", 'a fault with "testIt"'),
    ('"expected" expectFault 1 2 expectEqual', "expectEqual", "expected 2, got 1"),
    ('"nowhere.earl" runProgram', "runProgram", 'there is no file "nowhere.earl"'),
    ('"blink.earl" runProgram 5 wait 13 LOW expectPin', "expectPin", "to be LOW, got HIGH"),
    ('"blink.earl" runProgram 5 delay', "delay", "`delay` cannot reach the board"),
    ("misspelt", "misspelt", "`misspelt`"),
]
# These have no line but the test's own.
ENDINGS = [
    ("50 timeLimit begin again", "not ended within 0.05 s"),
    ('20 timeLimit "so far" print key', 'it printed "so far"'),
    ("0 halt", "did not reach its end: `halt` with status 0"),
    ('"zero" expectFault', 'expected a fault with "zero", but none came'),
    (
        '"attach sonar 7 6" script 7 OUTPUT pinMode 2 times 7 1 digitalWrite 1 delay '
        "7 0 digitalWrite next",
        "a rule of a datasheet was broken: sonar",
    ),
]
engines = pytest.mark.parametrize("engine", ["sim", "avr"])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "blink.earl").write_text(BLINK)
    return tmp_path


def run(folder, text, *options):
    (folder / "test_it.earl").write_text(f'"testing" library "count" varies. {text}')
    return earl("test", *options)


def run_line(folder, line, engine):
    return run(folder, f'"word" 4 1 bytes. "testIt" means\n{line} .', "--engine", engine)


@engines
def test_a_failure_shows_its_line_and_both_values(folder, engine):
    for line, word, message in FAILURES:
        result = run_line(folder, line, engine)
        assert result.exit_code == 1, line
        assert result.stdout == "failed  test_it.earl  testIt\n1 failed\n"
        first, excerpt, *_ = result.stderr.splitlines()
        assert first.startswith(f"test_it.earl:2:{line.rindex(word) + 1}: error: ")
        assert message in first and line in excerpt


@engines
def test_two_formatted_numbers_never_pass_for_equal(folder, engine):
    for between, message in (
        ("", 'expected "2", got "1"'),
        ("31 times 2 toText drop next", "stale"),
    ):
        line = f"1 toText {between} 2 toText expectEqual"
        result = run(folder, f'"format" library "testIt" means {line} .', "--engine", engine)
        assert result.exit_code == 1 and message in result.stderr


@engines
def test_a_test_that_does_not_end_well_fails(folder, engine):
    for line, message in ENDINGS:
        result = run_line(folder, line, engine)
        assert result.exit_code == 1, line
        assert result.stderr.startswith("test_it.earl:1:") and message in result.stderr


@engines
def test_each_test_has_a_fresh_board(folder, engine):
    body = """count @ 0 expectEqual  1 count !   0 eepromRead 255 expectEqual  0 1 eepromWrite
        2 digitalRead 0 expectEqual  2 HIGH setPin  2 digitalRead 1 expectEqual
        key? 0 expectEqual  "ab" typeIn  key 'a' expectEqual   "" expectOutput  1 %"""
    text = f'"eeprom" library "testOne" means {body} . "testTwo" means {body} .'
    result = run(folder, text, "--engine", engine)
    assert (result.exit_code, result.stdout.splitlines()[-1]) == (0, "2 passed")


@engines
def test_a_program_is_driven_from_outside_or_called_as_verbs(folder, engine):
    (folder / "busy.earl").write_text(
        '"presses" varies. "loop" means begin 2 digitalRead until'
        " 1 presses +! presses @ % 50 delay ."
    )
    text = """ "busy" library
    "testOutside" means "busy.earl" runProgram 20 wait "" expectOutput
        2 HIGH setPin 20 wait "1\\n" expectOutput .
    "testInside" means 2 HIGH setPin loop loop presses @ 2 expectEqual .
    "count" means begin 1 presses +! 10 delay again .
    "testTask" means ' count spawn 35 wait presses @ 4 expectEqual . """
    result = run(folder, text, "--engine", engine)
    assert (result.exit_code, result.stdout.splitlines()[-1]) == (0, "3 passed")


@engines
def test_inputs_hold_from_power_up(folder, engine):
    (folder / "show.earl").write_text(
        '"i2c" library "setup" means A0 analogRead % 2 digitalRead % 0x27 i2cPresent? % key emit .'
    )
    text = r""" "start" means "show.earl" runProgram 20 wait .
    "testIt" means A0 5 setAnalog A0 800 setAnalog "attach lcd" script "x" typeIn
        start "800\n0\n1\nx" expectOutput
        2 HIGH setPin start "800\n1\n1\nx" expectOutput . """
    result = run(folder, text, "--engine", engine)
    assert result.exit_code == 0, result.output


@engines
def test_a_fault_in_the_program_shows_both_lines(folder, engine):
    (folder / "bad.earl").write_text('"n" varies.\n\n"loop" means 5 delay 1 n @ / % .')
    result = run_line(folder, '"bad.earl" runProgram 20 wait', engine)
    assert result.stderr.startswith("bad.earl:3:28: error: division by zero")
    assert "the test was at test_it.earl:2:26" in result.stderr


def test_a_guest_program_and_another_board(folder):
    (folder / "hi.peli").write_text("42 .")
    text = '"testIt" means 53 HIGH setPin "hi.peli" runProgram 20 wait "42" expectInOutput .'
    assert run(folder, text, "--board", "mega").exit_code == 0
    assert run(folder, text.replace("53", "5"), "--board", "pc").exit_code == 0
    assert run(folder, text).exit_code == 1
    assert run(folder, text, "--board", "pc", "--engine", "avr").exit_code == 2


def test_files_are_found_and_one_failure_stops_no_other_test(folder):
    good = '"testGood" means 1 expectTrue .'
    files = {
        "a_test.earl": f'"testBad" means 0 expectTrue . {good}',
        "deep/er/TEST_B.EARL": good,
        "test_broken.earl": '"testOpen" means',
        "test_empty.earl": '"check" means .',
        "test_twice.earl": f"{good}\n{good}",
        "other.earl": good,
        ".hidden/test_c.earl": good,
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    result = earl("test")
    assert (result.exit_code, result.stdout.splitlines()[-1]) == (1, "2 passed, 1 failed, 3 broken")
    assert "test_empty.earl has no tests" in result.stderr
    assert "test_twice.earl:2:1: error: line 1 has a test of this name" in result.stderr
    result = earl("test", "other.earl", "a_test.earl", "./other.earl", "--only", "good")
    assert (result.exit_code, result.stdout.splitlines()[-1]) == (0, "2 passed")


def test_finding_nothing_is_a_failure(folder):
    result = earl("test")
    assert result.exit_code == 1 and "found no test files" in result.stderr
    result = run(folder, '"testIt" means .', "--only", "other")
    assert result.exit_code == 1 and "no test has `other`" in result.stderr


def test_an_assertion_outside_a_test_does_not_hang(folder):
    assert "only in a test" in run(folder, "1 2 expectEqual").stderr
