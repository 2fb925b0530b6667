"""Drop, repeat or flip each single byte of a line's exchange with the real firmware."""

import pytest

from earl.source.messages import BoardError
from earl_sim.spec import frames
from support.bootloading import TamperedWire
from support.live import own_pc, running, talk  # noqa: F401

PROGRAM = '"n" varies. "setup" means n @ drop .'
DAMAGE = {
    "drop": lambda byte: [],
    "repeat": lambda byte: [byte, byte],
    "flip": lambda byte: [byte ^ 0x10],
    "flip to a mark": lambda byte: [0xF8 + byte % 4],
}


class Aim:
    """Damages one byte, counted from when it is armed."""

    def __init__(self, damage):
        self._damage, self._left, self.hits = damage, -1, 0

    def arm(self, place):
        self._left = place

    def __call__(self, number, byte):
        self._left -= 1
        self.hits += self._left == -1
        return self._damage(byte) if self._left == -1 else [byte]


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize(("direction", "length"), [("outward", 140), ("inward", 110)])
def test_a_line_runs_exactly_once(direction, length, damage):
    aim = Aim(DAMAGE[damage])
    wire = TamperedWire(running(PROGRAM), **{direction: aim})
    places = range(list(DAMAGE).index(damage) % 2, length, 2)
    lines = [each for at in places for each in (lambda at=at: aim.arm(at), "1 n +!")]
    result = talk(wire, *lines, lambda: aim.arm(-1), "n @ %", interactive=True)
    assert aim.hits > 45
    assert result.output.endswith(f"{len(places)}\n")
    # The board's one-byte call can only be told from output afterwards, which is then said.
    assert result.output == f"{len(places)}\n" or "garbled" in result.errors
    assert result.errors.count("error") <= 1


@pytest.mark.parametrize("damage", DAMAGE)
def test_input_arrives_exactly_once(damage):
    aim = Aim(DAMAGE[damage])
    wire = TamperedWire(running(PROGRAM), outward=aim)
    reading = "begin key dup emit 10 = until"
    lines = [e for at in range(100, 200, 7) for e in (lambda at=at: aim.arm(at), reading, "abc")]
    assert talk(wire, *lines).output == "abc\n" * 15
    assert aim.hits > 10


@pytest.mark.parametrize("damage", DAMAGE)
def test_garbled_output_is_never_passed_off_as_right(damage):
    def spoil(number, byte):
        return DAMAGE[damage](byte) if byte == ord("Q") and armed else [byte]

    armed = []
    wire = TamperedWire(running(), inward=spoil)
    with pytest.raises(BoardError, match="garbled some of the output"):
        talk(wire, lambda: armed.append(True), "20 times 65 i + emit next 100 delay")


@pytest.mark.parametrize("direction", ["outward", "inward"])
@pytest.mark.parametrize("line", ["1 %", "begin again"])
def test_a_dead_line_fails_within_ten_seconds_and_keeps_the_definitions(direction, line):
    def cut(number, byte):
        return [] if cut_at and wire.now() > cut_at[0] else [byte]

    cut_at, chip = [], running()
    wire = TamperedWire(chip, **{direction: cut})
    delay = 0.1 if "again" in line else 0
    with pytest.raises(BoardError, match="does not answer"):
        talk(wire, '"f" means 3 .', lambda: cut_at.append(wire.now() + delay), line)
    assert wire.now() - cut_at[0] < 10
    assert talk(chip, "\\restore", "f %").output == "3\n"


def test_a_frame_that_ends_in_zero_does_not_pass_without_it():
    bodies = (bytes(10) + bytes([n, m]) for n in range(256) for m in range(4))
    ending_in_zero = [each for each in map(frames.frame, bodies) if each[-2] == 0]
    assert ending_in_zero
    for whole in ending_in_zero:
        assert frames.parse_reply(whole)
        assert not frames.parse_reply(whole[:-2] + frames.END)
        assert not frames.parse_reply(whole[:-1] + b"\0" + frames.END)
