"""The debugger on the real firmware: over the line through a bootloader, and on the chip itself."""

import contextlib

import pytest

from earl.board.watching import WatchingWire
from earl.debugging.board import target_on
from earl.debugging.chip import ChipTarget
from earl.emulator.chip import Chip
from earl.source.messages import BoardError
from earl.source.position import Source
from earl.toolchain.flash import flash_for
from earl_sim.spec.stops import stops_at
from support.chip_wire import ChipWire
from support.debugging import Driven, built, debug

SQUARES = """\
"total" varies.
"seen" 4 1 bytes.
"square" means { n }
    n n * .
"setup" means
    3 times
        i square total +!
        2 times  i 1 + j seen !  next
    next
    total @ % .
"""
TASKS = """\
"ticks" varies.
"tick" means
    begin  1 ticks +!
    20 delay again .
"setup" means ' tick spawn .
"loop" means
    key
    emit .
"""


class OnFirmware(Driven):
    def finish(self, seconds=3):
        until = self.target.cycles + seconds * self.built.image.board.clock_hz
        while (stop := self.advance()) is None:
            assert self.target.cycles < until, "it did not stop"
        return stop


@contextlib.contextmanager
def on_board(program):
    chip = Chip(program.image.board)
    chip.load(flash_for(program.image, program.image.board).contents)
    with target_on(WatchingWire(ChipWire(chip)), program) as target:
        debugger = OnFirmware(program, target)
        debugger.chip = chip
        yield debugger


@pytest.fixture(params=["board", "chip"])
def start(request):
    with contextlib.ExitStack() as stack:

        def started(text, **options):
            program = built(text, **options)
            if request.param == "chip":
                return OnFirmware(program, ChipTarget(program))
            return stack.enter_context(on_board(program))

        yield started


def walk(debugger, *step):
    seen = []
    while debugger.take(*step).reason == "step":
        frames = [(each.name, each.position[1:]) for each in debugger.frames()]
        seen.append((frames, debugger.values, debugger.named()))
    return seen, debugger.stop, debugger.target.take_output()


@pytest.mark.parametrize("optimise", [False, True])
@pytest.mark.parametrize("step", [("word", "into"), ("line", "over")], ids=["word", "line"])
def test_each_step_shows_what_the_simulator_shows(start, step, optimise):
    expected = walk(debug(SQUARES, optimise=optimise), *step)
    assert len(expected[0]) > 8
    assert walk(start(SQUARES, optimise=optimise), *step) == expected


@pytest.mark.parametrize(
    ("board", "first"), [("uno", "9600 serialBegin"), ("nano-old", ""), ("mega", "")]
)
def test_a_board_is_met_before_its_first_word(board, first):
    program = built(f'"setup" means 7 7 eepromWrite {first}\n "hello" % .', board=board)
    with on_board(program) as debugger:
        assert debugger.target.address == program.image.entry
        assert debugger.chip.eeprom[7] == 255
        debugger.break_at(2)
        assert debugger.go().reason == "breakpoint"
        assert debugger.go().reason == "end"
        assert debugger.target.take_output() == b"hello\n"


def test_a_condition_and_a_changed_local(start):
    debugger = start(SQUARES, optimise=False)
    debugger.break_at((4, "n 2 ="))
    assert debugger.go().reason == "breakpoint"
    assert debugger.named()["n"] == "2"
    debugger.set_value(debugger.locals()[0].path, "10")
    debugger.go()
    assert debugger.target.take_output() == b"101\n"


def test_watches_beyond_the_firmwares_room(start):
    names = "abcde"
    text = "".join(f'"{name}" varies. ' for name in names)
    text += '"setup" means\n' + "".join(
        f"{n + 1} {name} ! 0 a +!\n" for n, name in enumerate(names)
    )
    debugger = start(text + ".", optimise=False)
    debugger.set_watches("abde")
    assert [debugger.go().text for _ in range(5)] == [
        "a went from 0 to 1", "b went from 0 to 2", "d went from 0 to 4", "e went from 0 to 5",
        "the program has ended",
    ]  # fmt: skip


def test_more_breakpoints_than_ranges(start):
    debugger = start('"setup" means\n' + "millis drop\n" * 40 + ".")
    lines = list(range(3, 41, 3))
    debugger.break_at(*lines)
    assert [debugger.go() and debugger.line for _ in lines] == lines


def test_a_wait_is_one_visit_to_its_breakpoint(start):
    debugger = start(TASKS)
    debugger.break_at(7, 8)
    assert debugger.go() and debugger.line == 7
    debugger.resume()
    while debugger.target.cycles < 2_000_000:
        assert debugger.advance() is None
    debugger.target.send(b"xy")
    assert [debugger.finish() and debugger.line, debugger.values] == [8, "120"]
    assert [debugger.go() and debugger.line for _ in range(3)] == [7, 8, 7]
    assert [each.name for each in debugger.tasks()][1] == "tick"

    debugger.break_at(4)
    counts = [int(debugger.go() and debugger.named()["ticks"]) for _ in range(3)]
    assert counts == [counts[0] + more for more in range(3)]


def test_it_stops_at_a_fault(start):
    debugger = start('"half" means { n }\n 1 n / .\n"setup" means 0 half % .', optimise=False)
    stop = debugger.go()
    assert (stop.reason, debugger.line, debugger.named()["n"]) == ("fault", 2, "0")
    assert "division by zero" in stop.text
    assert debugger.go().reason == "end"


def test_a_fault_verb_and_a_restart_keep_the_breakpoints(start):
    debugger = start(
        '"again!" means 5 delay restart .\n"setup" means \' again! onFault\n millis 0 / % .'
    )
    debugger.break_at(3)
    assert [debugger.go().reason for _ in range(4)] == ["breakpoint", "fault"] * 2
    assert debugger.target.take_output() == b""


def test_a_native_verb_runs_whole(start):
    debugger = start(
        '"sum" varies.\n"add" means 100 times i sum +! 1 delay next . "add" native\n'
        '"setup" means add\n sum @ % .'
    )
    debugger.break_at(4)
    debugger.resume()
    while debugger.advance() is None:
        debugger.tasks(), debugger.frames(), debugger.stack()
    assert (debugger.line, debugger.named()["sum"]) == (4, "4950")


def test_pausing_a_program_that_never_yields(start):
    debugger = start('"n" varies. "setup" means begin 1 n +! again .')
    debugger.resume()
    assert [debugger.advance() for _ in range(3)] == [None] * 3
    debugger.pause()
    assert debugger.finish().reason == "pause"
    assert int(debugger.named()["n"]) > 1000


def test_the_program_goes_on_alone_afterwards():
    with on_board(built('"setup" means\n 7 7 eepromWrite .')) as debugger:
        debugger.break_at(2)
        assert debugger.go() and debugger.chip.eeprom[7] == 255
    debugger.chip.run(100_000)
    assert debugger.chip.eeprom[7] == 7


def test_the_reset_button_ends_the_debugging():
    with on_board(built('"loop" means 5 delay .')) as debugger:
        debugger.chip.start()
        with pytest.raises(BoardError, match="was reset"):
            debugger.take()


def test_a_power_cut_keeps_the_chips_breakpoints():
    program = built('"setup" means\n 13 OUTPUT pinMode .  "loop" means 5 delay .')
    target = ChipTarget(program, Source("script", "30ms power off for 20ms"))
    debugger = OnFirmware(program, target)
    debugger.break_at((2, "", 2))
    times = [debugger.go() and target.cycles // 16_000 for _ in range(2)]
    assert times[0] == 0 and 50 <= times[1] <= 52


def test_ranges_leave_out_the_widest_gaps_and_the_present_place():
    addresses = [*range(100, 200, 10), 500, 900]
    packed = stops_at(addresses, [], spared=101)
    words = [int.from_bytes(packed[at : at + 2], "little") for at in range(2, len(packed), 2)]
    covered = {at for a, b in zip(words[::2], words[1::2], strict=True) for at in range(a, b + 1)}
    assert covered >= set(addresses) and covered.isdisjoint([101, *range(191, 500)])
