"""Auld Lang, statement by statement, on the simulator and on the Uno's AVR build."""

import random
import re
from pathlib import Path

import pytest

from earl.building.builds import build
from earl.engine.loop import run_engine
from earl.source.reading import STANDARD_FOLDER
from earl_sim.spec.boards import PC, UNO
from earl_sim.spec.outcome import Ended
from earl_sim.spec.values import wrap
from support.engines import ENGINES
from support.guest_programs import run_file, run_guest

EXAMPLES = Path(__file__).parents[2] / "examples"
SPELT_OUT = {
    "Sin": "Sin auld lang syne",
    "For": "For auld lang syne",
    "Should": "Should auld acquaintance be forgot",
}


def song(notes):
    """From a short form: `And=3, / Sin` is the lines `And ooo,` and `Sin auld lang syne`."""
    notes = re.sub(r"=(\d+)", lambda count: " " + "o" * int(count[1]), notes)
    return re.sub(r"\b(Sin|For|Should)\b", lambda word: SPELT_OUT[word[0]], notes).replace(
        " / ", "\n"
    )


def auld(notes, input="", **options):
    return run_guest("auld", song(notes), input, **options)


PRINTS = {
    # Characters
    "modulo 128": ("And=193 / Sin / And=62 / Sin / And=66 / Sin", "A\x7fA"),
    "the sign is dropped": ("We'll=65 / Sin / We'll=129 / For", "AB"),
    "every control code": (
        "We / Sin, / But=33",
        "".join(chr(n) if n in (0, 9, 10, 15) else f"[{n}]" for n in range(32)) + " ",
    ),
    # Lines and arguments
    "no lines": ("", ""),
    "only the last character terminates": ("And=1!?., / Sin", "[5]"),
    "a blank disarms a terminator": ("And o,  / Sin", "[3]"),
    "case is ignored": ("AND=3 / wE'LL=1 / sIN AULD lang syne", "[2]"),
    "commas are spaces": ("And,a,b / sin,auld,lang,syne", "[3]"),
    "my jo": ("Happy=7 / And=65 / for auld lang syne, my jo, / Frae=6 / Sin", "AA"),
    "every blank after the first counts": ("And    / Sin / And  / Sin / And / Sin", "[2][2][2]"),
    "bytes are counted": ("And é€ / Sin", "[5]"),
    "We'll is not We": ("We'll=2 / Sin", "[2]"),
    "a curly apostrophe": ("We\u2019ll=2 / Sin", "[2]"),
    "indents and blank lines": ("  And=2 /  /  \t  / \tSin", "[2]"),
    "CRLF and a byte-order mark": ("\ufeffAnd=2,\r\n\r\nSin\r\n", "[3]"),
    # Execution
    "comma adds and period subtracts": ("And=5, / Sin. / Sin", "[6][5]"),
    "one cell at first": ("And=2! / And=1; / Frae=5 / Sin", "[3]"),
    "print and then move": ("Happy=3 / And=1! / And=2! / And=3 / For=1 / Sin=2 / Sin", "[3][2][1]"),
    "We enters at its argument": ("And=2 / We=2 / Sin / But / Sin", "[2][2]"),
    "We skips the terminator of But": ("And=2 / We=3 / Sin / But, / Sin", "[2]"),
    "We terminates after its test": ("And=2 / We=3, / And=9 / But / Sin", "[3]"),
    "a negative cell is below 0": ("We'll=1 / We / And=9 / But / Sin", "[1]"),
    "We without But ends": ("And=1 / Sin / We=2 / Sin", "[1]"),
    "But terminates when it jumps": ("And=1 / We / Sin / But=3, / Sin", "[1][2][3][4]"),
    "But runs We again": ("And=1 / We, / Sin / But=4", "[2][3][4]"),
    "We tests again": ("And=3 / We=2 / Sin. / But=9 / Sin", "[3][2][1]"),
    "But without We restarts": ("And=1 / Sin / But=3", "[1][2][3]"),
    "pairs do not nest": ("And=1 / We=2 / We / But / Sin / But", "[1]"),
    "But takes the nearest We": ("We / And=1 / We / Sin, / But / Sin, / But=5", "[1][2][3][4]"),
    "Should repeats a terminator too": ("And=3 / Should / Sin.", "[3][2][1]"),
    "Should skips on zero": ("Should / And=9 / And=1 / Sin", "[1]"),
    "Should follows the pointer": ("Happy=3 / And=1! / And=2; / Should / Sin!", "[1][2]"),
    "Should terminates once, last": ("And=2 / Should, / Sin. / Sin", "[2][1][1]"),
    "text after Should is ignored": ("And=1 / Should and never brought to mind / Sin.", "[1]"),
    # The original's accidents
    "We just after But": ("And=1 / We / Sin, / But=3 / We / Sin", "[1][2][3]"),
    "a bare But with a terminator": ("And=1 / We=2 / Sin / But. / Sin", "[1]"),
    "a bare We with a terminator": ("And=1 / Sin / We! / And=1 / But=3 / Sin", "[1][3]"),
    "Should passes blank lines": ("And=2 / Should /  / Sin.", "[2][1]"),
    "Should repeats Should": ("And=2 / Should, / Should / Sin. / Sin", "[2][1][1]"),
    "Should skips only a Should": ("Should, / Should, / And=1 / Sin", "[2]"),
    "a jump leaves Should": ("And=5 / Should, / We=3. / And=9 / But / Sin", "[2]"),
    "a jump to a repeated line": ("Should, / We, / Sin / But=4", "[1][2][3][4]"),
    "Should ends the file": ("And=1 / Sin. / Should", "[1]"),
    # Kevlin
    "Kevlin dumps from then on": (
        "Happy=2 / And=1 / Kevlin / We'll=3! / And=65 / Sin",
        "&{0 [1 0]}\n&{0 [-2 0]}\n&{1 [-2 0]}\n&{1 [-2 65]}\nA&{1 [-2 65]}\n",
    ),
    "Happy does not dump": ("Kevlin, / Happy=2 / Happy=1.", "&{0 [0]}\n&{0 [1]}\n&{0 [-1]}\n"),
    "Should dumps once": ("And=1 / Kevlin / Should / And.", "&{0 [1]}\n" * 3 + "&{0 [0]}\n"),
    "a jump dumps": ("Kevlin / We=1,", "&{0 [0]}\n" * 2 + "&{0 [1]}\n"),
    "Kevlin jumped over": ("We=1 / Kevlin / But / And=1 / Sin", "[1]"),
}


@pytest.mark.parametrize(("notes", "output"), PRINTS.values(), ids=PRINTS)
def test_prints(notes, output):
    assert auld(notes) == (output.encode(), 0, "")


@pytest.mark.parametrize(
    ("notes", "input", "memory"),
    [
        ("", "", "0 [0]"),
        ("Happy=3 / Frae=4 / And=1 / Frea=1 / And=2", "", "2 [0 1 2]"),
        ("Happy=3; / And=1! / And=2", "", "0 [2 0 1]"),
        ("Happy=4! / And=9 / Happy=2 / Happy=3", "", "0 [0 0 0]"),
        ("Happy=4? / And? / And?", "abc\n\né\r\n", "3 [-3 0 -2 0]"),
        ("Happy=4? / And? / And?", "a\rb\nxy", "3 [-3 -2 0 0]"),
        ("Happy=2 / And=1? / And=1? / But", "a\n", "0 [0 1]"),
        ("Happy=1 / And=2? / But", "abc\nab\nleft unread\n", "0 [0]"),
        ("Happy=2 / We=1? / And=9", "abc\n", "1 [-3 0]"),
    ],
)
def test_the_memory_at_the_end(notes, input, memory):
    assert auld(notes, input, show_stack=True) == (b"&{%b}\n" % memory.encode(), 0, "")


@pytest.mark.parametrize("line", ["Andrew", "We'llo", "And\to", ", And", ".", "For auld", "Should"])
def test_a_syntax_error_comes_before_any_output(line):
    run = run_guest("auld", song("And=65 / Sin / We=99 / ") + f"  {line}\nBut")
    assert (run.output, run.status) == (b"", 1)
    assert run.error.startswith("program.auld:4:3: error: syntax error: no instruction starts `")


def test_a_misspelt_instruction_gets_its_spelling():
    assert "write `Sin auld lang syne`" in run_guest("auld", "Sing auld lang syne").error


def test_a_blank_that_spoils_a_bare_keyword_is_named():
    assert "1:4: error: syntax error: the blank after this `!`" in auld("And! ").error


@pytest.mark.parametrize(
    ("line", "cause"), [("And o\u2019", "counts as 3 bytes"), ("And o!  ", "makes it text")]
)
def test_what_changes_an_argument_unseen_earns_a_warning(line, cause, tmp_path):
    path = tmp_path / "unseen.auld"
    path.write_bytes(song(f"{line} / Sin").encode())
    assert run_file(path).output == b"[4]"
    (message,) = build(path, UNO).warnings
    assert message.position.column == 6 and cause in message.text


@pytest.mark.parametrize(
    ("line", "error"),
    [
        ("happy!", "memory needs at least one cell, so an argument must follow, at `happy`"),
        ("Should", f"no line follows that could be repeated, at `{SPELT_OUT['Should']}`"),
    ],
)
def test_a_fault_names_its_place_and_keeps_the_output(line, error):
    run = auld(f"And=65 / Sin / {line}")
    assert (run.output, run.status) == (b"A", 1)
    assert run.error.splitlines()[0] == f"program.auld:3:1: error: {error}"


def test_eight_shoulds_can_repeat_one_another_and_nine_cannot():
    assert auld("And=2 / " + "Should / " * 8 + "Sin.").output == b"[2][1]"
    assert auld("Should / " * 9 + "Sin.").error.startswith("program.auld:9:1: error: at most 8")


def test_the_largest_happy_fits_a_uno_and_one_more_cell_is_refused():
    error = auld("Happy=2 / Happy=999").error
    assert error.startswith("program.auld:2:1: error: this `Happy` asks for 999 cells, and the uno")
    most = int(re.search(r"has RAM for (\d+)", error)[1])
    assert most >= 128
    deepest = auld(f"Happy={most}; / Kevlin / We? / Sin", "abc\n", show_stack=True)
    assert deepest.status == 0 and deepest.output.endswith(b" 0 -3]}\n")
    assert f"asks for {most + 1} cells" in auld(f"Happy={most + 1}").error
    assert auld("Happy=5000; / And=65 / Sin", board=PC, engines=["sim"]) == (b"A", 0, "")


def test_a_song_counts_past_32_bits():
    # The first cell gains 2**20 on each of 4097 passes.
    notes = "Happy=2! / We'll=4097! / We / And=1048576! / And, / But!"
    run = auld(notes, show_stack=True)
    assert run == (b"&{0 [%d 0]}\n" % (4097 << 20), 0, "")


def test_cells_have_64_bits():
    """No song gets near 2**63 in a test's time, so this calls the run-time's verbs directly."""
    pick = random.Random(7)
    edges = [sign * 2**power + n for sign in (1, -1) for power in (31, 32) for n in (-2, 1)]
    values = [
        *edges,
        2**63 - 2,
        1 - 2**63,
        10**18 - 3,
        *(pick.randint(-(2**63), 2**63) for _ in "ab"),
    ]
    runtime = STANDARD_FOLDER / "guests" / "auld.earl"
    source = f"""{runtime.read_text(encoding="utf-8")}
        "cell" 2 1 varies.
        "try" means  0 cell _begin  _high ! _low !
            3 _raise _dump  6 _lower _dump  5 _below %  _nonzero not %  0 _sing cr .
        "setup" means {" ".join(f"{wrap(value)} {value >> 32} try" for value in values)} ."""
    expected = ""
    for value in values:
        up, down = ((value + n + 2**63) % 2**64 - 2**63 for n in (3, -3))
        code = abs(down) % 128
        sung = chr(code) if code > 31 or code in (0, 9, 10, 15) else f"[{code}]"
        expected += f"&{{0 [{up}]}}\n&{{0 [{down}]}}\n{int(down < 5)}\n0\n{sung}\n"
    assert run_guest("earl", source) == (expected.encode(), 0, "")


def test_songs_inside_earl_start_afresh_and_keep_the_callers_stack():
    files = {
        "a.auld": song("And=65 / Sin / Happy=3! / Kevlin / We=1 / Sin"),
        "b.auld": song("And=66! / Sin"),
    }
    run = run_guest("earl", '"setup" means 7 2 times a.auld b.auld next showStack .', files=files)
    assert run == ((b"A" + b"&{1 [0 0 0]}\n" * 2 + b"B") * 2 + b"<1> 7\n", 0, "")


def test_a_song_that_waits_for_input_survives_one_in_another_task(tmp_path):
    (tmp_path / "a.auld").write_text(song("Happy=2! / And=68? / For=1 / Sin"))
    (tmp_path / "b.auld").write_text(song("And=66 / Sin"))
    (tmp_path / "host.earl").write_text(
        '"other" means b.auld . "setup" means \' other spawn a.auld .'
    )
    engine = ENGINES["sim"].start(build(tmp_path / "host.earl", UNO))
    serial = engine.serial
    assert run_engine(engine, UNO.clock_hz) is None and serial.take_output() == b"B"
    serial.feed(b"abc\n")
    assert run_engine(engine, 2 * UNO.clock_hz) == Ended() and serial.take_output() == b"\0A"


def test_the_examples():
    assert run_file(EXAMPLES / "alphabet.auld") == (b"ABCDEFGHIJKLMNOPQRSTUVWXYZ\n", 0, "")
    assert run_file(EXAMPLES / "stars.auld", "syne\n") == (b"*****\n", 0, "")
