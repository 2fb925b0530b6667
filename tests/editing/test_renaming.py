"""References and renaming. In a text, `«…»` marks each word that must be found."""

import re

import pytest

from earl.editing.references import references
from earl.editing.renaming import rename
from earl.source.messages import EarlError
from support.editing import CURSOR, opened

FOUND = [
    '"«f»" means «‸F» . "g" means \' «f» "f" % ( f ) . "«f»" native "«f»" means . «f»',
    '"«n»" 2 2 * 1 bytes. "«n»" inFlash "setup" means 1 «‸n» @ { n } n % .',
    '"f" means 1 { «a» } «‸a» if 2 { a } a else 3 to «a» then . "a" means a .',
    '"f" means begin 1 { «a» } «a» while «‸a» repeat a . "a" means .',
    '"f" means max . "«max»" means max . "g" means «‸max» .',
    '"f" means «size» . "«‸size»" means 1 .',
    '"«z»" 2 1 record "a" varies. "z" bytes. endrecord "«z»" inFlash "f" means 1 «‸z».a «z».z .',
    '"z" record "«a»" varies. endrecord "a" varies. "f" means z.«‸a» a .',
    '"«f»" means . "t" [ \' «‸f» ] table. 0 if «f» then',
    '"«é»" means . "😀" drop «‸É»',
    '"«f»" means . "half" means 1 if «‸f»',
    {
        "a.earl": '"lib" library "setup" means «‸go» .',
        "lib.earl": '"«go»" means . "stop" means «go» .',
        "tests/b.earl": '"../mid" library «go»',
        "mid.earl": '"lib" library',
        "other.earl": '"go" means . go',
        "own.earl": '"lib" library "go" means . "setup" means go .',
    },
    {
        "a.earl": '"lib" library "«‸hook»" means . "setup" means run .',
        "b.earl": '"lib" library "«hook»" means . "setup" means run .',
        "lib.earl": '"run" means «hook» .',
    },
    {"part.earl": "«‸n» @ %", "a.earl": '"«n»" varies. "setup" means part.earl .'},
    {"a.earl": '"slow" library «‸go»', "slow.earl": '60000 times i drop next "«go»" means .'},
    {"l.earl": '"«‸f»" means . "half" means', "b.earl": '"l" library «f»'},
    {"a.peli": ": «SQ» DUP * ; : sq ; 2 «‸SQ» sq"},
    {"a.earl": '"w.peli" library "setup" means 2 «‸sq» % .', "w.peli": ": «SQ» DUP * ; 1 «SQ»"},
    {"a.earl": '"«‸go»" means . "setup" means w.peli .', "w.peli": "«go»"},
    {"a.earl": '"«‸wink»" means . "setup" means w.peli .', "w.peli": "«wink» 1 . «WINK»"},
]


def marked_in(files):
    for name, text in files.items():
        text = text.replace(CURSOR, "")
        for count, found in enumerate(re.finditer("«(.*?)»", text)):
            yield name, found.start() - 2 * count + 1, found[1]


@pytest.mark.parametrize("files", FOUND)
def test_the_words_with_one_meaning_are_found_and_renamed(tmp_path, files):
    files = {"main.earl": files} if isinstance(files, str) else files
    plain = {name: re.sub("[«»]", "", text) for name, text in files.items()}
    project, document, cursor = opened(tmp_path, plain)
    at, symbol, _ = document.occurrence_at(cursor)
    words = rename(project, document, cursor, "fresh")
    assert words == [each.at for each in references(project, document, symbol, at.word).occurrences]
    places = [(str(each.source.path.resolve().relative_to(tmp_path)), *each[2:]) for each in words]
    assert places == sorted(marked_in(files))


@pytest.mark.parametrize(
    ("files", "name", "reason"),
    [
        ('"‸f" means 1 . "g" means 2 .', "G", "would mean something else"),
        ('"‸f" means . "g" means { a } f .', "a", "`f` at .*:1:29 would mean"),
        ('"f" means { ‸a } dup .', "dup", "`dup` at"),
        ('"f" means { a } 1 if { ‸b } a then .', "a", "`a` at"),
        ('"g" means f . "‸f" means .', "dup", "`f` at"),
        ('"‸f" means . "g" means oops .', "oops", "`oops` at"),
        ('"servo" library "‸f" means . "g" means servoWrite .', "servoWrite", "`servoWrite` at"),
        ('"‸f" means . f', "'a'", "would mean|another program"),
        ('"‸f" means .', 'a"b', "would mean|another program"),
        ('"‸f" means .', "two words", "cannot be a name"),
        ('"‸f" means .', "12", "cannot be a name"),
        ('"‸f" means .', "", "cannot be a name"),
        ('"‸setup" means .', "start", "the board runs `setup`"),
        ('"testing" library "‸testIt" means .', "it", "`earl test` runs"),
        ("‸dup", "f", "a part of the language"),
        ('"servo" library "f" means ‸servoWrite .', "f", "a part of the language"),
        ("‸oops", "f", "nothing defines"),
        ("( ‸f )", "g", "no name here"),
        ('"name" means "f" . name means . ‸f', "g", "is worked out as the program is built"),
        ('"name" means "f" . "f" means . name native ‸f', "g", "would mean|another"),
        ({"a.earl": '"f" means { ‸n } p.earl .', "p.earl": "n %"}, "m", "another program"),
        ({"a.earl": '"‸l" library', "l.earl": ""}, "m", "is a file"),
        ({"a.earl": '"b.cpp" library ‸on', "b.cpp": "EARL_VERB void on() {}"}, "m", "C\\+\\+"),
        ({"a.earl": '".earl/l" library ‸f', ".earl/l.earl": '"f" means .'}, "m", "not one of this"),
        ({"l.earl": '"‸f" means .', "b.earl": '"l" library "setup" means dup .'}, "dup", "b.earl"),
        (
            {"l.earl": '"‸f" means .', "m.earl": 'then "l" library', "b.earl": '"m" library f'},
            "h",
            "an error hides",
        ),
        ({"a.peli": ": ‸A ; A"}, "DUP", "would mean"),
        ({"a.purl": "‸EOR"}, "X", "a part of the language"),
    ],
)
def test_what_would_change_the_meaning_is_refused(tmp_path, files, name, reason):
    with pytest.raises(EarlError, match=reason):
        rename(*opened(tmp_path, files), name)


def test_a_built_in_has_references_too(tmp_path):
    files = {"a.earl": '1 ‸dup "f" means { dup } dup .', "b.earl": "2 DUP"}
    project, document, cursor = opened(tmp_path, files)
    found = references(project, document, document.occurrence_at(cursor).symbol, "dup")
    assert [each.at.word for each in found.occurrences] == ["dup", "DUP"]
