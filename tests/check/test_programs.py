"""The checker against beginners' mistakes, and against sound programs that look like them."""

import pytest

from check.programs import MISTAKES, SOUND
from earl.check.checker import Check
from support.engines import interpret

# No pass of `loop` is sure to be the one that goes too far.
NOT_FOUND = {"a counter that is never reset"}


def marked_places(marked):
    places = set()
    for number, line in enumerate(marked.split("\n"), 1):
        parts = line.split("§")
        places |= {(number, len("".join(parts[:n])) + 1) for n in range(1, len(parts))}
    return places


def findings(text):
    check = Check(interpret(text))
    found = check.findings(thorough=False)
    assert check.has_followed_values
    return found


@pytest.mark.parametrize("name", [name for name in MISTAKES if name not in NOT_FOUND])
def test_a_mistake_gets_one_finding_at_a_marked_word(name):
    (finding,) = findings(MISTAKES[name].replace("§", ""))
    assert finding.position[1:3] in marked_places(MISTAKES[name])


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_program_has_no_findings(name):
    assert [str(each) for each in findings(SOUND[name])] == []
