"""A project's earl.toml, which names the libraries that it gets from elsewhere."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from earl.source.messages import EarlError
from earl.source.position import Position, Source
from earl.source.reading import is_allowed, is_file, read_source

MANIFEST = "earl.toml"
_STORE = Path(".earl", "libraries")
_FORMS = 'write `git = "URL"` and `commit = "…"`, or `folder = "../path"`; `earl add` does that'


class Dependency(NamedTuple):
    name: str
    position: Position
    # Where its files are, or will be once it is fetched.
    folder: Path
    # These two are empty for a plain folder.
    git: str = ""
    commit: str = ""


def is_library_name(name: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z0-9][\w-]*", name, re.ASCII))


def find_manifest(folder: Path) -> Path | None:
    """In that folder, or the nearest above it. A fetched library never has its user's."""
    start = Path(os.path.abspath(folder))
    for each in (start, *start.parents):
        if _is_store(each) or not is_allowed(each):
            break
        if is_file(each / MANIFEST):
            return each / MANIFEST
    return None


def read_manifest(path: Path) -> dict[str, Dependency]:
    import tomllib

    source = read_source(path)
    try:
        tables = tomllib.loads(source.text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        found = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", str(error), re.DOTALL)
        place = (int(found[2]), int(found[3])) if found else (source.text.count("\n") + 1, 1)
        raise EarlError(found[1] if found else str(error), Position(source, *place)) from None
    libraries = tables.pop("libraries", {})
    if tables or not isinstance(libraries, dict):
        key = next(iter(tables), "libraries")
        hint = "it holds a table `[libraries.NAME]` for each library, and nothing else"
        raise EarlError(f"`{key}` means nothing here", _place(source, key), hint)
    return {
        name: _dependency(name, entry, source, path.parent) for name, entry in libraries.items()
    }


def store_of(project: Path) -> Path:
    """What a fetched library needs in turn lies beside it."""
    return next(filter(_is_store, project.parents), project / _STORE)


def _is_store(folder: Path) -> bool:
    return folder.parts[-len(_STORE.parts) :] == _STORE.parts


def _dependency(name: str, entry: object, source: Source, project: Path) -> Dependency:
    at = _place(source, name)
    if not is_library_name(name):
        raise EarlError(f"`{name}` cannot name a library", at, "use letters, digits, `_` and `-`")
    is_table = isinstance(entry, dict) and all(
        isinstance(value, str) and value and "\0" not in value for value in entry.values()
    )
    if not (is_table and isinstance(entry, dict) and set(entry) in ({"folder"}, {"git", "commit"})):
        raise EarlError(f"this does not say where `{name}` comes from", at, _FORMS)
    if "folder" in entry:
        return Dependency(name, at, project / entry["folder"])
    commit = entry["commit"].lower()
    if not re.fullmatch(r"[0-9a-f]{40}|[0-9a-f]{64}", commit):
        hint = "a branch or a tag can move, so write the commit's whole id"
        raise EarlError(f"`{entry['commit']}` does not pin `{name}`", at, hint)
    return Dependency(name, at, store_of(project) / commit, entry["git"], commit)


def _place(source: Source, key: str) -> Position:
    for number, line in enumerate(source.text.split("\n"), 1):
        if found := re.search(rf"(?<![\w-]){re.escape(key)}(?![\w-])", line.partition("#")[0]):
            return Position(source, number, found.start() + 1, found[0])
    return Position(source, 1, 1)
