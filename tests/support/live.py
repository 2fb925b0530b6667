"""A board with EARL on it in this process, and a prompt to hold with it."""

import contextlib
import io
import os
import signal
from functools import cache
from typing import NamedTuple

import pytest

from earl.board.flashed import remember
from earl.building.recipes import Recipe
from earl.emulator.chip import Chip
from earl.live.prompt import LivePrompt
from earl.prompt.conversation import Conversation, Screen
from earl.terminal.streams import notify
from earl.toolchain.firmware import build_firmware
from earl.toolchain.flash import flash_for
from earl_sim.spec.boards import UNO
from support.chip_wire import ChipWire

stamped = cache(lambda board: build_firmware(board).stamped)


@pytest.fixture(autouse=True)
def own_pc(tmp_path, monkeypatch):
    """A PC that has flashed nothing and kept no session, but need not build the firmware again."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setattr("earl.board.flashed.cache_folder", lambda: tmp_path / "cache")
    monkeypatch.chdir(tmp_path)


def built_from(source, board=UNO, libraries=(), known=True):
    """Saves program.earl in the current folder. If `known`, this PC is the one that flashed it."""
    if source is not None:
        with open("program.earl", "w", encoding="utf-8") as file:
            file.write(source)
    recipe = Recipe(None if source is None else "program.earl", None, list(libraries))
    built = recipe.build(board)
    if known:
        remember(built, recipe)
    return built


def flashed(source=None, board=UNO, **options):
    """A chip that was just reset, as by opening its port."""
    chip = Chip(board)
    chip.load(flash_for(built_from(source, board, **options).image, board).contents)
    return chip


def running(source=None, board=UNO, **options):
    """A chip whose program has been running for 20 ms."""
    chip = flashed(source, board, **options)
    chip.start()
    chip.run(320_000)
    return chip


class Script:
    """Stands in for the user. A function among the lines is called when its turn comes."""

    def __init__(self, lines, interactive=False):
        self.interactive = interactive
        self._lines = iter(lines)

    def read_line(self, continuing):
        for line in self._lines:
            if not callable(line):
                return line
            line()
        return None

    def read_input(self):
        line = self.read_line(False)
        return b"" if line is None else f"{line}\n".encode()


class CtrlC(ChipWire):
    """Presses Ctrl-C for real once the program has printed `cue`."""

    def __init__(self, chip, cue=b"!"):
        super().__init__(chip)
        self.cue, self.armed, self.heard = cue, False, b""

    def arm(self):
        self.armed, self.heard, self.deadline = True, b"", self.now() + 30

    def read(self, timeout):
        data = super().read(timeout)
        self.heard = self.heard[-100:] + data
        assert not self.armed or self.now() < self.deadline, f"no cue after {self.heard}"
        if self.armed and self.cue in self.heard:
            self.armed = False
            os.kill(os.getpid(), signal.SIGINT)
        return data


class Talk(NamedTuple):
    output: str
    errors: str = ""
    status: int = 0


def talk(chip_or_wire, *lines, named=None, interactive=False):
    wire = ChipWire(chip_or_wire) if isinstance(chip_or_wire, Chip) else chip_or_wire
    output, errors = bytearray(), io.StringIO()
    conversation = Conversation(Script(lines, interactive), Screen(output.extend, notify))
    with contextlib.redirect_stderr(errors):
        status = LivePrompt(wire, conversation, named).run()
    return Talk(output.decode("latin-1"), errors.getvalue(), status)
