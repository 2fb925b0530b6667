"""The prompt on the simulator, with piped lines."""

from pathlib import Path

import pytest
from click.testing import CliRunner

from earl.cli.main import main
from support.live import own_pc  # noqa: F401


def repl(*lines, options=()):
    typed = "".join(f"{line}\n" for line in lines)
    return CliRunner().invoke(main, ["repl", *options], typed, catch_exceptions=False)


def test_piped_lines_give_results_only():
    result = repl('"triple" means', "3 * .", "2 triple %", "bye", "1 %")
    assert (result.stdout, result.stderr, result.exit_code) == ("6\n", "", 0)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_piped_lines_may_be_saved_in_any_usual_way(encoding, ending):
    lines = ending.join(['"f" means ( Café. ) key .', "f emit cr", "x", "\\help f"])
    result = CliRunner().invoke(main, ["repl"], lines.encode(encoding))
    assert (result.stdout, result.stderr) == ("x\nf\n  Café.\n  Defined at <prompt>:1:1.\n", "")


def test_a_mistake_is_located_and_the_session_goes_on():
    result = repl("1 %", "dupp", "\\nothing", "2 %")
    assert (result.stdout, result.exit_code) == ("1\n2\n", 1)
    assert "<prompt>:2:1: error" in result.stderr and "no command `\\nothing`" in result.stderr


def test_a_definition_left_open_is_an_error():
    assert "never closed" in repl('"f" means 1').stderr


def test_help_and_words_know_the_sessions_verbs():
    result = repl('"f" means ( a -- b ) ( Halve it. ) 2 / .', "\\help f", "\\words", "\\help")
    for expected in ("f ( a -- b )\n  Halve it.", "Defined: f\n", "\\save FILE"):
        assert expected in result.stdout


def test_saved_source_defines_the_same_again():
    Path("lib.earl").write_text('"seven" means 7 .')
    Path("base.earl").write_text('"base" means 100 .')
    Path("out").mkdir()
    lines = [
        '"lib" library  "f" means 1 . 5 %  "g" means ( -- n ) f',
        "  seven + base + .",
        '"f" means 2 .  "dup" means dup dup .  "dup" means 9 .',
        '"a" 2 2 2 varies.  "q\\"\\xff" 0 1 a !  1 3.0 / 1 0 a !  -1.0 0.0 / 1 1 a !',
        '"b" 3 1 bytes.  200 2 b !  "b" inFlash',
        "\"p\" 4 1 varies.  ' f 0 p !  ' abs 1 p !  1 0 a 2 p !  0 1 a 9 + 3 p !",
    ]
    check = "g % dup % 0 1 a @ % 1 0 a @ floatBits % 1 1 a @ % 2 b @ %"
    check += " 0 p @ execute %  -3 1 p @ execute %  2 p @ 1 0 a = %  3 p @ 0 0 a - %"
    first = repl(*lines, "\\save out/all.earl", check, options=["base.earl"])
    again = repl(check, options=["out/all.earl"])
    assert (first.stderr, again.stderr) == ("", "")
    assert first.stdout_bytes == b"5\nSaved out/all.earl.\n" + again.stdout_bytes
    assert again.stdout_bytes.startswith(b'109\n9\nq"\xff\n')
    assert again.stdout_bytes.endswith(b"\n2\n3\n1\n10\n")
    assert '"../lib.earl" library' in Path("out/all.earl").read_text()


def test_a_pointer_that_cannot_be_saved_earns_a_warning():
    result = repl('"p" varies. "v" varies. v p ! "v" varies.', "\\save all.earl")
    assert "`p` points at something with no name" in result.stderr
    assert "p held a pointer" in Path("all.earl").read_text()


@pytest.mark.parametrize("name", ["base.earl", "part.earl", "given.earl", "added.earl"])
def test_save_never_replaces_a_file_that_the_session_needs(name):
    for each in ("part", "given", "added"):
        Path(f"{each}.earl").write_text(f'"{each}" means 1 .')
    Path("base.earl").write_text("part.earl")
    before = Path(name).read_text()
    options = ["base.earl", "--library", "given"]
    result = repl('"added" library "f" means 2 .', f"\\save! ./{name}", options=options)
    assert "builds on" in result.stderr and Path(name).read_text() == before


def test_a_file_that_was_read_at_the_prompt_can_be_saved_with_more_in_it():
    Path("mine.earl").write_text('"f" means 1 .')
    repl("mine.earl", '"g" means 2 .', "\\save! mine.earl")
    assert Path("mine.earl").read_text() == '"f" means 1 .\n"g" means 2 .\n'


def test_pelisters_prompt_lists_its_own_words():
    listed = repl(
        ": SQ DUP * ;", "\\words", "\\help", options=["--lang", "pelister"]
    ).stdout.split()
    assert listed[:2] == ["Defined:", "SQ"] and {">R", "digitalWrite", "bye"} <= set(listed)
    assert not {"means", "showStack"} & set(listed)


def test_save_never_overwrites_unasked():
    Path("mine.earl").write_text("precious")
    assert "exists already" in repl('"f" means 1 .', "\\save mine.earl").stderr
    assert Path("mine.earl").read_text() == "precious"
    repl('"f" means 1 .', "\\save! mine.earl")
    assert Path("mine.earl").read_text() == '"f" means 1 .\n'
    result = repl('"g" means 2 .', "\\save! mine.earl", options=["mine.earl"])
    assert "builds on" in result.stderr and '"f"' in Path("mine.earl").read_text()


@pytest.mark.parametrize(
    ("lines", "complaint"),
    [
        (["\\save"], "needs a file's name"),
        (["\\save x.earl"], "no definitions"),
        (['"f" means 1 .', "\\save nowhere/x.earl"], "cannot write"),
    ],
)
def test_save_says_what_is_wrong(lines, complaint):
    assert complaint in repl(*lines).stderr
