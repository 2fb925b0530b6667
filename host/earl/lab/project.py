"""The project's folder: all that the page may read or write. Its names are relative, with `/`."""

import hashlib
import os
import shutil
from collections import deque
from itertools import count
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from earl.building.builds import write_whole
from earl.lab.saved_text import SavedText, decode, encode
from earl.source.languages import CPP_SUFFIXES, GUESTS, is_source_name, language_of
from earl.source.limits import MOST_SOURCE_BYTES
from earl.source.manifest import find_manifest
from earl.source.messages import EarlError
from earl.source.reading import STANDARD_FOLDER, read_bytes

# The standard library's files can be looked at, under names that start so.
STANDARD = "standard:"
_OTHER_SUFFIXES = (".txt", ".toml", ".py", ".md", ".h", ".hpp", *CPP_SUFFIXES)
_SUFFIXES = ", ".join(ends[0] for ends in GUESTS.values()) + " or .earl"
_UNLISTED_FOLDERS = ("node_modules", "__pycache__", "venv")
# Enough for any project, and little enough for a lab that was started in a home folder.
_MOST_LISTED, _MOST_FOLDERS = 1000, 200


class Contents(NamedTuple):
    text: str
    # Changes when the file's bytes do. It is None where there is no file.
    version: str | None
    encoding: str


class ChangedOnDisk(Exception):
    """The file is no longer the one that the page has edited."""


class Project:
    def __init__(self, folder: Path) -> None:
        self.folder = Path(os.path.realpath(folder))

    def path(self, name: str) -> Path:
        return _inside(self.folder, name)

    def name_of(self, path: Path) -> str | None:
        """None if the page cannot open it."""
        for folder, prefix in ((self.folder, ""), (STANDARD_FOLDER, STANDARD)):
            if (full := Path(os.path.abspath(self.folder / path))).is_relative_to(folder):
                return prefix + full.relative_to(folder).as_posix()
        return None

    def names(self) -> list[str]:
        found: list[str] = []
        folders = deque([self.folder])
        for _ in range(_MOST_FOLDERS):
            if not folders or len(found) >= _MOST_LISTED:
                break
            for entry in _entries(folders.popleft()):
                path = Path(entry.path)
                if entry.is_dir(follow_symlinks=False):
                    folders += [path] * (entry.name not in _UNLISTED_FOLDERS)
                elif is_editable(entry.name) and _is_file_inside(self.folder, path):
                    found.append(path.relative_to(self.folder).as_posix())
        return found[:_MOST_LISTED]

    def read(self, name: str) -> Contents:
        saved, version = _saved(self.readable(name))
        return Contents(saved.text, version, saved.encoding)

    def version(self, name: str) -> str | None:
        try:
            return _version(read_bytes(self.readable(name), MOST_SOURCE_BYTES))
        except EarlError:
            return None

    def save(self, name: str, text: str, version: str | None) -> Contents:
        """`version` is that of the text that was edited."""
        path = self._writable(name)
        saved, present = _saved(path)
        if present is None or saved.text != text:
            if present not in (None, version):
                raise ChangedOnDisk
            _write(path, encode(text, saved))
        return self.read(name)._replace(text=text)

    def create(self, name: str, data: bytes = b"") -> None:
        if os.path.lexists(path := self._writable(name)):
            raise EarlError(f"there is a {name} already")
        _write(path, data)

    def settle(self, name: str, text: str, keep_page: bool) -> str:
        """End a conflict. The text that gives way goes into a new file, whose name this gives."""
        path = self._writable(name)
        edited = encode(text, _saved(path)[0])
        stem, kind = PurePosixPath(name), "disk" if keep_page else "page"
        names = (str(stem.with_stem(f"{stem.stem}-{kind}-{n}")) for n in count(1))
        spare = next(each for each in names if not os.path.lexists(self.folder / each))
        self.create(spare, read_bytes(path, MOST_SOURCE_BYTES) if keep_page else edited)
        if keep_page:
            _write(path, edited)
        return spare

    def readable(self, name: str) -> Path:
        if name.startswith(STANDARD):
            return _inside(Path(os.path.realpath(STANDARD_FOLDER)), name.removeprefix(STANDARD))
        return self.path(name)

    def _writable(self, name: str) -> Path:
        path = self.path(name)
        if name.startswith(STANDARD):
            raise EarlError("the standard library cannot be changed")
        if not (os.path.isfile(path) or is_editable(name)):
            hint = f"a program's name ends with {_SUFFIXES}, and a circuit's with .txt"
            raise EarlError(f"the lab does not make files such as {name}", hint=hint)
        if os.path.exists(path) and not os.access(path, os.W_OK):
            raise EarlError(f"cannot write {name}: it is read-only")
        return path


def project_for(given: Path | None) -> tuple[Project, str | None]:
    """The project that a file or a folder belongs to, and the file to open first."""
    path = Path(os.path.abspath(given or "."))
    if path.is_dir():
        project = Project(_root_above(path.resolve()))
        sources = sorted(filter(is_source_name, project.names()), key=_as_first_choice)
        return project, next(iter(sources), None)
    if not is_source_name(path.name):
        raise EarlError(f"{given} is not a program", hint=f"its name must end with {_SUFFIXES}")
    if not path.parent.is_dir():
        raise EarlError(f"cannot open {given}: there is no folder {path.parent}")
    path = path.parent.resolve() / path.name
    project = Project(_root_above(path.parent))
    name = path.relative_to(project.folder).as_posix()
    project.path(name)
    return project, name


def _root_above(folder: Path) -> Path:
    manifest = find_manifest(folder)
    return manifest.parent if manifest else folder


def _as_first_choice(name: str) -> tuple[object, ...]:
    return name.count("/"), Path(name).stem != "main", language_of(Path(name)) != "earl", name


def is_editable(name: str) -> bool:
    return is_source_name(name) or name.lower().endswith(_OTHER_SUFFIXES)


def _inside(folder: Path, name: str) -> Path:
    if not name or not name.isprintable():
        raise EarlError(f"{name!a} is not a file's name")
    is_plain = not os.path.isabs(name) and ".." not in Path(name).parts
    if not (is_plain and Path(os.path.realpath(folder / name)).is_relative_to(folder)):
        raise EarlError(f"{name} is outside the project's folder")
    return folder / name


def _is_file_inside(folder: Path, path: Path) -> bool:
    return os.path.isfile(path) and Path(os.path.realpath(path)).is_relative_to(folder)


def _entries(folder: Path) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as entries:
            return [each for each in entries if each.name[0] != "." and each.name.isprintable()]
    except OSError:
        return []


def _version(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:20]


def _saved(path: Path) -> tuple[SavedText, str | None]:
    if not os.path.lexists(path):
        return decode(b""), None
    data = read_bytes(path, MOST_SOURCE_BYTES)
    try:
        return decode(data), _version(data)
    except UnicodeDecodeError as error:
        raise EarlError(f"{path.name} starts as {error.encoding.upper()}, but is not") from None


def _write(path: Path, data: bytes) -> None:
    def fill(draft: Path) -> None:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)

    if len(data) > MOST_SOURCE_BYTES:
        raise EarlError(f"{path.name} is too large: the limit is {MOST_SOURCE_BYTES >> 20} MB")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise EarlError(f"cannot make the folder {path.parent}: {error.strerror}") from None
    write_whole({path: fill})
