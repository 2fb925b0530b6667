"""EARL installed from a wheel and from a git URL, and used outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
from contextlib import closing
from pathlib import Path

import pytest
from playwright.sync_api import expect

from earl.emulator.server import EmulatedBoard
from earl_sim.spec.boards import UNO
from support.labs import Lab, button, chromium

ROOT = Path(__file__).parents[2]
SHIPPED = (
    "pyproject.toml",
    "platformio.ini",
    "README.md",
    "LICENSE",
    "host",
    "simulator",
    "firmware",
    "examples",
)
PROGRAM = '"maths" library "setup" means 0 cos % .'


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, timeout=300, **options)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


def copy_of_the_tree(folder):
    folder.mkdir()
    for name in SHIPPED:
        if (ROOT / name).is_dir():
            ignored = shutil.ignore_patterns("__pycache__", "node_modules")
            shutil.copytree(ROOT / name, folder / name, ignore=ignored)
        else:
            shutil.copy(ROOT / name, folder)
    return folder


def as_wheel(tree):
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", cwd=tree)
    return next((tree / "dist").glob("*.whl"))


def as_git_url(tree):
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for step in (["init", "-q"], ["add", "."], ["commit", "-q", "-m", "EARL"]):
        run(*git, *step, cwd=tree)
    return f"git+{tree.as_uri()}"


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    """It starts empty. The second package finds its builds there only if it has the same files."""
    return tmp_path_factory.mktemp("cache")


@pytest.mark.parametrize("package", [as_wheel, as_git_url])
def test_run_build_flash_and_open_the_lab(package, tmp_path, cache):
    tree, target, work = copy_of_the_tree(tmp_path / "tree"), tmp_path / "site", tmp_path / "wörk"
    options = ("--no-deps", "--no-build-isolation", "--no-index", "--target", target)
    run(sys.executable, "-m", "pip", "install", *options, package(tree))
    shutil.rmtree(tree)
    work.mkdir()
    (work / "one.earl").write_text(PROGRAM)
    # The dependencies are borrowed from this environment; -S keeps its editable EARL out.
    search = os.pathsep.join([str(target), sysconfig.get_path("purelib")])
    environment = {**os.environ, "PYTHONPATH": search, "EARL_CACHE": str(cache)}
    command = (sys.executable, "-S", target / "bin" / "earl")

    def earl(*arguments):
        return run(*command, *arguments, cwd=work, env=environment)

    assert earl("run", "one.earl") == b"1.0\n"
    earl("build", "one.earl", "--hex", "one.hex")
    assert (work / "one.hex").read_text().splitlines()[-1] == ":00000001FF"
    image = (work / "one.eimg").read_bytes()
    with EmulatedBoard(UNO) as board:
        earl("flash", "one.earl", "--port", board.port)
        with board.paused() as chip:
            assert bytes(chip.flash[UNO.image_base :]).startswith(image)
    with chromium() as browser, closing(Lab(work, browser, command, environment)) as lab:
        page = lab.open()
        expect(page.locator("#serial")).to_have_text("1.0")
        expect(page.locator(".code-keyword").first).to_be_visible()
        button(page, "servo knob").click()
        expect(page.locator("wokwi-servo")).to_be_visible()
        assert lab.mishaps == []
