"""Mistakes that are refused before anything runs, each at its place."""

import pytest

from earl.source.messages import EarlError
from earl_sim.spec.boards import MEGA, NANO, PC, UNO
from support.engines import link_text, on_simulator


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ('"triple" means 3 * .\n"setup" means 2 tripel .', "2:17", "did you mean `triple`"),
        ("\n  nothing", "2:3", "unknown verb `nothing`"),
        ('"f" means\n1 2', "1:5", "never closed"),
        ('"f" means 1\n"g" means 2 .', "1:5", "still open"),
        ("1 ( a ( b )", "1:3", "comment is never closed"),
        ('"abc', "1:1", "string is never closed"),
        (r'"a\q"', "1:1", "unknown escape"),
        ('"f" means 3.', "1:11", "space before the period"),
        ('"f" means dup.', "1:11", "space before the period"),
        ('"f" means "a".', "1:11", "space before the period"),
        ("2147483648", "1:1", "does not fit"),
        ("-2147483649", "1:1", "does not fit"),
        ("0x100000000", "1:1", "does not fit"),
        ("1e39", "1:1", "too large for a float"),
        ('"f" means 1 if .', "1:13", "`if` is never closed"),
        ('"f" means then .', "1:11", "no `if` to match"),
        ('"f" means 3 times if next .', "1:22", "needs `then` first"),
        ('"f" means i .', "1:11", "inside a counted loop"),
        ('"f" means 3 times j next .', "1:19", "two counted loops"),
        ('"f" means leave .', "1:11", "inside a counted loop"),
        ('"f" means { a .', "1:11", "`{` is never closed"),
        ('"f" means 1 to a .', "1:16", "not a local"),
        ('"f" means \' if .', "1:13", "not a verb"),
        ('"f" means "v" varies. .', "1:15", "inside a definition"),
        ("5 means 1 .", "1:3", "name in quotes"),
        ('"two words" means .', "1:1", "cannot be a name"),
        ('"a" 0 1 varies.', "1:9", "from 1 up"),
        ('"a" 10 varies.', "1:8", '"name" 10 1 varies.'),
        ('"nowhere" library', "1:1", "cannot find the library"),
        ("\n1 0 /", "2:5", "division by zero"),
    ],
)
def test_refusal(text, place, words):
    with pytest.raises(EarlError) as refusal:
        link_text(text)
    assert str(refusal.value).startswith(f"test.earl:{place}: error: ")
    assert words in str(refusal.value)


def test_an_unknown_name_that_nothing_reaches_is_harmless():
    linked = link_text('"unused" means nothing . "setup" means 1 % .')
    assert on_simulator(linked).output == b"1\n"


BIG_ARRAY = '"field" 50 60 2 varies. "setup" means 9 5 7 field ! 5 7 field @ % .'


@pytest.mark.parametrize("board", [UNO, MEGA], ids=lambda board: board.name)
def test_too_much_ram_says_by_how_much(board):
    with pytest.raises(EarlError, match=r"1:1: .* RAM is over by (\d+) bytes") as refusal:
        link_text(BIG_ARRAY, board)
    assert f"over by {15_000 + 16 - board.ram} bytes" in str(refusal.value)
    assert on_simulator(link_text(BIG_ARRAY, PC)).output == b"9\n"


def test_flash_can_be_filled_to_the_last_byte():
    def program(length):
        return f'"setup" means "{"x" * length}" length % .'

    spare = NANO.image_limit - len(link_text(program(1000), NANO).image.data)
    assert len(link_text(program(1000 + spare), NANO).image.data) == NANO.image_limit
    with pytest.raises(EarlError, match="flash is over by 1 byte"):
        link_text(program(1001 + spare), NANO)


@pytest.mark.parametrize(
    ("text", "place"),
    [('"setup" means millis if {} then .', "1:22"), ('"loop" means {} .', "1:1")],
)
def test_a_jump_too_long_for_a_mega_is_refused_and_not_left_to_fault(text, place):
    with pytest.raises(EarlError, match=f"test.earl:{place}: .* spans more than the 32 KB"):
        link_text(text.format("100000 % " * 5500), MEGA)
