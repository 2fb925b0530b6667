"""One circuit's file, read by `earl run` and by `earl test`."""

from pathlib import Path

import pytest

from support.in_process import earl

CIRCUIT = "eeprom 0 42\nattach led 9\nplace led 10 -90\nattach button 2\n5ms button down\n"
PROGRAM = """"setup" means 0 eepromRead % 2 INPUT_PULLUP pinMode .
"loop" means 9 2 digitalRead if 0 else 51 then analogWrite 1 delay ."""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("circuit.txt").write_text(CIRCUIT)
    Path("main.earl").write_text(PROGRAM)


def earl_test(body, *options):
    Path("test_it.earl").write_text(f'"testing" library\n"testIt" means {body} .')
    return earl("test", *options)


@pytest.mark.parametrize("engine", ["sim", "avr"])
def test_both_commands_read_it(engine):
    ran = earl("run", "main.earl", "--inputs", "circuit.txt", "--for", "20ms", "--engine", engine)
    assert (ran.stdout, ran.stderr) == ("42\n", "led: 20%\nbutton: down\n")
    tested = earl_test(
        '"main.earl" runProgram "circuit.txt" scriptFile 20 wait '
        '"42\\n" expectOutput "led" "20%" expectDevice',
        *("--engine", engine),
    )
    assert tested.exit_code == 0, tested.output


@pytest.mark.parametrize(
    ("body", "error"),
    [
        (
            '"main.earl" runProgram 1 wait "circuit.txt" scriptFile',
            "circuit.txt:1:1: error: it is too",
        ),
        ('"other.txt" scriptFile', 'test_it.earl:2:28: error: there is no file "other.txt"'),
    ],
)
def test_a_mistake_has_its_place(body, error):
    result = earl_test(body)
    assert result.exit_code == 1 and error in result.output


def test_a_script_names_its_board_unless_the_command_does():
    Path("circuit.txt").write_text("board mega\nattach led 40")
    run = ("run", "main.earl", "--inputs", "circuit.txt", "--for", "1ms")
    assert earl(*run).stderr == "led: off\n"
    assert "the uno has no digital pin 40" in earl(*run, "--board", "uno").stderr
