"""`"name" native`: which verbs it marks, and what that does to the image."""

from pathlib import Path

import pytest

from earl.building.builds import build, image_files, write_whole
from earl.building.recipes import Recipe
from earl.source.messages import EarlError
from earl.symbols.disassembler import disassemble
from earl_sim.spec.boards import UNO
from support.engines import fault_message, link_text, on_every_engine, on_simulator

TWICE = '"twice" means 2 * . '
SETUP = ' "setup" means 21 twice % .'


@pytest.fixture(autouse=True)
def own_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def marked(linked):
    return {verb.name for verb in linked.native_verbs}


def listing(linked, verb):
    text = "\n".join(disassemble(linked.image, linked.map)).split(f"\n{verb}:\n")[1]
    lines = text.split("\n\n")[0].splitlines()
    return [line[26:] for line in lines if not line.lstrip().startswith(";")]


@pytest.mark.parametrize("optimise", [True, False])
@pytest.mark.parametrize(
    "text",
    [
        TWICE + '"twice" native',
        '"TWICE" native ' + TWICE,
        '"twice" means 3 * . "twice" native ' + TWICE,
        TWICE + '1 if "twice" native then',
    ],
)
def test_the_mark_belongs_to_the_name(text, optimise):
    linked = link_text(text + SETUP, optimise=optimise)
    assert linked.image.has_native_verbs
    assert listing(linked, "twice")[0] == "enter_native"
    assert on_simulator(linked).output == b"42\n"


def test_a_mark_on_a_verb_that_is_left_out_changes_nothing():
    text = TWICE + '"setup" means 0 if twice then 1 % .'
    assert link_text(text + ' "twice" native').image == link_text(text).image


def test_libraries_mark_and_are_marked():
    Path("own.earl").write_text('"twice" native ' + TWICE)
    text = '"own" library "maths" library "pow" native "showStack" native '
    linked = link_text(text + '"setup" means 2 3 pow twice showStack .')
    assert marked(linked) == {"twice", "pow", "showStack"}


def test_the_mark_comes_before_the_guard_and_the_start_states_its_peak():
    linked = link_text('"f" native "f" means 1 2 + % . "setup" means \' f spawn .')
    assert [each.split()[0] for each in listing(linked, "f")[:2]] == ["enter_native", "guard"]
    assert listing(linked, "(start)")[2:4] == ["task_room", f"guard {linked.stack_bytes}"]
    assert on_every_engine(linked).output == b"3\n"


def test_a_fault_keeps_its_line_and_backtrace():
    text = '"share" means 12 swap\n/ .\n"setup" means 4 share %\n0 share % .'
    plain, native = link_text(text), link_text(text + ' "share" native')
    expected = fault_message(plain, on_simulator(plain))
    assert "test.earl:2:1: error: division by zero" in str(expected)
    assert str(fault_message(native, on_every_engine(native))) == str(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('"v" varies. "v" native', "1:13: error: `v` is a variable"),
        ('"v" native "v" varies.', "1:1: error: `v` is a variable"),
        ('"dup" native', "1:1: error: `dup` is built in"),
        ('"native" native', "1:1: error: `native` is built in"),
        (TWICE + '"twise" native', "(?s)1:21: error: unknown verb `twise`.*mean `twice`"),
        ("3 native", "1:3: error: `native` needs a name in quotes"),
        ('"setup" means "x" native .', "1:19: error: `native` cannot stand inside a definition"),
        ('"setup" means \' native .', "1:17: error: `native` is not a verb that `'` can point at"),
    ],
)
def test_a_wrong_mark_is_an_error_with_its_place(text, message):
    with pytest.raises(EarlError, match=message):
        link_text(text)


def test_a_stored_image_is_made_native_with_its_map():
    Path("a.earl").write_text(TWICE + SETUP)
    write_whole(image_files(build(Path("a.earl"), UNO), Path("a.eimg")))
    stored = build(Path("a.eimg"), UNO, native=True)
    assert stored.image.is_native and stored.map.entries
    assert stored.image == Recipe("a.earl", native=True).build(UNO).image
