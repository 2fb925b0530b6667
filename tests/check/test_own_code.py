"""The examples and the standard library have no findings."""

from pathlib import Path

import pytest

from earl.check.checker import Check
from earl.outer.files import standard_libraries
from earl.source.languages import GUESTS
from earl.source.reading import STANDARD_FOLDER
from support.engines import interpret
from support.in_process import earl

EXAMPLES = Path(__file__).parents[2] / "examples"
ENDINGS = {".earl", *(ending for endings in GUESTS.values() for ending in endings)}
PROGRAMS = sorted(path for path in EXAMPLES.rglob("*") if path.suffix in ENDINGS)
RUN_TIMES = sorted(
    path.relative_to(STANDARD_FOLDER).as_posix() for path in STANDARD_FOLDER.glob("*/**/*.earl")
)


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.name)
def test_example(path):
    result = earl("check", path, "--strict", "--board", "mega" if "mega" in path.stem else "uno")
    assert (result.exit_code, result.stderr) == (0, "")


def findings_of(library):
    interpreter = interpret("")
    dictionary = interpreter.dictionary
    scope = dictionary.core
    if library != "core":
        scope = interpreter.add_library(library, None, dictionary.program)
    return Check(interpreter, [scope]).findings()


@pytest.mark.parametrize("library", ["core", *standard_libraries()])
def test_standard_library(library):
    assert "\n".join(map(str, findings_of(library))) == ""


@pytest.mark.parametrize("library", RUN_TIMES)
def test_guest_run_time(library):
    # A front end supplies some of the names that its run-time uses.
    found = [each for each in findings_of(library) if not each.text.startswith("unknown verb")]
    assert "\n".join(map(str, found)) == ""
