"""What an editor is told is wrong with a file."""

import gc
from pathlib import Path

import pytest

from earl.editing.findings import quick_findings, thorough_findings
from earl.editing.project import Project
from earl.source.languages import is_source_name
from support.editing import opened

EXAMPLES = Path(__file__).parents[2] / "examples"


def shown(findings):
    return [(at.line, at.word, message.severity[0]) for at, message in findings]


def quick(folder, files):
    return shown(quick_findings(opened(folder, files)[1]))


def test_the_examples_have_none():
    project = Project()
    paths = [path for path in EXAMPLES.rglob("*") if is_source_name(path.name)]
    found = {path.name: quick_findings(project.document(path)) for path in paths}
    assert len(paths) > 20 and not any(found.values()), found


def test_each_kind_of_error_is_found_in_one_file_beside_the_warnings(tmp_path):
    text = """"a" means 1 if .
    "b" means "open .
    "c" means ( x -- ) 99999999999 .
    "d" means ( x -- ) dup .
    "e" means oops .
    nope
    "missing" native
    "f" means 1
    "setup" means a b c d f oops  oops .
    ( open"""
    assert quick(tmp_path, text) == [
        (1, "if", "e"),
        (2, '"open', "e"),
        (3, "99999999999", "e"),
        (4, '"d"', "w"),
        (5, "oops", "w"),
        (6, "nope", "e"),
        (7, "missing", "e"),
        (8, "means", "e"),
        (9, "oops", "e"),
        (9, "oops", "e"),
        (10, "(", "e"),
    ]


def test_there_are_more_than_a_build_shows(tmp_path):
    text = "".join(f'"v{n}" means then .\n"w{n}" means .\n' for n in range(60))
    assert len(quick(tmp_path, text)) == 60


def test_names_inside_an_open_comment_are_not_unknown(tmp_path):
    assert quick(tmp_path, '"setup" means f .\n( open\n"f" means .') == [(2, "(", "e")]


def test_a_definition_in_a_condition_is_no_error_after_one_that_is(tmp_path):
    text = '"a" means then .\n"b" means .\n1 if "c" means . then\n"setup" means c .'
    assert quick(tmp_path, text) == [(1, "then", "e")]


@pytest.mark.parametrize(
    ("text", "word"), [("1 0 /", "/"), ("3 halt", "halt"), ('"setup" varies.', '"setup"')]
)
def test_what_ends_a_build_is_an_error(tmp_path, text, word):
    assert quick(tmp_path, text) == [(1, word, "e")]


def test_slow_code_is_given_up_at_first_and_judged_later(tmp_path, monkeypatch):
    monkeypatch.setenv("EARL_BUILD_STEPS", "3000000")
    slow = '"t" [ 0 150000 times 1 + next ] table.\n"setup" means 0 t @ % .'
    project, document, _ = opened(tmp_path, slow)
    assert quick_findings(document) == thorough_findings(project, document) == []
    monkeypatch.setenv("EARL_BUILD_STEPS", "1000")
    project, document, _ = opened(tmp_path, "\nbegin again")
    assert quick_findings(document) == []
    ((at, message),) = thorough_findings(project, document)
    assert at.line == 2 and "too many steps" in message.text


def test_a_program_that_does_not_fit_is_found_by_linking(tmp_path):
    project, document, _ = opened(tmp_path, '"a" 999 1 varies. "setup" means key a @ % .')
    ((_, message),) = thorough_findings(project, document)
    assert "too large" in message.text


@pytest.mark.parametrize(
    ("part", "main", "found"),
    [
        ('"f" means LIMIT % .', '"part" library "LIMIT" means 3 . "setup" means f .', []),
        ('"b" LIMIT 1 bytes.', '"LIMIT" means 3 . part.earl', []),
        ("n dup * %", '"setup" means 3 { n } part.earl .', []),
        ('"f" means LIMIT oops .', '"part" library "LIMIT" means 3 .', [(1, "oops", "w")]),
        ('"f" means LIMIT .\n"g" means then .', '"LIMIT" means 3 . part.earl', [(2, "then", "e")]),
        ('"f" means LIMIT .', '"LIMIT" means 3 . ( not part.earl )', [(1, "LIMIT", "w")]),
    ],
)
def test_a_part_of_a_program_has_the_programs_names(tmp_path, part, main, found):
    assert quick(tmp_path, {"part.earl": part, "main.earl": main}) == found


def test_the_board_is_that_of_the_programs_circuit(tmp_path):
    text = '"setup" means A15 % .'
    assert quick(tmp_path, text) == [(1, "A15", "e")]
    (tmp_path / "circuit.txt").write_text("board mega")
    assert quick(tmp_path, text) == []


def test_the_manifest_is_followed_unsaved_too(tmp_path):
    files = {
        "app/src/main.earl": '"arm" library "setup" means wave .',
        "app/earl.toml": '[libraries.arm]\nfolder = "../arm"',
        "arm/arm.earl": '"wave" means .',
    }
    assert quick(tmp_path, files) == []
    files["app/earl.toml"] += "\n["
    ((_, message),) = quick_findings(opened(tmp_path, files)[1])
    assert message.position.source.path.name == "earl.toml"


@pytest.mark.parametrize(
    ("name", "text", "found"),
    [
        ("a.auld", "Nay\nAnd a\nAye so", [(1, "Nay", "e"), (3, "Aye", "e")]),
        ("a.purl", "REP REP\nK1 EOR\nREP\nSL", [(1, "REP", "e"), (3, "REP", "e")]),
        ("a.peli", ": DUP ;\n: A IF ;\ndup", [(1, "DUP", "e"), (2, "IF", "e"), (3, "dup", "w")]),
        ("a.peli", ": A 13 HIGH digitalWrite B ; : B ;", []),
        ("a.premier", '"a\u00a0b"', [(1, "\u00a0", "w")]),
        ("a.earl", "1 \0", [(1, "", "e")]),
    ],
)
def test_every_language_has_them(tmp_path, name, text, found):
    assert quick(tmp_path, {name: text}) == found


def test_a_project_that_forgets_leaves_little_garbage_and_still_answers(tmp_path):
    path = tmp_path / "main.earl"
    text = "".join(f'"v{n}" means {"1 drop " * 100} .\n' for n in range(30)) + '"f" means oops .'
    project = Project({str(path): text})
    before = [each.message.text for each in quick_findings(project.document(path))]
    gc.collect()
    project.forget()
    assert gc.collect() < 30 * 200
    assert [each.message.text for each in quick_findings(project.document(path))] == before != []


def test_an_endless_library_is_given_up(tmp_path, monkeypatch):
    monkeypatch.setattr("earl.editing.survey._STEPS_FOR_A_LIBRARY", 1000)
    (tmp_path / "spin.earl").write_text("begin again")
    (path := tmp_path / "main.earl").write_text('"spin" library "setup" means .')
    survey = Project().survey(path)
    assert (survey.errors, survey.slow_code.source.path.name) == ([], "spin.earl")
    (tmp_path / "spin.peli").write_text("2e9 0 DO LOOP")
    path.write_text('"spin.peli" library "setup" means .')
    assert Project().survey(path).errors == []
