"""Records what a release promises: `python -m compatibility.snapshot > releases/VERSION.json`."""

import json
import os
import re
import tempfile
from pathlib import Path

import earl.testing
from earl.building.builds import build
from earl.cli.main import COMMANDS, main
from earl.devtools.reference import reference
from earl.rig.catalogue import KINDS
from earl_sim.spec.boards import PC, UNO
from earl_sim.spec.encoding import BY_OPCODE
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.modules import MODULES
from earl_sim.spec.natives import NATIVES
from support.engines import on_simulator
from support.rigs import start

ROOT = Path(__file__).parents[2]
LIBRARY_USER = """"eeprom" library "maths" library "format" library
"setup" means  0 21.5 eepromPut  0 eepromGet %  0.5 sin %  2 10 pow % ."""
FAULTY = '"share" means { guests } 12 guests / .\n"setup" means  4 share %  0 share % .'
UPLOADED = '"calls" varies.\n"half" means  1 calls +!  2 / .\n"café" means  "open" % .'
NEWER = {
    "recovering.earl": """"mean" means { a b } a b + 2 / .  "mean" native
"setup" means  3 8 mean %  try 1 0 mean 0 / % catch % faultText % then .""",
    "long.earl": """"float64" library "int64" library
"setup" means  1 numberToF64 3 numberToF64 f64/ f64Print cr
    3000000 intToI64 2dup i64* i64Print cr .""",
}
_SETTINGS = '"settings" library "kept" 2 1 varies. "setup" means '
SAVES_SETTINGS = _SETTINGS + "-2 0 kept ! 21.5 1 kept ! 4 0 kept 2 settingsSave ."
LOADS_SETTINGS = _SETTINGS + "4 0 kept 2 settingsLoad % 0 kept @ % 1 kept @ % ."


def numbering():
    """Stored images hold these numbers, so each list may only grow at its end."""
    return {
        "opcodes": [
            " ".join([form.op.name, *(field.kind for field in form.fields)]) for form in BY_OPCODE
        ],
        "natives": [f"{native.name} {native.takes} {native.gives}" for native in NATIVES],
        "faults": [code.name for code in sorted(FaultCode)],
        "modules": list(MODULES),
    }


def names():
    """Programs and scripts use these, so each set may only grow."""
    commands = {name: main.get_command(None, name) for name in COMMANDS}
    return {
        "verbs": sorted(set(re.findall(r"^\| `(\S+)` \|", reference(), re.MULTILINE))),
        "options": [
            f"{name} {option}"
            for name, command in commands.items()
            for parameter in command.params
            for option in (*parameter.opts, *parameter.secondary_opts)
            if option.startswith("-")
        ],
        "parts": sorted(KINDS),
        "python": [
            name
            for name in (*earl.testing.__all__, *dir(earl.testing.VirtualBoard))
            if not name.startswith("_")
        ],
    }


def _program(name, source, board=UNO):
    Path(name).write_text(source, encoding="utf-8")
    built = build(Path(name), board)
    return {
        "name": name,
        "source": source,
        "image": built.image.data.hex(),
        "output": on_simulator(built).output.decode(),
    }, built.map.to_json(built.image.crc)


def snapshot():
    paths = sorted((ROOT / "tests/language/programs").glob("*.earl"))
    guests = ("fibonacci.purl", "primes.peli", "alphabet.auld", "squares.premier")
    paths += [ROOT / "examples" / name for name in guests]
    sources = {path.name: path.read_text(encoding="utf-8") for path in paths}
    sources["libraries.earl"] = LIBRARY_USER
    sources |= NEWER
    programs = [_program(name, source)[0] for name, source in sources.items()]
    programs.append(_program("wide.earl", sources["memory.earl"], PC)[0])
    faulty, its_map = _program("cake.earl", FAULTY)
    Path("uploaded.earl").write_text(UPLOADED, encoding="utf-8")
    uploaded = build(None, UNO, libraries=["uploaded"], keep_libraries=True)
    saving = start(SAVES_SETTINGS, "sim")
    saving.finish()
    return {
        "numbering": numbering(),
        "names": names(),
        "programs": programs,
        "faulty": {"image": faulty["image"], "map": its_map},
        "uploaded": uploaded.image.data.hex(),
        "settings": saving.eeprom.rstrip(b"\xff").hex(),
        "circuits": circuits(),
    }


def circuits():
    """The examples' input scripts, but for those that need a file beside them."""
    paths = sorted((ROOT / "examples").rglob("*.txt"))
    texts = {path.stem: path.read_text(encoding="utf-8") for path in paths}
    return {name: text for name, text in texts.items() if ".py" not in text}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        print(json.dumps(snapshot(), indent=1))
