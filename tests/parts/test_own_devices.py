"""A user's own device, from pytest, from `earl run --inputs` and from `earl test`."""

from pathlib import Path

import pytest

from earl.testing import Device, EarlError, I2cDevice, SpiDevice, load
from support.commands import earl as as_process
from support.in_process import earl

ECHO = """from earl.testing import Device

class Echo(Device):
    kind = "echo"

    def __init__(self, heard, answered):
        self.heard, self.answered, self.width = heard, answered, 500

    @classmethod
    def from_script(cls, words):
        return cls(words.pin("the input"), words.pin("the output"))

    def obey(self, words):
        width = words.microseconds()
        return lambda: setattr(self, "width", width)

    def connect(self):
        self.watch(self.heard, self.note)

    def note(self, level):
        if level:
            self.start(self.answer())

    def answer(self):
        yield 400
        self.drive(self.answered, 1)
        yield self.width
        self.drive(self.answered, 0)

    def __str__(self):
        return f"{self.width:g} us"
"""
ASK = '"ask" means 2 OUTPUT pinMode 2 1 digitalWrite 3 1 5000 pulseIn 2 0 digitalWrite 50 + 100 / .'
PROGRAM = ASK + ' "setup" means ' + "ask % 10 delay " * 3 + "."


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ask.earl").write_text(PROGRAM)
    Path("bench").mkdir()
    Path("bench/echo.py").write_text(ECHO)


def run(script, *options):
    Path("bench/inputs.txt").write_text(script)
    return earl("run", "ask.earl", "--inputs", "bench/inputs.txt", *options)


@pytest.mark.parametrize("engine", ["sim", "avr"])
def test_a_script_attaches_a_file_from_its_own_folder(engine):
    result = run("attach ./echo.py 2 3\n8ms echo 1.2ms\n19ms echo absent", "--engine", engine)
    assert (result.stdout.split(), result.stderr) == (["5", "12", "0"], "echo: 1200 us\n")


@pytest.mark.parametrize("engine", ["sim", "avr"])
def test_an_earl_test_attaches_a_file_from_its_own_folder(engine):
    test = '"testIt" means "attach echo.py 2 3 as e\\ne 900us" script ask 9 expectEqual .'
    Path("bench/test_it.earl").write_text(f'"testing" library {ASK} {test}')
    result = earl("test", "bench", "--engine", engine)
    assert result.exit_code == 0, result.output
    assert "1 passed" in result.output


class Counter(I2cDevice):
    kind, count = "counter", 0

    def write(self, byte):
        self.count += byte

    def read(self):
        return self.count


class Doubler(SpiDevice):
    kind = "doubler"

    def transfer(self, byte):
        return 2 * byte


@pytest.mark.parametrize("engine", ["sim", "avr"])
def test_pytest_attaches_devices_to_the_buses(engine):
    Path("buses.earl").write_text(BUSES)
    board = load("buses.earl", engine=engine)
    board.attach(Counter(0x30))
    board.attach(Doubler(10), "twice")
    board.script("15ms counter absent\ntwice absent\n25ms counter present\ntwice present")
    board.advance(0.038)
    assert board.read().split() == ["3", "42", "6", "42", "-1", "0", "9", "42"]
    with pytest.raises(TypeError, match="takes an"):
        board.attach(Device)


BUSES = """"i2c" library "spi" library
"setup" means spiBegin .
"loop" means
    try 0x30 3 i2cReadRegister catch drop -1 then %
    10 LOW digitalWrite 21 spiTransfer % 10 HIGH digitalWrite 9 delay .
"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("def note(self, level):", "def note(self level):", "echo.py:20:5: error: SyntaxError"),
        ("import Device", "import Gadget", "echo.py:1:1: error: ImportError"),
        ("if level:", "if lvel:", "echo.py:21:9: error: NameError"),
        ("answered, 1)", "answered, 2)", "echo.py:26:9: error: ValueError: a level is"),
        ("yield 400", "yield", "echo.py: TypeError: a step must yield microseconds"),
        ("return lambda: ", "", "echo.py: TypeError: `obey` must give a function"),
        ('"width", width)', '"width", 1 / 0)', "echo.py:15:9: error: ZeroDivisionError"),
        ("return cls(", "cls(", "`from_script` must give a device"),
        ('    kind = "echo"', "", "inputs.txt:1:8: error: bench/echo.py has no subclass"),
        ('"echo"', '"An echo"', "must be one word in lower case"),
        ("Device", "I2cDevice", "needs `read` and `write`"),
        ('words.pin("the output")', 'words.number("a load", 0, 2, "V")', "1:18: error: `3` is not"),
    ],
)
def test_a_mistake_in_the_file_is_shown_with_its_place(old, new, message):
    Path("bench/echo.py").write_text(ECHO.replace(old, new))
    result = run("attach echo.py 2 3\necho 1ms")
    assert result.exit_code == 1
    assert message in result.stderr


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("attach none.py", "1:8: error: cannot read"),
        ("attach bench/echo.py 2 99", "1:24: .*pin 99"),
    ],
)
def test_a_mistake_in_the_line_is_shown_at_its_word(script, message):
    with pytest.raises(EarlError, match=message):
        load("ask.earl").script(script)


@pytest.mark.parametrize("kind", ["serial", "eeprom"])
def test_a_kind_that_is_a_command_of_scripts_needs_a_name(kind):
    Path("bench/echo.py").write_text(ECHO.replace('"echo"', f'"{kind}"'))
    assert f"`{kind}` is a command of scripts" in run("attach echo.py 2 3").stderr
    assert run("attach echo.py 2 3 as other").stderr == "other: 500 us\n"


def test_a_log_that_a_device_leaves_open_is_whole():
    logging = "self.log = open('log.txt', 'w'); self.watch(2, lambda n: self.log.write(str(n)))"
    Path("echo.py").write_text(ECHO.replace("self.watch(self.heard, self.note)", logging))
    Path("inputs.txt").write_text("attach echo.py 2 3")
    assert as_process("run", "ask.earl", "--inputs", "inputs.txt").returncode == 0
    assert Path("log.txt").read_text() == "101010"
