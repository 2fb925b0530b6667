"""A built-in that is newer than 1.0.0 never takes a name from a program."""

from pathlib import Path

import pytest

from compatibility.test_releases import RELEASES
from earl.outer import scope
from earl.outer.new_names import FIRST_NAMES
from earl.source.messages import EarlError
from support.engines import interpret, link_text, on_simulator

# One of each kind: a directive, an instruction, a constant, a control word and a verb in EARL.
NAMES = ["native", "abs", "HIGH", "times", "showStack"]


@pytest.fixture(autouse=True)
def as_if_new(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(scope, "FIRST_NAMES", FIRST_NAMES - {name.lower() for name in NAMES})


def output(text):
    return on_simulator(link_text(text)).output


def test_the_first_names_are_those_of_the_release():
    released = {name.lower() for name in RELEASES["1.0.0"]["names"]["verbs"]}
    assert FIRST_NAMES - released == {f"a{n}" for n in range(6, 16)}


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    "text",
    [
        '"X" means 7 . "setup" means X % .',
        '"setup" means X % . "X" means 7 .',
        '"setup" means X @ % . "X" varies. 7 X !',
        '"setup" means 7 { X } X % .',
        '"setup" means \' X execute % . "X" means 7 .',
        '"v" varies. \' X v ! "X" means 7 . "setup" means v @ execute % .',
        '"setup" means X % . "defines" library',
        '"uses" library "setup" means used % . "X" means 7 .',
        '"f" means if X else 0 then . 0 f drop "X" means 7 . "v" varies. 1 f v !'
        ' "setup" means v @ % .',
        '"setup" means X % . "name" means "X" . name means 7 .',
    ],
)
def test_a_definition_anywhere_keeps_the_name(name, text):
    Path("defines.earl").write_text(f'"{name}" means 7 .')
    Path("uses.earl").write_text(f'"used" means {name} .')
    assert output(text.replace("X", name)) == b"7\n"


@pytest.mark.parametrize("name", NAMES)
def test_a_file_keeps_the_name_unremarked(name):
    Path(name).write_text("7")
    text = f'"setup" means {name} % .'
    assert (output(text), interpret(text).warnings) == (b"7\n", [])


def test_otherwise_the_name_is_the_built_in():
    text = '"v" varies. -2 abs v ! "setup" means v @ times HIGH % next -3 \' abs execute % .'
    assert output(text) == b"1\n1\n3\n"


def test_the_standard_library_keeps_the_built_in():
    text = '"format" library "setup" means 7 3 zeroFill % .'
    assert output('"times" means . "abs" varies. ' + text) == output(text) == b"007\n"


def test_a_misused_new_word_is_reported_as_such():
    with pytest.raises(EarlError, match=r"1:17: .*`times`"):
        link_text('"setup" means 3 times .')
