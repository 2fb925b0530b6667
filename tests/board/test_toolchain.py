"""Building with PlatformIO, and the cache."""

import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from earl.source.messages import BoardError
from earl.toolchain.cache import cached
from earl.toolchain.firmware import build_firmware, build_sketch
from earl.toolchain.system import arduino_folder
from earl_sim.spec.boards import MEGA, NANO, NANO_OLD, UNO
from support.bootloading import probe


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("EARL_CACHE", str(tmp_path / "cache é"))
    return tmp_path / "cache é"


def run_python(code, **variables):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)} | variables
    return subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    )


def test_a_cached_firmware_needs_no_platformio():
    build_firmware(UNO)
    result = run_python(
        "import sys; from earl.toolchain.firmware import *; from earl_sim.spec.boards import UNO\n"
        "print(len(build_firmware(UNO).flash), 'platformio' in sys.modules)"
    )
    assert result.stdout == f"{len(build_firmware(UNO).flash)} False\n"


def test_an_optiboot_that_was_packaged_for_another_chip_is_compiled_again(tmp_path):
    folder = tmp_path / "bootloaders" / "optiboot"
    shutil.copytree(arduino_folder() / "bootloaders" / "optiboot", folder)
    shutil.copy(folder / "optiboot_atmega8.hex", folder / "optiboot_atmega328.hex")
    ask = (
        "from earl.board.programmer import Programmer; from earl_sim.spec.boards import UNO\n"
        "from support.chip_wire import Chip, ChipWire\n"
        "print(Programmer(ChipWire(Chip(UNO))).identify().name)"
    )
    assert run_python(ask, EARL_ARDUINO=str(tmp_path)).stdout == "uno\n"
    (folder / "optiboot.c").unlink()
    assert "is for another chip" in run_python(ask, EARL_ARDUINO=str(tmp_path)).stderr


def test_both_nanos_share_one_firmware():
    assert build_firmware(NANO).elf == build_firmware(NANO_OLD).elf != build_firmware(UNO).elf


def test_sizes_agree_with_avr_size():
    sketch = probe(UNO)
    row = subprocess.check_output(["avr-size", sketch.elf], text=True).splitlines()[1]
    text, data, bss = map(int, row.split()[:3])
    assert (len(sketch.flash), sketch.static_ram) == (text + data, data + bss)


@pytest.mark.parametrize("board", [UNO, NANO, MEGA], ids=lambda board: board.name)
def test_the_usual_firmware_ends_below_the_boards_image_base(board):
    assert build_firmware(board).image_base == board.image_base


def test_a_compile_error_is_shown_and_not_cached(tmp_path, cache):
    (tmp_path / "broken.cpp").write_text("void setup() { nonsense(); }\n")
    with pytest.raises(BoardError, match=r"broken.cpp:1:.*nonsense"):
        build_sketch(tmp_path, UNO)
    assert [path for path in cache.iterdir() if path.is_dir()] == []


def test_callers_at_once_share_one_build_and_a_change_makes_another(cache):
    builds = []

    def make(folder):
        builds.append(folder)
        time.sleep(0.05)
        (folder / "product").write_text("whole")

    def product(source):
        return (cached("thing", {"a.c": source}, "", make) / "product").read_text()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(product, [b"one"] * 4)) == ["whole"] * 4
    assert len(builds) == 1
    product(b"two")
    assert len(builds) == 2


def test_a_full_cache_keeps_what_was_used_last(cache):
    def folder(number):
        return cached("thing", {}, str(number), lambda folder: None, most=6)

    folders = [folder(number) for number in range(6)]
    for age, each in enumerate(folders):
        os.utime(each, (age, age))
    folder(0), folder(6)
    assert [each.exists() for each in folders] == [True, False, False, False, False, True]


def test_an_unusable_cache_names_the_way_out(cache):
    cache.write_text("a file")
    with pytest.raises(BoardError, match="set EARL_CACHE"):
        cached("thing", {}, "", print)


def test_a_missing_core_names_the_command_that_installs_it(tmp_path, monkeypatch):
    monkeypatch.setenv("EARL_TOOLCHAIN", "system")
    monkeypatch.setenv("EARL_ARDUINO", str(tmp_path))
    with pytest.raises(BoardError, match=r"sudo apt install .*arduino-core-avr"):
        build_firmware(UNO)


@pytest.mark.parametrize("missing", ["CC", "EARL_ARDUINO"])
def test_the_emulator_names_the_command_that_installs_what_it_lacks(tmp_path, missing):
    arguments = ["emulate", "--link", str(tmp_path / "uno")]
    result = run_python(
        f"from earl.cli.main import main; main({arguments})", **{missing: str(tmp_path / "none")}
    )
    assert result.returncode == 3
    assert "sudo apt install gcc libsimavr-dev" in result.stderr
