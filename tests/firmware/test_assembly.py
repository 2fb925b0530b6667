"""The fast path's blocks reach each other only by name, as fast_path.S lays down."""

import re
from itertools import pairwise

import pytest

from earl.toolchain.firmware import project_folder

FOLDER = project_folder() / "firmware/ports/avr/assembly"
SOURCES = [FOLDER / "fast_path.S", *sorted(FOLDER.glob("*.inc"))]
LEAVES = {"rjmp", "jmp", "ijmp", "ret", "NEXT", "DISPATCH", "TEST"}
SKIPS = {"cpse", "sbrc", "sbrs", "sbic", "sbis"}


def blocks(text):
    """Each named label, with the words of each of its lines."""
    text = re.sub(r"(?ms)^\.macro.*?^\.endm", "", re.sub(r";.*", "", text))
    _, *pieces = re.split(r"(?m)^([A-Za-z_]\w*):", text)
    for name, body in zip(pieces[::2], pieces[1::2], strict=True):
        yield name, [line.split() for line in body.splitlines() if re.match(r"\s*\w", line)]


def stray_labels(lines):
    for place, line in enumerate(lines):
        for number, way in re.findall(r"\b(\d+)([fb])\b", " ".join(line)):
            if [f"{number}:"] not in (lines[place:] if way == "f" else lines[:place]):
                yield number + way


def ends_openly(lines, following):
    *_, before, last = [[""], [""], *lines]
    return last == ["FALL_INTO", following] or (last[0] in LEAVES and before[0] not in SKIPS)


def breaches(text):
    found = []
    for (name, lines), (following, _) in pairwise([*blocks(text), (None, [])]):
        found += [f"{name} reaches out with {label}" for label in stray_labels(lines)]
        if not name.endswith("_table") and not ends_openly(lines, following):
            found.append(f"{name} runs on into {following}")
    return found


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.name)
def test_blocks_reach_each_other_by_name(path):
    assert breaches(path.read_text()) == []


@pytest.mark.parametrize(
    ("text", "breach"),
    [
        ("a:\n rjmp 1f\nb:\n1:\n ret", "a reaches out with 1f"),
        ("a:\n1:\n ret\nb:\n rjmp 1b", "b reaches out with 1b"),
        ("a:\n clr T\nb:\n ret", "a runs on into b"),
        ("a:\n cpse T, ZERO\n ret\nb:\n ret", "a runs on into b"),
        ("a:\n FALL_INTO c\nb:\n ret\nc:\n ret", "a runs on into b"),
    ],
)
def test_a_breach_is_found(text, breach):
    assert breaches(text) == [breach]
