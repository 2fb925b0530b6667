"""Build products in the user's cache folder, named by a hash of all that went into them."""

import contextlib
import hashlib
import os
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path

from earl.source.messages import BoardError

Files = Mapping[str, bytes]


def cache_folder() -> Path:
    if chosen := os.environ.get("EARL_CACHE"):
        return Path(chosen).absolute()
    from platformdirs import user_cache_path

    return user_cache_path("earl", appauthor=False)


def read_files(root: Path, *patterns: str) -> dict[str, bytes]:
    """The matching files' contents, by their paths from `root`."""
    return {
        path.relative_to(root).as_posix(): path.read_bytes()
        for pattern in patterns
        for path in root.glob(pattern)
        if path.is_file() and not path.name.startswith(".")
    }


def write_files(root: Path, files: Files) -> None:
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)


def tool_identity(path: str | Path) -> str:
    """Changes when the file is upgraded, and is quicker than asking a tool for its version."""
    status = os.stat(path)
    return f"{path} {status.st_size} {status.st_mtime_ns}"


def cached(
    name: str, files: Files, settings: str, make: Callable[[Path], None], most: int | None = None
) -> Path:
    """The folder that `make` fills for these inputs. Of several callers at once, one makes it.

    With `most`, only that many of this name are kept: those that were used last.
    """
    digest = hashlib.sha256(settings.encode())
    for path, content in sorted(files.items()):
        digest.update(f"\0{path}\0{len(content)}\0".encode() + content)
    folder = cache_folder() / f"{name}-{digest.hexdigest()[:16]}"
    if most is not None:
        # So that another process does not drop it as this one reads it.
        with contextlib.suppress(OSError):
            os.utime(folder)
    if not folder.is_dir():
        try:
            _make_once(folder, make)
            if most is not None:
                _drop_oldest(folder, most)
        except OSError as error:
            raise BoardError(
                f"cannot build in the cache folder {folder.parent}: {error.strerror or error}",
                "set EARL_CACHE to a folder that you can write to",
            ) from error
    return folder


def _drop_oldest(newest: Path, most: int) -> None:
    # Another process may be dropping them too.
    with contextlib.suppress(OSError):
        siblings = [path for path in newest.parent.glob(newest.name[:-16] + "*") if not path.suffix]
        if len(siblings) > most:
            for old in sorted(siblings, key=os.path.getmtime)[: -(most // 2)]:
                shutil.rmtree(old)
                old.with_suffix(".lock").unlink(missing_ok=True)


def _make_once(folder: Path, make: Callable[[Path], None]) -> None:
    from filelock import FileLock

    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(folder.with_suffix(".lock")):
        if folder.is_dir():
            return
        draft = folder.with_suffix(".draft")
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()
        try:
            make(draft)
            draft.rename(folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
