"""The monitor and the prompt follow `serialBegin`, on a chip whose clock is the test's."""

import re

import pytest

from earl.board.connecting import NoInterpreter, connect
from earl.board.flashed import remember
from earl.board.programmer import Programmer
from earl.board.watching import WatchingWire, note_port
from earl.building.recipes import Recipe
from earl.deploy.monitor import Monitor
from earl.emulator.chip import Chip
from earl.toolchain.flash import flash_for
from earl_sim.spec import notices
from earl_sim.spec.boards import MEGA, NANO_OLD, UNO
from earl_sim.spec.frames import FAULT_LINE, Command, RunFlag
from support.bootloading import read_until
from support.chip_wire import ChipWire
from support.live import own_pc, talk  # noqa: F401

# A digit sets a rate and `r` restarts; `z` sleeps, `.` ends, and all is echoed.
PROGRAM = """
"rate" means { c }  c '1' = if 300 else c '2' = if 1000000 else c '3' = if 115200 else
    c '4' = if 31250 else 2400 then then then then .
"setup" means  9600 serialBegin  "up " print .
"loop" means  key { c }  c emit
    c '0' > c '6' < and if c rate serialBegin then
    c 'r' = if restart then  c 'z' = if 300 delay then  c '.' = if "over" fail then .
"""
both_kinds = pytest.mark.parametrize("native", [False, True], ids=["firmware", "native"])


@pytest.fixture(autouse=True)
def no_notes(tmp_path, monkeypatch):
    monkeypatch.setattr("earl.board.watching.cache_folder", lambda: tmp_path / "cache")


class Input:
    """Piped, or typed: then each piece waits until the output ends with its cue."""

    def __init__(self, *pieces, interactive=False):
        self.pieces, self.interactive, self.output = list(pieces), interactive, bytearray()

    def read(self, timeout):
        if not self.pieces:
            return None if self.interactive else b""
        if not self.interactive:
            return self.pieces.pop(0)
        return self.pieces.pop(0)[1] if self.output.endswith(self.pieces[0][0]) else None


class Over(Exception):
    pass


class LimitedWire(ChipWire):
    def read(self, timeout):
        assert self.now() < 20, "the monitor is stuck"
        return super().read(timeout)


class HaltingWire(LimitedWire):
    """As on a busy PC: nothing comes for a while `cut` bytes into each `mark`."""

    def __init__(self, chip, mark, cut, seconds):
        super().__init__(chip)
        self.mark, self.cut, self.seconds = mark, cut, seconds
        self.held, self.due, self.breaks = b"", 0, 0

    def read(self, timeout):
        self.sleep(min(timeout, 0.02))
        self.held += super().read(0)
        if self.now() < self.due:
            return b""
        end = len(self.held)
        if (start := self.held.find(self.mark)) >= 0:
            end, self.due = start + self.cut, self.now() + self.seconds
            self.breaks += 1
        data, self.held = self.held[:end], self.held[end:]
        return data


def ending(body):
    """A program that ends with the fault that `monitored` waits for."""
    return "\n" * 6 + f'"setup" means {body} "over" fail .'


def flash_of(native, board=UNO, source=PROGRAM):
    with open("program.earl", "w", encoding="utf-8") as file:
        file.write(source)
    recipe = Recipe("program.earl", None, [], native=native)
    built = recipe.build(board)
    remember(built, recipe)
    return flash_for(built.image, board)


def chip_with(native, board=UNO, source=PROGRAM):
    chip = Chip(board)
    chip.load(flash_of(native, board, source).contents)
    return chip


def monitored(wire, input):
    """The output up to the fault, which must be explained."""
    said = []

    def notify(text):
        said.append(text)
        if "over" in text:
            raise Over

    with pytest.raises(Over), WatchingWire(wire) as watcher:
        Monitor(input, input.output.extend, notify).attach(watcher)
    assert "program.earl:7" in said[-1]
    assert [text for text in said[:-1] if "press reset" not in text] == []
    return bytes(input.output)


@both_kinds
def test_a_pipe_arrives_whole_through_changes_restarts_and_pauses(native):
    text = b"a5b2" + b"c" * 150 + b"3dr4z" + b"e" * 200 + b"r" + b"f" * 100 + b"."
    output = monitored(LimitedWire(chip_with(native)), Input(text))
    assert output == b"up " + text.replace(b"r", b"rup ")


@pytest.mark.parametrize(
    ("rate", "delays"), [("", range(0, 60, 2)), ("19200 serialBegin", range(0, 600, 40))]
)
def test_piped_input_that_meets_a_restart_is_sent_again(rate, delays):
    class Late(LimitedWire):
        def write(self, data):
            self.sleep(tenths / 10_000 * data.startswith(b"a"))
            super().write(data)

    body = f"{rate} begin key dup 'r' = if 13 delay restart then dup emit '.' = until"
    flash = flash_of(True, source=ending(body))
    for tenths in delays:
        chip = Chip(UNO)
        chip.load(flash.contents)
        assert monitored(Late(chip), Input(b"r", b"abcdefgh", b"ij.")) == b"abcdefghij.", tenths


@both_kinds
@pytest.mark.parametrize("cut", [1, 5])
def test_a_notice_that_comes_in_two_pieces_is_followed(cut, native):
    wire = HaltingWire(chip_with(native), notices.MARK, cut, 0.2)
    assert monitored(wire, Input(b"a2b3c5d.")) == b"up a2b3c5d."
    assert wire.breaks > 2


def test_so_is_one_whose_start_has_been_taken_for_output():
    wire = HaltingWire(chip_with(native=True), notices.MARK, 1, 0.2)

    class Slowing(Input):
        def read(self, timeout):
            wire.seconds = 0.8
            return super().read(timeout)

    output = monitored(wire, Slowing(b"a3b."))
    assert notices.MARK[:1] in output and output.replace(notices.MARK[:1], b"") == b"up a3b."


@pytest.mark.parametrize(("native", "typed"), [(False, True), (True, True), (True, False)])
@pytest.mark.parametrize(
    ("cut", "seconds", "shown"), [(8, 0.4, False), (24, 0.8, False), (1, 0.4, True), (24, 2, True)]
)
def test_a_fault_that_comes_in_two_pieces_is_explained(native, typed, cut, seconds, shown):
    source = ending('"up " print 900 delay')
    wire = HaltingWire(chip_with(native, source=source), FAULT_LINE, cut, seconds)
    output = monitored(wire, Input(interactive=typed))
    assert wire.breaks == 1
    assert re.fullmatch(rb"up EARL fault: [^\n]*: over\n(EARL .*\n)?" if shown else b"up ", output)


@both_kinds
def test_typing_goes_on_at_each_rate(native):
    pieces = [(b"up ", b"a2"), (b"2", b"b5"), (b"5", b"cr"), (b"rup ", b"d"), (b"d", b".")]
    output = monitored(LimitedWire(chip_with(native)), Input(*pieces, interactive=True))
    assert output == b"up a2b5crup d."


def test_a_knock_that_a_change_of_rate_cuts_short_is_no_input():
    body = '19200 serialBegin 50 delay "a" print 9600 serialBegin key emit 50 delay available %'
    typed = Input((b"a", b"b"), interactive=True)
    assert monitored(LimitedWire(chip_with(False, source=ending(body))), typed) == b"ab0\n"


def test_a_long_request_does_not_hold_up_the_change_to_a_slow_rate():
    chip = chip_with(False, source=ending('key drop 20 delay 300 serialBegin "b" print key drop'))
    wire, output = WatchingWire(LimitedWire(chip)), bytearray()
    connection = connect(wire, output.extend)
    connection.greet()
    connection.run(input=b"a")
    wire.sleep(0.015)
    wire.write(b"\0" * 400)
    began = wire.now()
    while b"b" not in output:
        connection.listen(0.01)
    assert wire.now() - began < 1


def test_the_second_reply_to_a_repeated_release_is_no_output():
    release = bytes([Command.RUN, RunFlag.RELEASE | RunFlag.ASK_AGAIN])

    class Late(LimitedWire):
        """The first release is delivered only with its repeat."""

        kept, was_late = b"", False

        def write(self, data):
            if release in data and not self.was_late:
                self.kept, self.was_late = data, True
            else:
                super().write(self.kept + data)
                self.kept = b""

    wire = Late(chip_with(False, source=ending('"a" print key emit 900 delay')))
    assert monitored(wire, Input((b"a", b"b"), interactive=True)) == b"ab" and wire.was_late


def test_input_waits_for_a_late_answer_to_the_summons():
    wire = HaltingWire(chip_with(native=True), notices.MARK + b"\1\0\xc2", 1, 0.45)
    assert monitored(wire, Input(b"ab.")) == b"up ab." and wire.breaks == 1


@pytest.mark.parametrize(
    ("native", "digit"), [(False, b"1"), (False, b"3"), (True, b""), (True, b"2"), (True, b"3")]
)
def test_a_board_that_does_not_reset_is_found_at_any_rate(native, digit):
    wire = LimitedWire(chip := chip_with(native), resets=False)
    chip.start()
    chip.set_baud(9600)
    assert read_until(wire, b"up ", 1) == b"up "
    wire.write(digit)
    wire.sleep(0.1)
    wire.read(0)
    note_port(wire.name, gives_notices=True)
    assert monitored(wire, Input(b"4ab.")) == b"4ab."


def test_a_pc_with_no_note_finds_it_once_no_bootloader_has_answered(monkeypatch):
    monkeypatch.setattr("earl.board.detection._PATIENCE", 0)
    monkeypatch.setattr("earl.board.detection._PAUSES", (0,))
    chip = chip_with(True, source='"setup" means 2400 serialBegin .')
    chip.start()
    watcher = WatchingWire(LimitedWire(chip, resets=False))
    with pytest.raises(NoInterpreter):
        connect(watcher, lambda data: None)
    assert watcher.baud == 2400 and watcher.is_noted


@both_kinds
def test_a_plain_terminal_gets_no_notices_even_after_the_monitor(native):
    wire = LimitedWire(chip := chip_with(native), resets=False)
    chip.start()
    chip.set_baud(9600)
    assert read_until(wire, b"up ", 1) == b"up "
    with WatchingWire(wire) as watcher:
        assert watcher.find()
    wire.set_baud(9600)
    wire.read(0)
    wire.write(b"a" * 40 + b"r")
    assert read_until(wire, b"up ", 0.5) == b"a" * 40 + b"rup "


@pytest.mark.parametrize("board", [NANO_OLD, MEGA], ids=lambda board: board.name)
def test_the_first_output_after_flashing_is_seen(board):
    watcher = WatchingWire(LimitedWire(Chip(board)))
    source = '"setup" means 9600 serialBegin "up " print .'
    early = Programmer(watcher, board).flash(flash_of(True, board, source)).output
    assert early + read_until(watcher, b"up ", 1) == b"up "


def test_the_prompt_follows_a_typed_rate():
    watcher = WatchingWire(LimitedWire(chip_with(False)))
    lines = ["1 %", "4800 serialBegin 2 %", "1000000 serialBegin", "3 %", "5 serialBegin", "4 %"]
    said = talk(watcher, *lines)
    assert said.output.split() == ["1", "2", "3", "4"] and "make 5 baud" in said.errors
    assert watcher.baud == 1_000_000


def test_a_notice_is_told_from_output_that_begins_like_one():
    notice = notices.MARK + bytes([0, 0x80, 0x25, 0, 0xA5])
    assert notices.first_notice(notices.MARK + notice + b"x") == (notices.MARK, (0, 9600), b"x")
    assert notices.first_notice(notice[:-1] + b"\0") is None
    assert [notices.unfinished_from(b"ab" + end) for end in (notice[:7], b"\xfcx")] == [2, 4]
