"""On a board, a character up to 255 that Premier makes from its code takes one byte of the heap."""

import pytest

from earl.building.builds import build
from earl_sim.spec.boards import UNO
from support.guest_programs import run_guest

SIMULATED = {"engines": ["sim"]}
# The code, and what it leaves.
VALUES = {
    "195c169c+:ln": "2Ã©",
    "233c'a+169c+2*_1L": "aé©aé",
    "233c[é]=n 233c[è]=n [éa]233c=n 195c169c+[é]=": "1000",
    "[é]176c+:ln [€]+233c+:ln_": "24é€°é",
    "169c[a€]\\+2L:on": "169©",
    "191csn 246csn 233c'z+sn 176c'9+sn 255c'z+s": "Àøêa°10Āa",
    "171c[%3s]+187c+233c%n [%c]229%n [%p]169c%": '«  é»å"©"',
    "233c:'x700*@ 'x700*@ 169c+'x700*@+": "éé©",
    '1|"%g"%|l 1|"%a"%|l+': 15,
    "65 233^CQ:lnn0e": "2Aé",
}
PROGRAMS = {
    "n233c169c+$[n[n0e]#]#\nab": "a©",
    "I''169c+[n 7|]+169c+[|n]+96c+176c+[n0e]+#\n..": "©7176",
    "n[€é°]$[n<176cA[n<<[n0e]#]#]#\nab": "aéé€",
    "I@176c$SQn0e\n.": "°é",
}


def test_the_encoding_never_shows():
    sources = [f" {code}" for code in VALUES] + list(PROGRAMS)
    files = {f"{number}.prem": source for number, source in enumerate(sources)}
    host = '"setup" means ' + " 30 emit ".join(files) + " ."
    expected = [*map(str, VALUES.values()), *PROGRAMS.values()]
    run = run_guest("earl", host, "é", files, **SIMULATED)
    assert (run.output.decode().split("\x1e"), run.status) == (expected, 0)


def test_a_uno_holds_as_many_as_under_the_first_release():
    """That release gave these figures."""
    codes = {
        "200c1115*l": 1115,
        "128c557*sl": 557,
        "[<%s>]200c548*%l": 550,
        "200c1108*[é]+o": 200,
        "'a1076*[%08x]255_%": "..ffff01",
    }
    source = " " + "OC ".join(codes) + "OC"
    expected = "".join(f"{each}\n" for each in codes.values()).encode()
    assert run_guest("premier", source, **SIMULATED) == (expected, 0, "")


@pytest.mark.parametrize(("count", "warnings"), [(600, 1), (30, 0)])
def test_a_mixed_string_that_fits_only_as_bytes_gets_them(tmp_path, count, warnings):
    (tmp_path / "a.prem").write_text(f" 200c{count}*8364c+o")
    doubts = build(tmp_path / "a.prem", UNO).warnings
    assert ["its heap would otherwise fill" in each.text for each in doubts] == [True] * warnings
