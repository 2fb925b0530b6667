"""Programs under the debugger, from text."""

import tempfile
from functools import cache
from pathlib import Path

from earl.building.builds import build
from earl.debugger.breakpoints import Wish
from earl.debugger.motions import Depth, Stride
from earl.debugger.session import Debugger
from earl.debugger.simulated import SimulatedTarget
from earl.source.position import Source
from earl_sim.spec.boards import BOARDS


def built(text, name="main.earl", board="uno", **options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_text(text, encoding="utf-8")
        return build(path, BOARDS[board], **options)


shared_build = cache(built)


class Driven(Debugger):
    """Each command runs until it stops."""

    def finish(self, seconds=100):
        until = self.target.present + seconds * self.built.image.board.clock_hz
        while (stop := self.advance(until)) is None:
            assert self.target.cycles < until, "it did not stop"
        return stop

    def run_for(self, seconds):
        self.resume()
        until = self.target.cycles + round(seconds * self.built.image.board.clock_hz)
        while self.target.cycles < until:
            assert self.advance(until) is None, self.stop
        self.pause()
        return self.finish()

    def go(self, backwards=False):
        self.resume(backwards)
        return self.finish()

    def take(self, stride="word", depth="into", backwards=False):
        self.step(Stride(stride), Depth(depth), backwards)
        return self.finish()

    def take_any(self, backwards=False):
        self.step_to_any_word(backwards)
        return self.finish()

    def break_at(self, *wishes):
        wishes = [Wish(*each) if isinstance(each, tuple) else Wish(each) for each in wishes]
        return self.set_breakpoints(self.built.interpreter.main.name, wishes)

    @property
    def word(self):
        return self.frames()[0].position.word

    @property
    def line(self):
        return self.frames()[0].position.line

    @property
    def values(self):
        return " ".join(item.text for item in self.stack())

    def named(self, frame=0):
        return {item.name: item.text for item in (*self.variables(), *self.locals(frame))}


def debug(text, script="", optimise=False, builder=built, **options):
    program = builder(text, optimise=optimise, **options)
    return Driven(program, SimulatedTarget(program, Source("script", script)))
