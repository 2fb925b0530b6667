"""Programs that only just fitted with the standard libraries of release 1.0.0."""

from bisect import bisect_left
from hashlib import sha256

import pytest

from earl.building.builds import build
from earl.source.messages import EarlError
from earl_sim.spec.boards import UNO
from earl_sim.spec.image import CELL_BYTES, REGION_OVERHEAD
from earl_sim.spec.outcome import Ended
from support.engines import on_simulator

LIBRARIES = '"format" library "input" library "maths" library'
WORK = '"2.5" parseNumber drop 0 5 0 10 map 1 toFixed 5 padLeft %'
EVERY_CHANGED_VERB = """ "lcd" library "input" library "maths" library "line" 9 1 bytes.
"setup" means 0x27 16 2 lcdBegin 1 1 lcdSetCursor readNumber drop
0 9 0 99 map 1 toFixed 5 padLeft 7 padRight lcdPrint
1 2 toHex % 1 2 toBinary % 1 2 zeroFill % 0 line 9 readLine %
0 "abcdefgh" lcdCreateChar 1 lcdBacklight .
"""


@pytest.fixture
def built(tmp_path):
    def from_text(text, **options):
        (tmp_path / "old.earl").write_text(text)
        return build(tmp_path / "old.earl", UNO, **options)

    return from_text


def test_the_changed_verbs_can_be_built_as_they_were(built):
    """The digest is of the image that release 1.0.0 made."""
    image = built(EVERY_CHANGED_VERB, as_first_release=True).image
    assert sha256(image.data).hexdigest().startswith("ab9b20230ab0dad5")


def test_an_uploaded_library_lacks_its_newer_verbs_as_it_did():
    image = build(None, UNO, libraries=["lcd"], keep_libraries=True, as_first_release=True).image
    assert sha256(image.data).hexdigest().startswith("752b6ab52ed4")


def test_one_that_filled_its_ram_still_fits(built):
    def text(size):
        return f'{LIBRARIES} "big" {size} 1 bytes. "setup" means 1 0 big ! {WORK} .'

    first = built(text(1000), as_first_release=True)
    used = first.linked.stack_bytes + CELL_BYTES * first.image.cells + first.image.byte_count
    size = 1000 + UNO.ram - REGION_OVERHEAD - used
    full = built(text(size))
    assert on_simulator(full).output == b"  5.0\n"
    assert "the smaller libraries of release 1.0.0" in str(full.warnings[0])
    assert not built(text(1000)).warnings
    with pytest.raises(EarlError, match="its RAM is over"):
        built(text(size + 1))


def test_a_task_room_that_was_just_enough_still_is(built):
    text = f"""{LIBRARIES} "work" means {WORK} . "setup" means ' work spawn ."""
    enough = built(text, as_first_release=True).linked.task_room.stack_bytes
    grown = built(f"2 {enough} taskRoom {text}")
    assert on_simulator(grown) == (b"  5.0\n", Ended()) and not grown.warnings
    assert on_simulator(built(f"2 {enough - 1} taskRoom {text}")).outcome != Ended()


def test_a_recursion_that_filled_the_stack_still_ends(built):
    def text(depth):
        down = f'"down" means dup if 1 - down 1 + else {WORK} then .'
        return f'{LIBRARIES} {down} "setup" means {depth} down drop .'

    def overflowed(depth):
        return on_simulator(built(text(depth), as_first_release=True)).outcome != Ended()

    deepest = bisect_left(range(1024), True, key=overflowed) - 1
    assert 100 < deepest < 1023
    full = built(text(deepest))
    assert on_simulator(full) == (b"  5.0\n", Ended())
    assert "its stack would otherwise overflow" in str(full.warnings[0])
    assert not built(text(deepest // 2)).warnings and not built(text(deepest + 1)).warnings
