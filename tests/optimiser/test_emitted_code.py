"""What the optimiser and the packer make of everyday code."""

import pytest

from earl_sim.spec.boards import MEGA, PC
from earl_sim.spec.encoding import decode
from support.engines import link_text, on_every_engine, on_simulator

DECLARED = '"v" varies. "a" 9 1 varies. "pi" means 3.1 . '


def ops(text):
    linked = link_text(DECLARED + text)
    return [decode(linked.image.data, entry.address).form.op.name for entry in linked.map.entries]


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("2 3 * 4 + %", "lit print_line"),
        ("pi 2 * %", "float_lit print_line"),
        ("1 0 / %", "lit lit divide print_line"),
        ("v @ 1 - v !", "get add_lit set"),
        ("3 a @ %", "get print_line"),
        ("0 if 1 % else 2 % then", "lit print_line"),
        ("v @ 5 < if cr then", "get unless_less_lit newline"),
        ("0 v @ for i a @ % next", "get loop_times index_get print_line next"),
        ("13 HIGH digitalWrite", "pin_high"),
        ("swap swap", "swap swap"),
    ],
)
def test_rewrite(code, expected):
    assert ops(f'"setup" means {code} .') == [*expected.split(), "ret"]


def test_only_open_growth_gets_a_guard():
    assert "guard" not in ops('"f" means 9 times i % next . "setup" means f f f .')
    assert ops('"f" means dup if 1 - f then . "setup" means 5 f .').count("guard") == 1
    assert ops('"setup" means v @ times i next .').count("guard") == 1


def test_a_verb_that_is_called_often_gets_the_one_byte_call():
    assert ops('"f" means 1 % 2 % 3 % . "setup" means f f f f .').count("call_listed") == 4


def test_equal_strings_are_stored_once():
    assert link_text('"setup" means "twice" % "twice" % .').image.data.count(b"twice") == 1


@pytest.mark.parametrize("length", [1, 2, 3, 4, 62, 63, 64, 65, 400])
def test_branches_reach_at_every_distance(length):
    filler = "dup drop " * length
    text = f""""setup" means 3 times i 1 < if 7 {filler} % else 8 {filler} % then next
        0 begin {filler} 1 + dup 2 = until % ."""
    assert on_every_engine(link_text(text)).output == b"7\n8\n8\n2\n"


def many_verbs(count):
    verbs = "".join(
        f'"x{n}" varies. "v{n}" means {n} x{n} +! x{n} @ + "s{n}" length + .\n'
        for n in range(count)
    )
    calls = " ".join(f"v{n} v{n}" for n in range(count))
    total = sum(3 * n + 2 * len(f"s{n}") for n in range(count))
    return f'{verbs} "setup" means 0 {calls} % .', f"{total}\n".encode()


def test_far_calls_strings_and_variables():
    text, expected = many_verbs(280)
    assert on_every_engine(link_text(text)).output == expected
    assert on_simulator(link_text(text, MEGA)).output == expected


def test_the_pc_board_goes_beyond_16_bit_addresses():
    text, expected = many_verbs(3000)
    linked = link_text(text, PC)
    assert len(linked.image.data) > 0x10000
    assert on_simulator(linked).output == expected


def test_more_arrays_than_the_array_table_holds():
    arrays = "".join(f'"a{n}" 2 1 bytes. ' for n in range(300))
    stores = " ".join(f"{n} 1 a{n} !" for n in range(300))
    result = on_every_engine(link_text(f'{arrays} "setup" means {stores} 1 a298 @ % 2 a299 .'))
    assert (result.output, result.outcome.detail) == (b"42\n", 2)
