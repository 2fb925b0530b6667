"""All that went into a flashed image, so that it can be built again when its files have changed."""

from dataclasses import dataclass, field
from itertools import dropwhile
from pathlib import Path

from earl.building.builds import Build, build
from earl.engine.loop import Write, discard
from earl.engine.simulated import BuildTimeDriver
from earl.outer.files import Files
from earl.source.position import Position, Source
from earl.source.reading import STANDARD_FOLDER
from earl_sim.spec.boards import Board


@dataclass
class Recipe:
    path: str | None = None
    lang: str | None = None
    libraries: list[str] = field(default_factory=list)
    # Definitions that were flashed from the prompt, as source.
    additions: list[str] = field(default_factory=list)
    folder: str = field(default_factory=lambda: str(Path.cwd()))
    # Filled in by building. The user's files: their names and texts, by path.
    texts: dict[str, list[str]] = field(default_factory=dict)
    # The paths that file names and library names stood for.
    found: dict[str, str] = field(default_factory=dict)
    native: bool = False

    def build(self, board: Board, write: Write = discard, as_first_release: bool = False) -> Build:
        return build(
            Path(self.path) if self.path else None,
            board,
            self.lang,
            self.libraries,
            keep_libraries=True,
            native=self.native,
            as_first_release=as_first_release,
            driver=BuildTimeDriver(write=write),
            files=self.files(),
            additions=[Source("<flashed from the prompt>", text) for text in self.additions],
        )

    def files(self) -> Files:
        return _RecordedFiles(self)

    def paths(self) -> list[Path]:
        return [Path(self.folder, path) for path in self.texts]

    def has_text(self, text: str) -> bool:
        return any(text == own for _, own in self.texts.values())

    def has_program_of(self, other: "Recipe") -> bool:
        """Whether the other, having been built, read no text for its file that this one did not."""
        # The libraries on its command line were read before the file.
        paths = list(dropwhile(lambda path: path != other.path, other.texts))
        return bool(paths) and all(self.has_text(other.texts[path][1]) for path in paths)

    def library_path(self, name: str) -> Path | None:
        """Where one of `libraries` was found, unless it is a standard one."""
        found = self.found.get(_library_key(name, None))
        return Path(self.folder, found) if found else None


def _library_key(name: str, at: Position | None) -> str:
    return f"library {name} in {at.source.name if at else ''}"


class _RecordedFiles(Files):
    """Answers from the recipe where it can, and otherwise from the disk, adding to the recipe."""

    def __init__(self, recipe: Recipe) -> None:
        super().__init__()
        self._recipe = recipe
        self._replayed: dict[Path, Source] = {
            Path(path): Source(name, text, Path(path))
            for path, (name, text) in recipe.texts.items()
        }

    def source(self, path: Path, mention: Position | None = None) -> Source:
        source = self._replayed.get(path) or super().source(path, mention)
        if not source.standard:
            self._recipe.texts[str(path)] = [source.name, source.text]
        return source

    def mentioned(self, at: Position) -> Path | None:
        key = f"file {at.word} in {at.source.name}"
        if known := self._recipe.found.get(key):
            return Path(known)
        path = None if at.source.path in self._replayed else super().mentioned(at)
        if path:
            self._recipe.found[key] = str(path)
        return path

    def beside(self, path: Path, suffix: str, at: Position | None) -> Path | None:
        key = f"{suffix} beside {path}"
        if path not in self._replayed and (found := super().beside(path, suffix, at)):
            self._recipe.found[key] = str(found)
        return Path(self._recipe.found[key]) if key in self._recipe.found else None

    def library(self, name: str, at: Position | None) -> Path:
        key = _library_key(name, at)
        if known := self._recipe.found.get(key):
            return Path(known)
        path = super().library(name, at)
        if STANDARD_FOLDER not in path.parents:
            self._recipe.found[key] = str(path)
        return path

    def forget(self) -> None:
        """The prompt reads files as they are now."""
        super().forget()
        self._recipe, self._replayed = Recipe(), {}
