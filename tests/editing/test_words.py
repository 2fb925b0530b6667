"""Hover, completion, tokens and the stack at each line's end."""

import re
from pathlib import Path

import pytest

from earl.editing.completion import completions
from earl.editing.glossaries import AULD, PELISTER, PREMIER, PURL
from earl.editing.hover import hover
from earl.editing.project import Project
from earl.editing.stack_hints import stack_hints
from earl.editing.syntax import syntax_of
from earl.editing.tokens import start_of
from earl.guests import auld, purl
from earl.guests.pelister.words import BUILT_IN
from earl.ir.code import Verb
from earl.source.position import Source
from earl.source.reading import STANDARD_FOLDER
from support.editing import opened

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/editors.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ('"f" means ( a -- b ) ( Halve it. ) 2 / . 4 F‸', "f ( a -- b )|Halve it."),
        ('"f" means dup . 4 ‸f', "f|By its code, its stack effect is: takes 1, leaves 2."),
        ('"f" means ( -- ) ( Open. ) if\n"g" means ‸f', "f ( -- )|Open."),
        ('"n" 2 2 * 1 bytes. ( Counts. ) 0 ‸n', "n ( n1 -- p )|An array of 4 bytes. Counts."),
        ('( Places. )\n"z" record "a" varies. endrecord ‸z.a', "z|A record. Places."),
        ('"delay" means ( -- ) ‸delay . ', "delay ( milliseconds -- )"),
        ('"delay" means ( mine -- ) delay . 1 ‸delay', "delay ( mine -- )"),
        ('"f" means ‸size . "size" means ( -- big ) 1 .', "size ( -- big )"),
        ('"f" means { dup } ‸dup .', "dup ( -- x )|A local."),
        ('"f" means 1 if { dup } then ‸dup .', "dup ( a -- a a )"),
        ('"f" means \' ‸max . "max" means .', "max ( a b -- "),
        ("‸LED_BUILTIN", "LED_BUILTIN ( -- pin )|The pin of the board's own LED. It is 13."),
        ("‸lcdClear", "lcdClear ( -- )"),
        ('"‸servo" library', "servo.earl|Up to eight servos"),
        ({"a.earl": '"b.peli" library 2 ‸sq', "b.peli": ": SQ ( n -- n ) ;"}, "SQ ( n -- n )|From"),
        (
            {"a.earl": '"b.cpp" library ‸on', "b.cpp": "// Go.\nEARL_VERB void on(int pin) {}"},
            "on ( pin -- )|Go.|From `b.cpp`.",
        ),
        ({"a.peli": "1 ‸/MOD"}, "/MOD ( a b -- remainder quotient )"),
        ({"a.peli": "1 ‸DELAY"}, "delay ( milliseconds -- )"),
        ({"a.purl": "k2 ‸eor"}, "EOR ( -- row )"),
        ({"a.auld": " sin auld ‸lang syne x!"}, "Sin auld lang syne|Print"),
        ({"a.auld": "And x‸!"}, "!|Move one cell"),
        ({"a.premier": '1"a\nb"‸_\n_'}, "_ ( a -- b )"),
    ],
)
def test_hover(tmp_path, files, said):
    found = hover(*opened(tmp_path, files)[1:])
    assert "|".join([found.heading, *found.paragraphs]).startswith(said)


@pytest.mark.parametrize("text", ["( ‸dup )", '"‸dup" %', "1‸2", "o‸ops", "‸"])
def test_no_hover(tmp_path, text):
    assert hover(*opened(tmp_path, text)[1:]) is None


@pytest.mark.parametrize(
    ("files", "column", "offered", "absent"),
    [
        ('"v" varies. "f" means { a } 1 if { b } then key‸', 45, "a v f key? lcdClear", "b"),
        ('"f" means { a } . "g" means ‸ . "h" means { c } .', 29, "f g h", "a c"),
        ('"servo" library ‸', 17, "servoWrite", "_pulse"),
        ('"se‸" library', 2, "servo lcd", "dup"),
        ('"se‸" %', 2, "", "servo dup"),
        ("( du‸ )", 5, "", "dup"),
        ({"a.peli": ": SQ ; 1 >‸"}, 10, "SQ >R digitalWrite", "dup means"),
        ({"a.purl": "K1,eo‸"}, 4, "EOR K1", "dup"),
        ({"a.auld": "  Sin au‸"}, 3, "Kevlin We'll", "?"),
        ({"a.premier": "12‸"}, 3, "Q +", "dup"),
    ],
)
def test_completion(tmp_path, files, column, offered, absent):
    found = completions(*opened(tmp_path, files)[1:])
    names = {choice.symbol.name for choice in found.choices}
    assert found.start == (1, column)
    assert names >= set(offered.split()) and names.isdisjoint(absent.split())


def test_the_glossaries_have_each_languages_words():
    assert set(PELISTER) == {*BUILT_IN, '."'}
    assert set(PURL) == {*purl.NAMES, "K1", "P1"}
    assert set(AULD) == {*auld.KEYWORDS.values(), *auld.TERMINATORS}
    page = (ROOT / "docs/premier.md").read_text(encoding="utf-8")
    rows = page.partition("| Instruction |")[2].partition("\n\n")[0].split("\n")[2:]
    listed = "".join(row.split(" | ")[0].replace("digits", "") for row in rows)
    assert set(PREMIER) == set(listed) - set(" ,x…]")


@pytest.mark.parametrize(
    ("language", "text", "tokens"),
    [
        ("earl", "'a' “b c” (d (e)) if", "'a'=NUMBER “b c”=STRING (d (e))=COMMENT if=KEYWORD"),
        ("earl", 'case "case" means', 'case=VERB "case"=STRING means=KEYWORD'),
        ("purl", "k1P2, sleepy REP", "k1P2=NUMBER sleepy=COMMENT REP=KEYWORD"),
        ("auld", " We\u2019ll take a cup,\nno", "We'll=KEYWORD take a cup=STRING ,=BUILT_IN"),
        ("pelister", '.5 ."a\nb" if (', '.5=NUMBER ."a=STRING b"=STRING if=VERB (=COMMENT'),
        ("premier", "1[a[']]\n]'O7x\nO\n\nO", "1=KEYWORD [a[']]=STRING ]=STRING 'O=STRING "
         "7=NUMBER x=COMMENT O=STRING O=STRING"),
    ],
)  # fmt: skip
def test_tokens(language, text, tokens):
    source = Source("a", text)
    found = syntax_of(source, language).tokens
    assert " ".join(f"{at.word}={kind.name}" for at, kind, _ in found) == tokens
    assert all(len(source.line(at.line)) >= at.column - 1 + len(at.word) for at, *_ in found)


@pytest.mark.parametrize("folder", [ROOT / "examples", STANDARD_FOLDER])
def test_the_locals_are_those_that_the_compiler_finds(folder):
    project, count = Project(), 0
    for path in folder.glob("*.earl"):
        document = project.document(path)
        names = document.survey.names
        verbs = [each for each in names.defined.values() if isinstance(each, Verb)]
        compiled = {
            start_of(instr.position)
            for verb in verbs
            for instr in verb.body
            if instr.op in ("local", "set_local") and instr.position.source.path == path
            if not instr.position.word.lower().startswith(("fault", "failagain"))
        }
        syntax = names.syntax(document.source)
        assert set(syntax.local_at) - {each.start for each in syntax.locals} == compiled, path
        assert all(each.symbol for each in document.survey.occurrences(document.path)), path
        count += len(compiled)
    assert count > 20


@pytest.mark.parametrize(
    "text",
    [
        """"v" varies.  "two" means 2 .     ( 2 )
        "f" means ( pin ms -- )             ( pin ms )
            swap HIGH                       ( ms pin HIGH )
            digitalWrite v                  ( ms &v )
            @ two "hi"                      ( ms v two "hi" )
            rot { a b }                     ( ms two )
            a if                            ( ms two )
                drop key                    ( ms byte )
            else                            ( ms two )
                exit                        ( ms two )
                dup
            then 2drop .                    ( )""",
        """"f" means                        ( x x )
            + drop 0                        ( 0 )
            3 times                         ( x )
                i                           ( x i )
                max next                    ( x )
            execute                         ( … )
            key                             ( … byte )
            "no" fail .""",
        """"f" means 1 2 3 4 5 6 7 8 9      ( … 2 3 4 5 6 7 8 9 )
            1000000 times i next            ( … x x x x x x x x )""",
        '"total" varies.\n' + re.findall("```text\n(.*?)\n```", PAGE, re.DOTALL)[0],
        """"typing" means ( n -- )          ( n )
            dup if 1                        ( n 1 )""",
    ],
)
def test_the_stack_at_each_lines_end(tmp_path, text):
    """The last column is what is wanted."""
    lines = [line.partition("    (") for line in text.split("\n")]
    hints = stack_hints(opened(tmp_path, "\n".join(line[0] for line in lines))[1])
    assert hints == {n: f"({line[2]}" for n, line in enumerate(lines, 1) if line[2]}
