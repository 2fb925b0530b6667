"""Both recipes in docs/adapting.md work when their blocks are pasted where the page says."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from earl_sim.spec.modules import MODULES

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "adapting.md").read_text(encoding="utf-8")
STEP = re.compile(r"(.*?)^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PLACE = re.compile(r"In (`[^,]+`), (above|below) the (last )?line that starts with `([^`]+)`:$")
FLASH_AND_LISTEN = """
from pathlib import Path
from earl.board.programmer import Programmer
from earl.emulator.chip import Chip
from earl_sim.spec.boards import BOARDS
from earl_sim.spec.image import Image
from support.bootloading import read_until
from support.chip_wire import ChipWire

wire = ChipWire(Chip(BOARDS["mega1280"]))
flashed = Programmer(wire).flash(Image.parse(Path("try.eimg").read_bytes()))
print(flashed.board.name, (flashed.output + read_until(wire, b"7552\\n", 5)).decode(), end="")
"""


@pytest.fixture
def checkout(tmp_path):
    for folder in ("firmware", "host", "simulator"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "platformio.ini", tmp_path)
    commands = tmp_path / ".venv" / "bin"
    commands.mkdir(parents=True)
    for name, arguments in (("python", ""), ("earl", "-m earl")):
        (commands / name).write_text(f'#!/bin/sh\nexec "{sys.executable}" {arguments} "$@"\n')
        (commands / name).chmod(0o755)
    return tmp_path


def shell(checkout, script):
    sources = (checkout / "host", checkout / "simulator", ROOT / "tests")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sources))}
    done = subprocess.run(
        ["sh", "-ec", script], cwd=checkout, env=environment, input=b"", capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def paste(checkout, prose, block):
    if created := re.search(r"Create `([^`]+)`:$", prose.strip()):
        (checkout / created[1]).write_text(block)
        return
    paths, side, last, start = PLACE.search(" ".join(prose.strip().splitlines())).groups()
    for path in re.findall(r"`([^`]+)`", paths):
        lines = (checkout / path).read_text().splitlines(keepends=True)
        places = [at for at, line in enumerate(lines) if line.lstrip().startswith(start)]
        assert places and (last or len(places) == 1), f"{path} has no one line for `{start}`"
        lines.insert(places[-1] + (side == "below"), block)
        (checkout / path).write_text("".join(lines))


def follow(checkout, title):
    recipe = PAGE.partition(f"## {title}\n")[2].partition("\n## ")[0]
    *edits, (_, _, script), (_, _, output) = STEP.findall(recipe)
    for prose, _, block in edits:
        paste(checkout, prose, block)
    assert shell(checkout, script) == output


def test_adding_a_module(checkout):
    follow(checkout, "Adding a module")
    compiled = (
        ".venv/bin/earl build try.earl --native >&2; .venv/bin/earl run try.eimg --engine avr"
    )
    assert shell(checkout, compiled) == "1\n"
    own = (f"firmware/modules/{name}.cpp" for name in MODULES if MODULES[name].is_portable)
    portable = [path for path in own if (ROOT / path).exists()]
    sources = " ".join(["firmware/core/*.cpp firmware/ports/pc/*.cpp", *portable])
    shell(checkout, f"g++ -std=gnu++14 -DEARL_BOARD_UNO -Ifirmware {sources} -o pc-core")


def test_porting_to_another_board(checkout):
    follow(checkout, "Porting to another board")
    (checkout / "flash.py").write_text(FLASH_AND_LISTEN)
    shell(checkout, ".venv/bin/earl build try.earl --board mega1280 -o try.eimg")
    assert shell(checkout, ".venv/bin/python flash.py") == "mega1280 69\n7552\n"


def test_the_paths_exist():
    paths = re.findall(r"`((?:firmware|host|simulator)/[^`]*)`", PAGE)
    missing = [path for path in paths if not (ROOT / path).exists()]
    assert missing == re.findall(r"Create `([^`]+)`", PAGE) != paths
