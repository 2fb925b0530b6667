"""The Mega's other serial ports."""

import pytest

from earl.source.messages import EarlError
from support import rigs
from support.commands import earl
from support.engines import ENGINES_WITH_PINS
from support.rigs import fault_of, printed

every_engine = pytest.mark.parametrize("engine", ENGINES_WITH_PINS)


def start(body, engine, script="", board="mega"):
    return rigs.start(f'"uart" library "setup" means {body} .', engine, board, script)


@every_engine
def test_three_ports_send_and_receive_at_once(engine):
    script = """attach uart 1 9600 as one
        attach uart 2 as two
        attach uart 3 250000 as three
        5ms one "ab"
        two "c"
        three "{}" """.format("x" * 70)
    rig = start(
        """1 9600 uartBegin 2 115200 uartBegin 3 250000 uartBegin 1 uartRead % 1 uartPeek %
        micros 1 "twenty bytes of text" uartPrint micros swap - 5000 < %
        2 -12 uartPrint 2 10 uartWrite 3 1.5 uartPrint 1 uartFlush millis 21 >= %
        1 4 for i uartAvailable % i uartPeek % i uartRead % i uartRead % next""",
        engine,
        script,
    )
    assert printed(rig) == [-1, -1, 1, 1, 2, 97, 97, 98, 1, 99, 99, -1, 64, 120, 120, 120]
    shown = [str(rig.device(name)) for name in ("one", "two", "three")]
    assert shown == ["twenty bytes of text", "-12\\n", "1.5"]
    assert not rig.circuit.problems


@every_engine
def test_a_long_text_waits_for_room_and_a_wrong_rate_is_noticed(engine):
    body = "1 19200 uartBegin 100 times 1 i 10 mod '0' + uartWrite next millis % 1 uartFlush"
    rig = start(body, engine, "attach uart 1 9600")
    assert printed(rig) == [pytest.approx(34 * 0.52, abs=2)]
    assert str(rig.device("uart")) == "0123456789" * 10
    assert "it runs at 9600 baud, but port 1 at 19231" in rig.circuit.problems[0]


@pytest.mark.parametrize(
    ("body", "board", "message"),
    [
        ("1 9600 uartBegin", "uno", "this board has no serial port 1; only a Mega has"),
        ("1 uartRead %", "uno", "this board has no serial port 1"),
        ("0 9600 uartBegin", "mega", "this board has no serial port 0"),
        ("2 65 uartWrite", "mega", "serial port 2 needs `uartBegin` first"),
        ("3 460800 uartBegin", "mega", "the chip cannot make 460800 baud"),
    ],
)
def test_mistakes_are_named(body, board, message):
    assert message in fault_of(start(body, "sim", board=board))


def test_a_uno_has_none():
    assert "no serial port 1" in fault_of(start("1 9600 uartBegin", "native", board="uno"))
    with pytest.raises(EarlError, match="the uno has no serial port 1"):
        start("", "sim", "attach uart 1", "uno")


def test_a_test_drives_and_reads_a_port(tmp_path):
    (tmp_path / "test_modem.earl").write_text(
        r""""testing" library "uart" library
        "testModem" means "attach uart 2" script  2 9600 uartBegin
            2 "AT" uartPrint  "uart \"OK\"" script  10 wait
            "uart" "AT" expectDevice  2 uartRead 'O' expectEqual ."""
    )
    result = earl("test", "test_modem.earl", "--board", "mega", cwd=tmp_path)
    assert result.returncode == 0 and b"1 passed" in result.stdout, result
