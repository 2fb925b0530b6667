"""What the page may ask of the process that runs its program. Each method is one request."""

import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from earl.building.builds import build
from earl.check.before_run import findings_for_run
from earl.debugger.breakpoints import Wish
from earl.debugger.motions import Depth, Stride
from earl.engine.simulated import BuildTimeDriver
from earl.lab.pipe import Json
from earl.lab.project import Project
from earl.lab.run import Run
from earl.lab.targets import open_target
from earl.lab.views import finding_of, findings_of, inspection
from earl.outer.files import Files
from earl.rig.drawing import drawing_of
from earl.rig.rewriting import rewritten, same_circuit, with_recording
from earl.rig.script_files import board_in, script_for
from earl.source.messages import EarlError
from earl.source.position import Position, Source
from earl.source.reading import STANDARD_FOLDER, read_source
from earl_sim.spec.boards import BOARDS, UNO

_STEPS = {
    "word": (Stride.WORD, Depth.INTO),
    "verb": (Stride.WORD, Depth.OVER),
    "line": (Stride.LINE, Depth.OVER),
    "out": (Stride.WORD, Depth.OUT),
}
_LONGEST_ANSWER = 20_000


class _VersionedFiles(Files):
    """Each version is taken before the file is read, so that the page misses no later change."""

    def __init__(self, project: Project) -> None:
        super().__init__()
        self._project = project
        self._versions: dict[str, str | None] = {}

    def source(self, path: Path, mention: Position | None = None) -> Source:
        if STANDARD_FOLDER not in path.parents:
            self.note_version(path)
        return super().source(path, mention)

    def note_version(self, path: Path) -> None:
        if (name := self._project.name_of(path)) and name not in self._versions:
            self._versions[name] = self._project.version(name)

    def report(self) -> Json:
        names = filter(None, map(self._project.name_of, self.read))
        return {"files": list(names), "versions": self._versions}


class Requests:
    def __init__(self, project: Project, tell: Callable[..., None]) -> None:
        self.run: Run | None = None
        self.speed: float | None = 1.0
        self._project, self._tell = project, tell
        self._board, self._script = UNO, Source("script", "")
        # The circuit that the running program has, unless a start has failed since.
        self._running_script: str | None = None
        self._running_as: object = None
        self._open_target = ExitStack()
        # Whether the page has asked for waveforms since the last start.
        self._shows_waves = False

    def start(
        self,
        program: str,
        script: str | None,
        board: str | None,
        engine: str,
        port: str,
        optimise: bool,
        breakpoints: dict[str, list[Json]],
        watches: list[str],
        only_if_rewired: bool,
    ) -> Json | None:
        """If an edit does not build, the last that did goes on. None if there was nothing to do."""
        if (program, script, board, engine, port) != self._running_as:
            self.end()
        self._running_as = program, script, board, engine, port
        files, printed = _VersionedFiles(self._project), bytearray()
        before, self._running_script = self._running_script, None
        try:
            self._open_circuit(program, script, board, files)
            if not os.path.lexists(path := self._relative(program)):
                # It can be wired before it is written.
                self.end()
                return {"findings": [], **files.report()}
            if only_if_rewired and before is not None and same_circuit(before, self._script.text):
                self._running_script = before
                return None
            driver = BuildTimeDriver(write=printed.extend)
            built = build(path, self._board, optimise=optimise, driver=driver, files=files)
            if engine == "board":
                # Its port can be open only once.
                self.end()
            # Or the stack would keep every run, with its whole past.
            self._open_target.close()
            target = self._open_target.enter_context(open_target(built, self._script, engine, port))
            self.run = run = Run(built, target, bytes(printed))
        except EarlError as error:
            return {"findings": findings_of(error, self._project), **files.report()}
        self._running_script = self._script.text
        doubts = [*findings_for_run(built), *(run.wired.warnings if run.wired else ())]
        if run.waves and self._shows_waves:
            run.waves.draw_i2c()
        self._shows_waves = False
        self.resume(backwards=False)
        started = {
            "frame": run.state(),
            "bytes": len(built.image.data),
            "canGoBack": run.debugger.can_go_back,
            "breakpoints": {each: self.breakpoints(each, at) for each, at in breakpoints.items()},
            "watches": self.watches(watches),
        }
        findings = [finding_of(each, self._project) for each in doubts]
        return {"findings": findings, **files.report(), "started": started}

    def end(self, error: EarlError | None = None) -> None:
        """Drop the program. A live board goes on alone."""
        with suppress(EarlError):
            self._open_target.close()
        if self.run:
            self._tell(kind="lost", findings=findings_of(error, self._project) if error else [])
        self.run = self._running_script = None

    def rewrite(self, text: str, change: Json) -> str:
        return rewritten(Source(self._script.name, text, self._script.path), self._board, change)

    def recording(self) -> str:
        return with_recording(self._script.text, self._run.inputs)

    def play(self, line: str) -> None:
        self._run.play(line)

    def send(self, text: str) -> None:
        self._run.send(text.encode(errors="replace"))

    def end_input(self) -> None:
        self._run.end_input()

    def reset(self) -> None:
        self._run.reset()
        self.resume(backwards=False)

    def pace(self, speed: float | None) -> None:
        self.speed = speed and float(speed)
        if self.run:
            self.run.keep_pace_afresh()

    def resume(self, backwards: bool) -> None:
        self._run.debugger.resume(backwards)
        self._run.set_off(backwards)

    def step(self, by: str, backwards: bool) -> None:
        self._run.debugger.step(*_STEPS[by], backwards)
        self._run.set_off(backwards)

    def pause(self) -> None:
        self._run.debugger.pause()

    def present(self) -> None:
        self._run.to_present()

    def breakpoints(self, name: str, wanted: list[Json]) -> list[Json]:
        wishes = [Wish(each["line"], each["condition"]) for each in wanted]
        found = self._run.debugger.set_breakpoints(self._project.readable(name), wishes)
        return [
            {
                "line": each.position.line if each.position else wish.line,
                "condition": wish.condition,
                "problem": each.problem,
            }
            for wish, each in zip(wishes, found, strict=True)
        ]

    def watches(self, names: list[str]) -> list[str]:
        """What is wrong with each, if anything."""
        return [each.problem for each in self._run.debugger.set_watches(names)]

    def inspect(self, task: int | None, frame: int, unfolded: list[object]) -> Json | None:
        run = self.run
        return inspection(run.debugger, self._project, task, frame, unfolded) if run else None

    def assign(self, path: list[str | int], text: str) -> None:
        self._run.debugger.set_value(tuple(path), text)
        self._run.changes += 1

    def prompt(self, text: str, task: int | None, frame: int) -> Json:
        self._run.changes += 1
        answer = self._run.debugger.run_line(text, frame, task)
        output = answer.output[-_LONGEST_ANSWER:].decode(errors="replace")
        return {"values": answer.values, "output": output}

    def waves(self, seconds: float, ago: float, columns: int) -> Json | None:
        """So many seconds, which end so long before the moment in view."""
        if not ((run := self.run) and run.waves):
            return None
        self._shows_waves = True
        run.waves.draw_i2c()
        span = max(1, round(seconds * run.hertz))
        end = max(0, run.now - round(ago * run.hertz))
        start = max(0, end - span)
        return {
            "start": start / run.hertz,
            "end": end / run.hertz,
            "lanes": run.waves.lanes(start, end, span / columns),
        }

    @property
    def _run(self) -> Run:
        if self.run is None:
            raise EarlError("no program is running")
        return self.run

    def _relative(self, name: str) -> Path:
        """So that messages name it as the page does."""
        return self._project.path(name).relative_to(self._project.folder)

    def _open_circuit(
        self, program: str, script: str | None, board: str | None, files: _VersionedFiles
    ) -> None:
        path = self._relative(script) if script else script_for(self._relative(program))
        files.note_version(path)
        self._script = read_source(path) if os.path.lexists(path) else Source(str(path), "", path)
        self._board = BOARDS[board] if board else board_in(self._script.text) or UNO
        drawing = drawing_of(self._script, self._board)
        self._tell(kind="circuit", script=path.as_posix(), board=self._board.name, drawing=drawing)
