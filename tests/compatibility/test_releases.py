"""What was written or stored with each release still works. Never edit a file in releases/."""

import json
import re
from hashlib import sha256
from pathlib import Path

import pytest

from compatibility.snapshot import LOADS_SETTINGS, names, numbering
from earl.board.flashed import rebuild
from earl.building.builds import Build, build
from earl.building.recipes import Recipe
from earl.emulator.chip import Chip
from earl.engine.loop import discard
from earl.rig.script_files import board_in
from earl.symbols.program_map import ProgramMap
from earl_sim.spec.boards import PC, UNO
from earl_sim.spec.image import Image
from support.commands import earl
from support.engines import ENGINES, ENGINES_WITH_PINS, on_every_engine, on_simulator
from support.live import own_pc, stamped, talk  # noqa: F401
from support.rigs import printed, start

RELEASES = {
    path.stem: json.loads(path.read_bytes())
    for path in sorted(Path(__file__).with_name("releases").glob("*.json"))
}
assert RELEASES
each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=list(RELEASES))
each_program = pytest.mark.parametrize(
    "program",
    [
        pytest.param(program, id=f"{version}-{program['name']}")
        for version, release in RELEASES.items()
        for program in release["programs"]
    ],
)


def image_of(program):
    return Image.parse(bytes.fromhex(program["image"]))


def assert_as_stored(result, program):
    assert (result.output.decode(), result.outcome.status) == (program["output"], 0)


@each_release
def test_numbers_keep_their_meaning(release):
    for table, then in release["numbering"].items():
        assert numbering()[table][: len(then)] == then


@each_release
def test_no_name_is_taken_away(release):
    for kind, then in release["names"].items():
        assert set(then) <= set(names()[kind])


@each_program
def test_a_stored_image_runs(program):
    stored = Build(image_of(program), ProgramMap(), ())
    run = on_simulator if stored.image.board is PC else on_every_engine
    assert_as_stored(run(stored), program)


@each_program
def test_its_source_gives_the_same_output(program):
    path = Path(program["name"])
    path.write_text(program["source"], encoding="utf-8")
    built = build(path, image_of(program).board)
    assert_as_stored(on_simulator(built), program)


@each_release
@pytest.mark.parametrize("engine", ENGINES_WITH_PINS)
def test_a_stored_map_locates_a_fault(release, engine):
    Path("cake.eimg").write_bytes(image_of(release["faulty"]).data)
    Path("cake.emap").write_text(release["faulty"]["map"], encoding="utf-8")
    done = earl("run", "cake.eimg", *ENGINES[engine].options)
    assert (done.returncode, done.stdout) == (1, b"3\n")
    assert done.stderr.startswith(b"cake.earl:1:36: error: division by zero")
    assert b"setup at cake.earl:2:29" in done.stderr


@each_release
def test_an_uploaded_library_answers_the_prompt(release):
    chip = Chip(UNO)
    chip.load(stamped(UNO) + bytes.fromhex(release["uploaded"]))
    assert talk(chip, "9 half % calls @ % café").output == "4\n1\nopen\n"


@pytest.mark.parametrize("engine", ENGINES_WITH_PINS)
def test_numbers_stored_in_the_eeprom_are_read(engine):
    stored = bytes.fromhex("feffffff00 0000ac4101")
    assert printed(start("0 eepromGet % 5 eepromGet %", engine, eeprom=stored)) == [-2, 21.5]


def stored(kind):
    """By each release that has it."""
    found = {version: release[kind] for version, release in RELEASES.items() if kind in release}
    assert found
    return pytest.mark.parametrize(kind, found.values(), ids=list(found))


@stored("settings")
@pytest.mark.parametrize("engine", ENGINES_WITH_PINS)
def test_saved_settings_are_loaded(settings, engine):
    assert printed(start(LOADS_SETTINGS, engine, eeprom=bytes.fromhex(settings))) == [1, -2, 21.5]


@stored("circuits")
def test_input_scripts_are_played(circuits):
    for name, script in circuits.items():
        rig = start("", "sim", (board_in(script) or UNO).name, script)
        rig.advance(5)
        assert len(rig.circuit.devices) == len(re.findall(r"^attach ", script, re.MULTILINE)), name


def test_a_board_that_the_first_release_flashed_is_recognised():
    """By building the same bytes, which for these takes pointers without bounds."""
    levels = set()
    for program in RELEASES["1.0.0"]["programs"]:
        image, recipe = image_of(program), Recipe(program["name"])
        if program["name"].endswith(".earl") and " library" not in program["source"]:
            Path(program["name"]).write_text(program["source"], encoding="utf-8")
            levels.add(recipe.build(image.board).image.level)
            assert rebuild(recipe, image, discard).image == image, program["name"]
    assert levels == {1, 2}


def test_so_is_one_whose_first_values_came_from_crossing_arrays():
    text = '"a" 2 1 varies. "b" varies. 7 0 a 2 + ! "setup" means b @ % .'
    Path("crossing.earl").write_text(text)
    image = build(Path("crossing.earl"), UNO, as_first_release=True).image
    assert on_simulator(rebuild(Recipe("crossing.earl"), image, discard)).output == b"7\n"


def test_a_library_that_has_changed_can_be_built_as_it_was():
    """The digest is of the image that release 1.0.0 made."""
    Path("old.earl").write_text('"input" library "setup" means readNumber % % .')
    image = build(Path("old.earl"), UNO, as_first_release=True).image
    assert sha256(image.data).hexdigest().startswith("820cfc0c4b7cef34")
