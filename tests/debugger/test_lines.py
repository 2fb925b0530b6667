"""Variables as they are shown and set, lines of EARL against a program, and guests."""

import json

import pytest

from earl.building.builds import image_files, load_image, write_whole
from earl.debugger.breakpoints import Wish
from earl.debugger.simulated import SimulatedTarget
from earl.source.messages import EarlError
from support.debugging import Driven, built, debug

PROGRAM = """\
"count" varies.  "label" varies.  "grid" 2 3 2 varies.  "name" 8 1 bytes.
"notes" [ 262 294 ] table.
"double" means 2 * .
"show" means { x }
    x count @ + double % label @ % .
"setup" means 13 OUTPUT pinMode  4 count !  "a" label !  1.5 1 2 grid !  'H' 0 name !
    11 22 show 1 notes @ drop
    drop .
"""


@pytest.fixture(params=["uno", "pc"])
def debugger(request):
    debugger = debug(PROGRAM, optimise=request.param == "uno", board=request.param)
    debugger.break_at(5)
    debugger.go()
    return debugger


def test_variables_have_their_shapes(debugger):
    assert debugger.named() == {
        "count": "4",
        "label": '"a"',
        "grid": "2 x 3 values: 0 0 0 0 0 1.5",
        "name": '8 bytes: 72 0 0 0 0 0 0 0  "H"',
        "x": "22",
    }
    rows = debugger.elements(debugger.variables()[2].path, 0, 10)
    assert [each.text for each in debugger.elements(rows[1].path, 1, 10)] == ["0", "1.5"]


def test_looking_changes_nothing(debugger):
    before = debugger.named(), debugger.values, debugger.target.cycles
    for line, answer in {
        "x double 1 notes @": "44 294",
        "9 count ! 0 to x 1 show": "20\na",
        "count": "count = 4",
        "1 grid": "1 grid = 3 values: 0 0 1.5",
        '1 2 grid "a\\n"': '-> 1 2 grid "a\\n"',
        "dup 13 digitalRead millis": "11 0 0",
    }.items():
        assert str(debugger.evaluate(line)) == answer
    assert (debugger.named(), debugger.values, debugger.target.cycles) == before
    with pytest.raises(EarlError, match="only looks"):
        debugger.evaluate("13 HIGH digitalWrite")


def test_the_prompt_changes_variables_locals_and_pins(debugger):
    debugger.run_line('100 count ! 1 to x "typed" label ! 13 HIGH digitalWrite drop')
    assert debugger.target.pins()[13].level == 1
    debugger.run_line('"spare" varies. 7 spare !  "more" means spare @ count +! .')
    assert debugger.run_line("more count @").values == ["107"]
    assert "old `double`" in debugger.run_line('"double" means 3 * .').note
    assert debugger.run_line("0 show").output == b"321\ntyped\n"
    assert debugger.go().reason == "end"
    assert debugger.target.take_output() == b"216\ntyped\n"
    debugger.go(True)
    assert debugger.named()["label"] == '"typed"'


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("5 count ! 1 0 /", "division by zero"),
        ("5 count ! begin again", "runs for too long"),
        ("5 count ! 60000 delay", "runs for too long"),
        ("5 count ! key", "runs for too long"),
        ('"deep" means deep 1 + . deep', "overflow|too long"),
        ("' double spawn", "only the program"),
        ("restart", "only the program"),
        ('"new" varies. new label !', "not built with"),
        ("' abs label !", "not built with"),
        ("1 if", "never closed"),
        ("unheard", "unheard"),
    ],
)
def test_a_bad_line_does_no_harm(line, message):
    debugger = debug(PROGRAM)
    debugger.break_at(5)
    debugger.go()
    with pytest.raises(EarlError, match=message):
        debugger.run_line(line)
    assert debugger.go().reason == "end"
    assert debugger.target.take_output() == b"52\na\n"


def test_values_are_set(debugger):
    count, _, grid, name = debugger.variables()
    assert debugger.set_value(count.path, "count @ 10 *") == "40"
    assert debugger.set_value(debugger.locals()[0].path, "0.5") == "0.5"
    assert debugger.set_value(debugger.stack()[0].path, "12") == debugger.values == "12"
    assert debugger.set_value((*name.path, 1), "300") == "44"
    for path, text in (
        (grid.path, "1"),
        ((*name.path, 1), "1.5"),
        (count.path, "1 2"),
        (("x",), "1"),
    ):
        with pytest.raises(EarlError):
            debugger.set_value(path, text)
    debugger.go()
    assert debugger.target.take_output() == b"81.0\na\n"


@pytest.mark.parametrize("is_old", [False, True])
def test_an_image_is_debugged_by_its_map(tmp_path, is_old):
    path = tmp_path / "main.eimg"
    write_whole(image_files(built(PROGRAM), path))
    if is_old:
        stored = json.loads(path.with_suffix(".emap").read_text())
        del stored["slots"], stored["variables"]
        path.with_suffix(".emap").write_text(json.dumps(stored))
    image = load_image(path)
    debugger = Driven(image, SimulatedTarget(image))
    debugger.set_breakpoints("main.earl", [Wish(5)])
    debugger.go()
    assert debugger.named().get("x") == (None if is_old else "22")
    assert str(debugger.evaluate("count")) == "count = 4"
    with pytest.raises(EarlError, match="no names"):
        debugger.evaluate("1 2 +")


GUESTS = {
    "main.premier": ("3 1 \n2 3+\n4\n*\na", "5"),
    "main.purl": ("K2 EOR\nK3 EOR\nINC EOR\nSL\n", "3 7"),
    "main.auld": ("Happy abc\nAnd abcde\nFrae a\nAnd ab\n", "5"),
    "main.peli": ("1 2\n+\n4\n* .\n", "3"),
}


@pytest.mark.parametrize("optimise", [False, True])
@pytest.mark.parametrize("name", GUESTS)
def test_guests_are_debugged_at_their_own_lines(name, optimise):
    text, held = GUESTS[name]
    debugger = debug(text, name=name, optimise=optimise)
    debugger.break_at(3)
    debugger.go()
    assert debugger.line == 3
    assert held in debugger.guest_state()
    debugger.take("line", "into")
    assert debugger.line == 4
    debugger.take("line", "into", True)
    assert debugger.line == 3


@pytest.mark.parametrize(("board", "count"), [("pc", 1), ("uno", 1), ("uno", 9)])
def test_pelisters_fractions_are_shown_wherever_they_lie(board, count):
    debugger = debug(f"{count} 0 DO 1 3 / LOOP\n.\n", name="main.peli", board=board)
    debugger.break_at(2)
    debugger.go()
    assert debugger.stack()[-1].text == "0.3333333333333333"


def test_a_result_that_equals_what_lay_there_is_shown(debugger):
    assert [str(debugger.evaluate(line)) for line in ("abs", "dup 11 - +")] == ["11", "11"]


def test_variables_that_the_program_lacks_and_pointers_astray():
    debugger = debug(""""format" library "unused" varies. 5 unused ! "a" 3 1 varies.
        "setup" means 0 a 7 +
        drop .""")
    debugger.break_at(3)
    debugger.go()
    assert debugger.values == "-> outside a"
    assert str(debugger.evaluate("unused")) == "unused = 5"
    assert str(debugger.evaluate("7 3 zeroFill")) == '"007"'


@pytest.mark.parametrize("board", ["uno", "pc"])
def test_texts_that_the_program_holds_on_to(board):
    debugger = debug(
        """"format" library "kept" varies.
        "setup" means 5 2 zeroFill kept !  12 4 zeroFill { digits }
        digits %  11 times i 4 zeroFill drop next 1 1 zeroFill drop
        digits % kept @ drop .""",
        board=board,
    )
    debugger.break_at(3, 4)
    debugger.go()
    assert debugger.named() == {"kept": '"05"', "digits": '"0012"'}
    assert str(debugger.evaluate("digits 2 + @ kept @ %")) == "05\n49"
    debugger.run_line("digits length drop")
    debugger.go()
    assert debugger.named() == {"kept": "a stale text", "digits": '"0012"'}
