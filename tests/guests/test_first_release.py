"""A guest that ran on a Uno under release 1.0.0 still does. That release gave these figures."""

from bisect import bisect
from hashlib import sha256

import pytest

from earl.building.builds import build
from earl.toolchain.firmware import build_firmware
from earl_sim.analysis.needs import needs_of_image
from earl_sim.spec.boards import UNO
from earl_sim.spec.image import FIRST_LEVEL
from earl_sim.spec.outcome import Ended
from support.engines import run_on

THIRD = "K2 EOR K1 YO EOR SL\n"
ONE_LESS = "  K1 DEC EOR\n  DEC CONT EOR\n"
COUNT_DOWN = "CO EOR\nREP\n" + ONE_LESS
RECIPROCALS = "EOR CO EOR\nREP\n  K1 YO CONT EOR\n  CO EOR\nCONT\nREP\n  SL"


@pytest.fixture
def built(tmp_path):
    def from_files(name, text, others=(), **options):
        for each, source in {name: text, **dict(others)}.items():
            (tmp_path / each).write_text(source)
        return build(tmp_path / name, UNO, **options)

    return from_files


def printed(program, input=""):
    output, outcome = run_on("avr", program, input.encode(), 100 * UNO.clock_hz)
    assert outcome == Ended()
    return output.decode()


def test_both_run_times_can_be_built_as_they_were(built):
    pattern = "CO EOR MB INC DEC JOIN YO TYW EOR REP BEG\n  K40 DROP K0 SL CONT BO"
    host = '"setup" means a.purl b.prem .'
    images = [
        built("a.purl", pattern, as_first_release=True, show_stack=True),
        built("b.prem", "1n\nab", as_first_release=True, show_stack=True),
        built("host.earl", host, as_first_release=True),
    ]
    digest = sha256(b"".join(each.image.data for each in images)).hexdigest()
    assert digest.startswith("3c8924ce457dbacf")


@pytest.mark.parametrize(
    ("pattern", "input", "output"),
    [
        ("CO EOR\nREP\n  CO EOR\nCONT SL", "2147483647\n" * 292 + "0\n", "2147483647\n"),
        (COUNT_DOWN + "SL SL", "296\n", "0\n1\n"),
        (COUNT_DOWN + "INC TYW INC EOR SL", "296\n", "296\n"),
        (COUNT_DOWN + "CONT CONT CONT\nK1 YO EOR SL", "278\n", "0.3333333333333333\n"),
    ],
    ids=["input", "arithmetic", "TYW", "a float on top"],
)
def test_purl_keeps_as_many_integers(built, pattern, input, output):
    program = built("a.purl", pattern)
    assert (printed(program, input), program.warnings) == (output, ())


def test_purl_narrows_its_floats_only_once_they_fill_the_stack(built):
    program = built("a.purl", RECIPROCALS)
    (doubt,) = program.warnings
    assert "holds 93 doubles" in doubt.text and doubt.position.word == "YO"
    assert printed(program, "3\n" * 92 + "0\n") == "0.3333333333333333\n" * 92
    quotients = printed(program, "".join(f"{n}\n" for n in range(276, -1, -1))).split()
    assert list(map(float, quotients)) == pytest.approx([1 / n for n in range(1, 277)], rel=1e-7)


@pytest.mark.parametrize(
    ("source", "output"),
    [
        (" 'a1116*l", "1116"),
        (" 'a1109*'b+l", "1110"),
        ("I\n" + "a" * 187, ""),
        (" 'a1078*[%5d]1234567%nl", "12345671078"),
        (" 'a1084*[%d][12]%nl", "121084"),
        (" [%1091d]1%l", "1091"),
        (" 'a1110*2147483647nl", "21474836471110"),
    ],
    ids=lambda each: each[:12],
)
def test_premier_has_as_much_heap(built, source, output):
    program = built("a.prem", source)
    assert (printed(program), program.warnings) == (output, ())


@pytest.mark.parametrize(
    ("name", "source", "output"), [("a.purl", THIRD, "0.33333334\n"), ("a.prem", "g#", "")]
)
def test_one_that_filled_the_flash_gets_narrower_numbers(built, name, source, output):
    def host(size, **options):
        text = f'"setup" means "{"x" * size}" print A0 analogRead drop {name} .'
        return built("host.earl", text, {name: source}, **options)

    size = 1000 + UNO.end - UNO.first_image_base - len(host(1000, as_first_release=True).image.data)
    full = host(size)
    assert full.image.level == FIRST_LEVEL and "only 32 bits" in full.warnings[0].text
    assert run_on("sim", full, b"\n").output.decode() == "x" * size + output


def test_the_longest_that_keeps_its_numbers_fits_beside_its_firmware(built):
    def program(size):
        return built("a.prem", "IQl0e\n" + "x" * size)

    sizes = range(10_000, 17_000, 128)
    longest = program(sizes[bisect(sizes, False, key=lambda n: bool(program(n).warnings)) - 1])
    assert longest.image.level > FIRST_LEVEL
    firmware = build_firmware(UNO, needs_of_image(longest.image))
    assert firmware.lowest_base + len(longest.image.data) <= UNO.end


@pytest.mark.parametrize(
    ("name", "source", "spare", "output"),
    [("a.purl", THIRD, 1369, "0.33333334\n"), ("a.prem", " [é]l", 514, "2")],
)
def test_a_host_that_filled_the_ram_gets_narrower_numbers(built, name, source, spare, output):
    def host(size):
        text = f'"big" {size} 1 bytes. "setup" means 1 0 big ! {name} .'
        return built("host.earl", text, {name: source})

    full = host(spare)
    assert printed(full) == output and "only 32 bits" in full.warnings[0].text
    roomy = host(100)
    assert printed(roomy) != output and not roomy.warnings


def test_a_host_keeps_its_tasks(built):
    host = """ "big" 400 1 bytes.  "job" means 10 delay a.purl .
        "setup" means 1 0 big !  8 times ' job spawn next ."""
    program = built("host.earl", host, {"a.purl": "K2 EOR K1 INC EOR SL"})
    assert printed(program) == "4\n" * 8 and "fewer tasks" in program.warnings[0].text
