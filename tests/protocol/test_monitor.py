"""The serial console, with the chip in this process."""

import random

import pytest

from earl.board.connection import Connection
from earl.deploy.monitor import Monitor
from earl.emulator.chip import Chip
from earl_sim.spec import frames
from earl_sim.spec.boards import MEGA, NANO, NANO_OLD, UNO
from earl_sim.spec.state import Status
from support.bootloading import TamperedWire, probe
from support.chip_wire import ChipWire
from support.live import built_from, flashed, own_pc, running, stamped  # noqa: F401

CAT = '"setup" means "go" print begin key dup 0 >= while emit {} repeat drop 5 halt .'
FAULTY = '"f" means { a } a 0 / .\n"setup" means "hi" print {} delay 1 f 2 f .'


class Keyboard:
    """Gives its chunks in turn; None is a moment without any."""

    def __init__(self, *chunks, interactive=False):
        self.interactive, self._chunks = interactive, list(chunks)

    def read(self, timeout):
        return self._chunks.pop(0) if self._chunks else None if self.interactive else b""


class Timed(ChipWire):
    """The user presses Ctrl-C after this many seconds."""

    def __init__(self, chip, seconds):
        super().__init__(chip)
        self._end = self.now() + seconds

    def read(self, timeout):
        if self.now() > self._end:
            self._end = float("inf")
            raise KeyboardInterrupt
        return super().read(timeout)


def watch(wire, keyboard, named=None):
    output, notes = bytearray(), []
    try:
        status = Monitor(keyboard, output.extend, notes.append, lambda board: named).attach(wire)
    except KeyboardInterrupt:
        status = None
    return bytes(output), "\n".join(notes), status


@pytest.mark.parametrize("board", [UNO, NANO, NANO_OLD, MEGA], ids=lambda board: board.name)
def test_every_byte_passes_both_ways_from_the_first(board):
    data = bytes(range(256)) + frames.KNOCK + frames.FAULT_LINE + random.Random(1).randbytes(1500)
    wire = ChipWire(flashed(CAT.format(""), board))
    assert watch(wire, Keyboard(data[:700], None, data[700:])) == (b"go" + data, "", 5)


def test_input_waits_for_a_slow_program():
    data = bytes(range(200))
    assert watch(ChipWire(flashed(CAT.format("3 delay"))), Keyboard(data))[0] == b"go" + data


def test_input_survives_a_program_that_masks_interrupts():
    source = """"neopixel" library "strip" 900 1 bytes.
        "setup" means 0 strip 300 6 pixelsBegin
            begin showPixels key? if key dup 0 < if 5 halt then emit then again ."""
    data = bytes(range(130))
    assert watch(ChipWire(flashed(source)), Keyboard(data)) == (data, "", 5)


def test_a_board_that_does_not_reset_is_joined_as_it_runs():
    chip = running(CAT.format(""))
    assert watch(ChipWire(chip, resets=False), Keyboard(b"abc")) == (b"goabc", "", 5)


@pytest.mark.parametrize("interactive", [False, True])
@pytest.mark.parametrize("delay", [0, 200])
def test_a_fault_is_explained_in_place_of_the_boards_line(interactive, delay):
    chip = flashed(FAULTY.replace("{}", str(delay)))
    output, notes, status = watch(Timed(chip, 2), Keyboard(interactive=interactive))
    assert (output, status) == (b"hi", None if interactive else 1)
    assert "program.earl:1:21: error: division by zero, at `/` in f" in notes
    assert notes.count("called from setup at program.earl:2:") == 1


def test_without_a_map_the_fault_is_still_named_and_a_file_gives_its_line():
    source = FAULTY.replace("{}", "0")
    notes = watch(ChipWire(flashed(source, known=False)), Keyboard())[1]
    assert "division by zero (at address" in notes and "earl monitor FILE" in notes
    named = built_from(source, known=False)
    assert (
        "program.earl:1:21" in watch(ChipWire(flashed(source, known=False)), Keyboard(), named)[1]
    )


def test_a_program_may_print_what_looks_like_a_fault():
    chip = flashed('"setup" means "EARL fault: no\\nEARL" print begin again .')
    assert watch(Timed(chip, 1.6), Keyboard(interactive=True))[:2] == (b"EARL fault: no\nEARL", "")


def test_typed_lines_arrive_and_otherwise_the_board_is_left_alone():
    wire = TamperedWire(running(CAT.format("")))
    output, keyboard = bytearray(), Keyboard(b"x" * 150, None, b"two\n", interactive=True)
    sent = []

    def stop():
        sent.append(len(wire.passed["outward"]))
        return wire.now() > 3

    Monitor(keyboard, output.extend, pytest.fail).watch(wire, b"", stop)
    assert output == b"go" + b"x" * 150 + b"two\n"
    assert sent[len(sent) // 3] == sent[-1]


def test_another_sketch_gets_a_plain_console_and_no_stray_byte():
    chip = Chip(UNO)
    chip.load(stamped(UNO))
    chip.load(probe(UNO).flash)
    output, notes, _ = watch(Timed(chip, 1.6), Keyboard(b"ex"))
    assert "plain console" in notes
    assert output == b"ready" + b"x"


@pytest.mark.parametrize("is_debugged", [False, True])
def test_a_request_that_arrives_with_a_fault_has_no_say_in_the_fault_verb(is_debugged):
    source = '"safe" means begin yield again . "setup" means \' safe onFault  1 key / .'
    chip = running(source)
    for tenths in range(20, 70):
        chip.start()
        connection = Connection(ChipWire(chip), lambda data: None)
        connection.greet()
        connection.stops = b"" if is_debugged else None
        connection.run(input=b"\0")
        connection.wire.sleep(tenths / 10_000)
        connection.run()
        connection.wire.sleep(0.02)
        connection.pause()
        assert (connection.reply.status == Status.AT_STOP) == is_debugged, tenths
