"""Getting libraries with git. Nothing else in EARL fetches one, so a build needs no network."""

import json
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from earl.building.builds import write_whole
from earl.source.manifest import MANIFEST, Dependency, is_library_name, read_manifest, store_of
from earl.source.messages import EarlError
from earl.source.position import Position
from earl.source.reading import read_source


def fetch_all(manifest: Path) -> Iterator[Dependency]:
    """Those that it had to fetch, of this project's libraries and of theirs."""
    pending, seen = [manifest], set()
    while pending:
        path = pending.pop()
        if (real := os.path.realpath(path)) in seen or not path.is_file():
            continue
        seen.add(real)
        for each in read_manifest(path).values():
            if each.git and not each.folder.is_dir():
                with _checked_out(each.git, each.commit, path.parent, each.position) as (files, _):
                    files.rename(each.folder)
                yield each
            pending.append(each.folder / MANIFEST)


def add(manifest: Path, origin: str, name: str | None, revision: str | None) -> str:
    """Name a library in the manifest, pinned if it is a repository. Gives its name."""
    project, is_local = manifest.parent, os.path.isdir(origin)
    last = os.path.basename(os.path.abspath(origin) if is_local else origin.rstrip("/"))
    name = name or re.sub(r"^.*:|\.git$", "", last)
    if not is_library_name(name):
        raise EarlError(f"`{name}` cannot name a library", hint="give it a name with --name")
    named = read_manifest(manifest) if manifest.exists() else {}
    if name in named:
        hint = "to move it to another commit, change that there, and run `earl fetch`"
        raise EarlError(f"the project has `{name}` already", named[name].position, hint)
    if is_local:
        origin = Path(os.path.relpath(origin, project)).as_posix()
    marks = (project / origin / each for each in (".git", "HEAD"))
    if is_local and revision is None and not any(map(os.path.exists, marks)):
        _require_file(project / origin, name)
        entry = {"folder": origin}
    else:
        with _checked_out(origin, revision or "HEAD", project, None) as (files, commit):
            _require_file(files, name)
            if not (store_of(project) / commit).is_dir():
                files.rename(store_of(project) / commit)
        entry = {"git": origin, "commit": commit}
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in entry.items()]
    before = read_source(manifest).text.rstrip() + "\n\n" if manifest.exists() else ""
    _write_manifest(manifest, "\n".join([f"{before}[libraries.{name}]", *lines, ""]))
    return name


def _write_manifest(manifest: Path, text: str) -> None:
    import tomllib

    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        hint = "write its libraries as tables: `[libraries.NAME]`"
        raise EarlError(f"nothing can be added to {manifest} as it is written", hint=hint) from None
    write_whole({manifest: text.encode()})


def _require_file(folder: Path, name: str) -> None:
    if not (folder / f"{name}.earl").is_file():
        found = sorted(path.stem for path in folder.glob("*.earl"))
        hint = f"choose one with --name: {', '.join(found)}" if found else "it has no .earl file"
        raise EarlError(f"the library has no {name}.earl at its top", hint=hint)


@contextmanager
def _checked_out(
    url: str, revision: str, project: Path, at: Position | None
) -> Iterator[tuple[Path, str]]:
    """Its files, and its commit. They lie in the store, so that keeping them is one rename."""
    store_of(project).mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(prefix="part-", dir=store_of(project))).absolute()
    files, repository = scratch / "files", f"--git-dir={scratch / 'git'}"

    def git(trouble: str, *arguments: str) -> str:
        # Another project's manifest must not be able to name a command to run.
        options = ["-c", "protocol.ext.allow=never", "-c", "core.symlinks=false"]
        try:
            done = subprocess.run(["git", *options, *arguments], cwd=project, capture_output=True)
        except OSError:
            raise EarlError("fetching a library needs git", at, "install it") from None
        if done.returncode:
            raise EarlError(trouble, at, "", (*done.stderr.decode(errors="replace").splitlines(),))
        return done.stdout.decode().strip()

    try:
        git(f"cannot fetch {url}", "clone", "--quiet", "--bare", "--", url, str(scratch / "git"))
        wanted = ("--verify", "--quiet", "--end-of-options", f"{revision}^{{commit}}")
        commit = git(f"{url} has no commit {revision}", repository, "rev-parse", *wanted)
        files.mkdir()
        tree = f"--work-tree={files}"
        git(f"cannot unpack {url}", repository, tree, "read-tree", "--reset", "-u", commit)
        yield files, commit
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
