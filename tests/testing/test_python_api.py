import subprocess
import sys

import pytest

from earl.testing import EarlError, load

PROGRAM = """
"setup" means
    13 OUTPUT pinMode  begin 2 digitalRead until  13 HIGH digitalWrite
    A0 analogRead %  100 key '0' - / halt .
"""


@pytest.fixture
def program(tmp_path):
    path = tmp_path / "program.earl"
    path.write_text(PROGRAM)
    return path


@pytest.mark.parametrize("engine", ["sim", "avr"])
def test_pins_time_and_serial(program, engine):
    board = load(str(program), engine=engine)
    board.set_analog("A0", 700)
    board.advance(0.02)
    assert (board.pin(13), board.read()) == (0, "")
    board.set_pin(2, 1)
    board.advance(0.02)
    assert (board.pin(13), board.read(), board.read(), board.status) == (1, "700\n", "", None)
    assert board.edges(13) == [(pytest.approx(0.02, abs=0.001), 1)]
    board.send("4")
    board.advance(0.01)
    assert board.status == 25


@pytest.mark.parametrize("engine", ["sim", "avr"])
def test_a_fault_is_raised_with_its_line(program, engine):
    board = load(program, engine=engine)
    board.script('pin 2 high\n5ms serial "0"')
    with pytest.raises(EarlError, match=r"program.earl:4:\d+: error: division by zero"):
        board.advance(0.02)
    assert board.status == 1


@pytest.mark.parametrize(
    ("method", "arguments", "error"),
    [
        ("set_pin", (2, "low"), ValueError),
        ("set_pin", (None, 1), ValueError),
        ("advance", (float("inf"),), ValueError),
        ("send", (4,), TypeError),
        ("script", (["pin 2 high"],), TypeError),
    ],
)
def test_a_wrong_value_is_refused(program, method, arguments, error):
    with pytest.raises(error):
        getattr(load(program), method)(*arguments)


def test_wrong_arguments_are_named(program):
    for options in ({"board": "due"}, {"engine": "arm"}, {"engine": "avr", "board": "pc"}):
        with pytest.raises(ValueError, match=list(options.values())[-1]):
            load(program, **options)
    with pytest.raises(EarlError, match="absent"):
        load(program.with_name("absent.earl"))


def test_the_fixture_reaches_a_users_own_pytest(program):
    program.with_name("press.txt").write_text("pin 2 high")
    program.with_name("test_mine.py").write_text(
        "import sys\n"
        "assert 'earl.testing' not in sys.modules\n"
        "def test_it(earl_board):\n"
        "    board = earl_board('program.earl', inputs='press.txt')\n"
        "    board.advance(0.01)\n"
        "    assert board.pin(13) and 'earl.emulator.wired' in sys.modules\n"
    )
    command = [sys.executable, "-m", "pytest", "--earl-engine=avr", program.parent.name]
    run = subprocess.run(command, cwd=program.parent.parent, capture_output=True, timeout=300)
    assert run.returncode == 0, run.stdout.decode()
