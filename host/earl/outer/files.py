"""Find the files that a program mentions and the libraries that it adds."""

import os
from functools import cache
from pathlib import Path

from earl.outer.allowance import Allowance
from earl.outer.similar_names import nearest
from earl.source.manifest import find_manifest, read_manifest
from earl.source.messages import EarlError
from earl.source.position import Position, Source
from earl.source.reading import STANDARD_FOLDER, is_file, read_source


class Files:
    def __init__(self) -> None:
        # Every file of the user's that was read, for watching.
        self.read: list[Path] = []
        self._exists: dict[tuple[Path | None, str], Path | None] = {}
        self._sources: dict[Path, Source] = {}
        self._real_paths: dict[Path, Path] = {}
        self.allowance = Allowance()

    def real_path(self, path: Path) -> Path:
        if path not in self._real_paths:
            self._real_paths[path] = path.resolve()
        return self._real_paths[path]

    def source(self, path: Path, mention: Position | None = None) -> Source:
        if path not in self._sources:
            self._sources[path] = read_source(path, mention)
            if not self._sources[path].standard:
                self.read.append(path)
        return self._sources[path]

    def forget(self) -> None:
        """At the prompt, files come and change between one line and the next."""
        self._exists.clear()
        self._sources.clear()
        self._real_paths.clear()
        self.allowance = Allowance()

    def mentioned(self, at: Position) -> Path | None:
        """The regular file that this word names, if there is one."""
        if at.source.standard:
            return None
        key = at.source.path, at.word
        if key not in self._exists:
            path = os.path.join(_folder(at), at.word)
            self._exists[key] = Path(path) if is_file(path) else None
        return self._exists[key]

    def beside(self, path: Path, suffix: str, at: Position | None) -> Path | None:
        """The file of the same name with this suffix, unless that is the one which mentions it."""
        other, own = path.with_suffix(suffix), at and at.source.path
        is_own = own and os.path.realpath(own) == os.path.realpath(other)
        return other if is_file(other) and not is_own else None

    def library(self, name: str, at: Position | None) -> Path:
        if at and at.source.standard and (path := _standard_library(name)):
            return path
        search = [Path(each) for each in os.environ.get("EARL_PATH", "").split(os.pathsep) if each]
        folders = (
            [STANDARD_FOLDER]
            if at and at.source.standard
            else [_folder(at), *(_named_in_manifest(name, at) or [*search, STANDARD_FOLDER])]
        )
        # An example called `servo.earl` must be able to add the standard `servo`.
        own = at.source.path if at else None
        for folder in folders:
            for path in (folder / f"{name}{end}" for end in ("", ".earl", ".EARL", ".Earl")):
                if is_file(path) and not (own and _is_same_file(own, path)):
                    return path
        if folders[-1] != STANDARD_FOLDER:
            raise EarlError(f"the library `{name}` has no file {name}.earl, in {folders[-1]}", at)
        near = nearest(name, standard_libraries())
        raise EarlError(
            f"cannot find the library `{name}`",
            at,
            f"did you mean `{near}`?"
            if near
            else "the standard libraries are " + ", ".join(standard_libraries()),
            ("looked in " + ", ".join([*map(str, folders[:-1]), "the standard libraries"]),),
        )


def standard_libraries() -> list[str]:
    return sorted(path.stem for path in STANDARD_FOLDER.glob("*.earl") if path.stem != "core")


@cache
def _standard_library(name: str) -> Path | None:
    """A guest's run-time asks for the same few a hundred times."""
    path = STANDARD_FOLDER / f"{name}.earl"
    return path if path.is_file() else None


def _named_in_manifest(name: str, at: Position | None) -> list[Path]:
    manifest = find_manifest(_folder(at))
    dependency = read_manifest(manifest).get(name) if manifest else None
    if dependency is None:
        return []
    if not os.path.isdir(dependency.folder):
        text = "is not fetched yet" if dependency.git else f"has no folder {dependency.folder}"
        hint = "run `earl fetch`" if dependency.git else f"see {dependency.position}"
        raise EarlError(f"the library `{name}` {text}", at, hint)
    return [dependency.folder]


def _is_same_file(first: Path, second: Path) -> bool:
    """Paths cannot tell, since macOS finds `Servo.earl` under the name `servo.earl` too."""
    try:
        return os.path.samefile(first, second)
    except OSError:
        return first == second


def _folder(at: Position | None) -> Path:
    return at.source.path.parent if at and at.source.path else Path()
