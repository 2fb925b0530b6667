"""Each example in its own circuit, as the lab opens it."""

from pathlib import Path

import pytest

from earl.building.builds import build
from earl.rig.drawing import drawing_of
from earl.rig.rig import Rig
from earl.rig.script_files import board_in, script_for
from earl.rig.views import Viewer
from earl.source.position import Source
from earl_sim.spec.boards import UNO
from earl_sim.spec.outcome import Faulted

EXAMPLES = Path(__file__).parents[2] / "examples"
SUFFIXES = (".earl", ".peli", ".purl", ".premier", ".auld")
PROGRAMS = sorted(
    path for path in EXAMPLES.rglob("*") if path.suffix in SUFFIXES and path.parent.name != "tests"
)


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: path.name)
def test_it_does_something_in_its_circuit_and_breaks_no_rule(program):
    script = script_for(program)
    text = script.read_text() if script.exists() or program.suffix == ".earl" else ""
    board = board_in(text) or UNO
    drawing = drawing_of(Source("circuit", text), board)
    assert drawing["errors"] == []

    rig = Rig(build(program, board))
    viewer = Viewer(rig.circuit)
    rig.play(text)
    frames = [viewer.frame()]
    for _ in range(12):
        rig.advance(0.13)
        frames.append(viewer.frame())

    assert not isinstance(rig.outcome, Faulted) and rig.faults == [] and rig.problems == []
    assert rig.output or any(frame != frames[0] for frame in frames)
