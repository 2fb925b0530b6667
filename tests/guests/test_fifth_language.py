"""The front end that docs/guests.md teaches, added as that page says."""

import re
import sys
from pathlib import Path
from types import ModuleType

import pytest

from earl.source.languages import GUESTS
from support.guest_programs import run_guest

PAGE = (Path(__file__).parents[2] / "docs" / "guests.md").read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def tally(monkeypatch):
    module = ModuleType("earl.guests.tally")
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], module.__dict__)
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setitem(GUESTS, "tally", (".tally",))


def test_it_runs_and_finds_syntax_errors():
    assert run_guest("tally", "+++=\n-=\n") == (b"3\n2\n", 0, "")
    assert run_guest("tally", "+=\n +?").error.startswith("program.tally:2:3: error: Tally has no")


def test_earl_can_mention_it_and_its_fault_is_the_one_on_the_page():
    run = run_guest("earl", '"setup" means sheep.tally .', files={"sheep.tally": "+ = - -"})
    assert (run.output, run.status) == (b"1\n", 1)
    assert f"\n{run.error.splitlines()[0]}\n" in PAGE
