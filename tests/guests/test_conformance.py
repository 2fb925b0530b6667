"""Programs whose expected output came from the four original interpreters.

NAME.out is what the program must print, NAME.in its input and NAME.status its exit status, if
not 0. An `err_` case may be refused before it prints anything. The `spec_` cases are other
people's programs, so they are run only where they lie, if that folder is beside the project.
"""

from pathlib import Path

import pytest

from earl.source.languages import GUESTS
from support.engines import ENGINES_WITH_PINS
from support.guest_programs import INTERPRETERS, ON_PC, run_file

OWN = Path(__file__).parent / "conformance"
OUTSIDE = Path(__file__).parents[3] / "shared" / "conformance"
CASES = [
    path
    for language, (extension, *_) in GUESTS.items()
    for folder, names in ((OWN, "*"), (OUTSIDE, "spec_*"))
    for path in sorted((folder / language).glob(names + extension))
]


def beside(path, suffix, default):
    other = path.with_suffix(suffix)
    return other.read_bytes() if other.exists() else default


@pytest.mark.parametrize("board", ["uno", "pc"])
@pytest.mark.parametrize("path", CASES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_case(path, board):
    # A few cases reach most of a run-time, so only those are compiled to machine code as well.
    is_compiled = path.stem.startswith(("exact_", "spec_"))
    on_uno = {"engines": ENGINES_WITH_PINS if is_compiled else INTERPRETERS}
    run = run_file(path, beside(path, ".in", b""), **(ON_PC if board == "pc" else on_uno))
    assert run.status == int(beside(path, ".status", b"0")), run.error
    expected = path.with_suffix(".out").read_bytes()
    if path.stem.startswith("err_"):
        assert run.output in (expected, b"")
        assert run.error.startswith(f"{path}:")
    else:
        assert (run.output, run.error) == (expected, "")


def test_every_language_has_cases():
    assert {path.parent.name for path in CASES if OWN in path.parents} == set(GUESTS)
