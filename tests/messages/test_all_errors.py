"""A failed build reports each error once. `§` stands before each word that it must point at."""

import re

import pytest

from support.in_process import earl

PROGRAMS = {
    "names": '"setup" means §fooo §barr fooo .\n"loop" means 1 §dealy .',
    "structures": '"a" means 1 §if 2 .\n"b" means §next .\n"setup" means a b §nope .',
    "spelling": '"a" means §"open .\n"b" means §99999999999 .\n"setup" means a b §1. \n',
    "no period": '"a" §means 1\n"b" means §then .\n"setup" means a b .',
    "a bad array": '"row" 5 §varies.\n"n" varies.\n"setup" means 0 row @ n ! §missing .',
    "a name with no quotes": '§blink means 1 .\n"loop" means blink §dlay .',
    "a lost library": '§"serv" library\n"setup" means 9 90 servoWrite .\n"f" means §until .',
    "a line of C": '"setup" means\n  §pinMode(13, OUTPUT);\n  §// set it up now\n  §fooo .',
    "Forth": '§: square dup * ;\n"setup" means 3 square §prnt .',
    "an early period": '"f" means { a } a . §a 1 + .\n"setup" means 1 f §nope .',
    "a misspelt then": '"f" means 1 if 2 % §thne .\n"setup" means f §nope .',
    "a fault, then more": '1 0 §/ %\n2 + %\n"f" means §repeat .',
    "a table for a broken verb": (
        '"t" 3 1 varies.\n"sq" means dup * §then .\n3 times i sq i t ! next\n'
        '"t" inFlash\n"setup" means 0 t @ % .'
    ),
    "behind a broken caller": '"f" means §nope .\n"loop" means f §else .',
    "what nothing reaches": '"unused" means nothing .\n"setup" means §nope .',
    "a misspelt means": '"blink" §mean 1 drop .\n"loop" means blink §nope .',
    "a misspelt varies": '"n" §varies\n"m" varies.\n"loop" means n @ m ! §nope .',
    "tables and records": (
        '"t" [ 1\n §2, 3 ] table.\n"r" record "x" 5 §varies. "y" varies. endrecord\n'
        '"loop" means 0 t @ r.x ! r.y @ §nope .'
    ),
    "lines outside definitions": "§one\n§two\n3 times\n §three\nnext",
    "sound code in braces": '"f" means { a b } a §bb + §cc .\n"setup" means 1 2 f % .',
}


def places(output, name):
    return re.findall(rf"{name}:(\d+):(\d+): error", output)


@pytest.mark.parametrize("name", PROGRAMS)
def test_each_error_is_reported_once(name, tmp_path):
    marked = PROGRAMS[name]
    (tmp_path / "p.earl").write_text(marked.replace("§", ""))
    expected = [
        (str(number), str(mark.start() + 1 - before))
        for number, line in enumerate(marked.split("\n"), 1)
        for before, mark in enumerate(re.finditer("§", line))
    ]
    result = earl("build", tmp_path / "p.earl")
    assert result.exit_code == 1 and places(result.stderr, "p.earl") == expected, result.stderr


def test_a_library_has_all_its_errors_reported_too(tmp_path):
    (tmp_path / "lib.earl").write_text('"a" means 1. \n.\n"b" means 2.\n.\n"c" means .')
    (tmp_path / "p.earl").write_text('"lib" library\n"setup" means a b c then .')
    errors = earl("run", tmp_path / "p.earl").stderr
    assert places(errors, "lib.earl") == [("1", "11"), ("3", "11")]
    assert places(errors, "p.earl") == [("2", "21")]


def test_the_second_reading_prints_nothing(tmp_path):
    (tmp_path / "p.earl").write_text('"once" %\n"f" means then .\n"never" %\n"g" means next .')
    result = earl("run", tmp_path / "p.earl")
    assert result.stdout == "once\n" and len(places(result.stderr, "p.earl")) == 2


def test_a_flood_is_cut_short(tmp_path):
    (tmp_path / "p.earl").write_text("".join(f'"v{n}" means then .\n' for n in range(100)))
    assert len(places(earl("build", tmp_path / "p.earl").stderr, "p.earl")) == 20
