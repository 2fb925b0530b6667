"""Finding the port, and telling its troubles apart."""

import errno
import fcntl
import grp
import os
from types import SimpleNamespace

import pytest
import serial
from click.testing import CliRunner
from serial.tools import list_ports

from earl.board.port_errors import cannot_open, unplugged
from earl.board.ports import find_port
from earl.board.wire import SerialWire
from earl.cli.main import main
from earl.emulator.server import EmulatedBoard
from earl.source.messages import BoardError
from earl_sim.spec.boards import MEGA, NANO, UNO


@pytest.fixture
def attach(monkeypatch):
    """USB devices cannot be plugged in from a test, so this stands in for the system's list."""

    def attach(**ids):
        ports = [SimpleNamespace(device=name, vid=vid, pid=pid) for name, (vid, pid) in ids.items()]
        monkeypatch.setattr(list_ports, "comports", lambda: ports)

    return attach


@pytest.mark.parametrize(
    ("usb_id", "board"),
    [
        ((0x2341, 0x0043), UNO),
        ((0x2A03, 0x0042), MEGA),
        ((0x0403, 0x6001), NANO),
        ((0x1A86, 0x7523), None),
        ((0x10C4, 0xEA60), None),
    ],
)
def test_the_one_board_is_found_among_other_ports(attach, usb_id, board):
    attach(COM1=(None, None), COM2=(0x1199, 0x9071), COM3=usb_id)
    port = find_port(None)
    assert (port.device, port.likely_board) == ("COM3", board)
    assert find_port("COM3") == port


def test_several_boards_are_listed(attach):
    attach(COM3=(0x2341, 0x0043), COM4=(0x1A86, 0x7523))
    with pytest.raises(BoardError, match=r"(?s)several.*COM3: Arduino Uno.*COM4: CH340.*--port"):
        find_port(None)
    assert CliRunner().invoke(main, ["boards"]).stdout.splitlines() == [
        "COM3  Arduino Uno (2341:0043)",
        "COM4  CH340 (1a86:7523)",
    ]


def test_with_no_board_the_other_devices_are_listed(attach):
    attach(COM2=(0x1199, 0x9071))
    with pytest.raises(BoardError, match=r"(?s)no board is attached.*COM2: unknown.*1199:9071"):
        find_port(None)


@pytest.mark.parametrize(
    ("product", "name"), [(0x0069, "Uno R4 Minima"), (0x1002, "Uno R4 WiFi"), (0x8036, "Leonardo")]
)
def test_a_board_with_another_chip_is_named(attach, product, name):
    attach(COM2=(0x2341, product))
    for device in (None, "COM2"):
        with pytest.raises(BoardError, match=f"(?s){name}.*does not support.*R3") as refusal:
            find_port(device)
        assert "cable" not in str(refusal.value)
    assert find_port(None, any_board=True).device == "COM2"
    assert "does not support" in CliRunner().invoke(main, ["boards", "--ask"]).stdout
    attach(COM2=(0x2341, product), COM3=(0x2341, 0x0043))
    assert find_port(None).device == "COM3"


def test_boards_can_ask_each_bootloader(attach, tmp_path):
    with EmulatedBoard(MEGA) as board:
        attach(**{board.port: (0x1A86, 0x7523), str(tmp_path / "gone"): (0x2341, 0x0043)})
        output = CliRunner().invoke(main, ["boards", "--ask"]).stdout
    assert "CH340 (1a86:7523): mega, with no EARL program" in output
    assert "Arduino Uno (2341:0043): there is no port" in output


def test_a_missing_port(tmp_path):
    with pytest.raises(BoardError, match=r"(?s)there is no port .*gone.*earl boards"):
        SerialWire(str(tmp_path / "gone"))


def test_a_file_or_folder_is_no_port(tmp_path):
    (tmp_path / "file").write_text("kept")
    for path in (tmp_path, tmp_path / "file"):
        with pytest.raises(BoardError, match="is not a serial port"):
            SerialWire(str(path))
    assert (tmp_path / "file").read_text() == "kept"


def test_a_busy_port():
    busy = pytest.raises(BoardError, match=r"(?s)is busy.*close the program")
    with EmulatedBoard(UNO) as board, SerialWire(board.port), busy:
        SerialWire(board.port)


def test_a_rate_that_the_adapter_cannot_make(monkeypatch):
    """A pseudo-terminal takes any rate, so the driver's refusal is made up."""
    real_ioctl = fcntl.ioctl

    def ioctl(descriptor, request, *rest):
        if request == serial.serialposix.TCSETS2:
            raise OSError(errno.EINVAL, "Invalid argument")
        return real_ioctl(descriptor, request, *rest)

    monkeypatch.setattr(fcntl, "ioctl", ioctl)
    with EmulatedBoard(UNO) as board:
        with pytest.raises(BoardError, match="cannot run at 250000 baud"):
            SerialWire(board.port, 250_000)
        with SerialWire(board.port) as wire, pytest.raises(BoardError, match="at 153600 baud"):
            wire.set_baud(153_600)


def test_an_unplugged_port():
    with EmulatedBoard(UNO) as board:
        wire = SerialWire(board.port)
    for use in (lambda: wire.read(1), lambda: wire.write(b"x")):
        with pytest.raises(BoardError, match=r"(?s)was unplugged.*cable"):
            use()
    wire.close()


def test_a_forbidden_port_names_the_group_that_it_really_has(tmp_path):
    port = tmp_path / "port"
    port.touch()
    group = grp.getgrgid(os.getgid()) if os.getgid() else max(grp.getgrall())
    os.chown(port, -1, group.gr_gid)
    # Nothing is forbidden to root, so the refusal is made up.
    refusal = serial.SerialException(errno.EACCES, "could not open port")
    port.chmod(0o660)
    assert f"usermod -aG {group.gr_name} " in str(cannot_open(str(port), refusal))
    port.chmod(0o600)
    assert "usermod" not in str(cannot_open(str(port), refusal))


@pytest.mark.parametrize(
    ("cause", "said"),
    [
        ("PermissionError(13, 'Access is denied.', None, 5)", "is busy"),
        ("FileNotFoundError(2, 'The system cannot find the file specified.', None, 2)", "no port"),
    ],
)
def test_the_errors_of_windows(cause, said):
    error = serial.SerialException(f"could not open port 'COM3': {cause}")
    assert said in str(cannot_open("COM3", error))


@pytest.mark.parametrize("text", ["A device is not functioning.", "Ein Ger\u00e4t (5) streikt."])
def test_a_driver_that_refuses_is_told_from_a_busy_port(text):
    cause = f"PermissionError(13, '{text}', None, 31)"
    refusal = serial.SerialException(f"Cannot configure port. Original message: {cause}")
    for said in (cannot_open("COM3", refusal), unplugged("COM3", refusal)):
        assert "CH340 driver" in str(said) and "busy" not in str(said)
    gone = serial.SerialException(f"ClearCommError failed ({cause})")
    assert "was unplugged" in str(unplugged("COM3", gone))
