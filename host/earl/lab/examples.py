"""The examples that come with EARL. Opening one copies it into the project, to be changed there."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from earl.lab.project import Project, is_editable
from earl.source.languages import is_source_name, language_of
from earl.source.messages import EarlError
from earl.toolchain.firmware import project_folder

_GROUPS = {"": "Projects", "parts": "Parts", "arduino": "After Arduino's own"}
_GUEST_GROUP = "Guest languages"
_FIRST_SENTENCE = re.compile(r"\s*\(\s*(.*?\.)\s", re.DOTALL)


class Example(NamedTuple):
    # Its path among the examples.
    name: str
    group: str
    summary: str


def _folder() -> Path:
    return project_folder() / "examples"


@cache
def examples() -> list[Example]:
    found = [
        Example(
            path.relative_to(_folder()).as_posix(),
            group if language_of(path) == "earl" else _GUEST_GROUP,
            _summary(path),
        )
        for folder, group in _GROUPS.items()
        for path in sorted((_folder() / folder).iterdir())
        if is_source_name(path.name)
    ]
    return sorted(found, key=lambda each: each.group == _GUEST_GROUP)


def copy_example(name: str, project: Project) -> str:
    """With its circuit and what these mention. Files that are there already stay as they are."""
    if name not in (each.name for each in examples()):
        raise EarlError(f"there is no example {name}")
    program = _folder() / name
    if program.is_relative_to(project.folder):
        return program.relative_to(project.folder).as_posix()
    wanted = [path for path in (program, program.with_suffix(".txt")) if path.is_file()]
    for path in wanted:
        words = set(re.findall(r"[\w.-]+", path.read_text(encoding="utf-8")))
        mentioned = (each for each in path.parent.iterdir() if each.name in words)
        wanted += [each for each in mentioned if is_editable(each.name) and each not in wanted]
        copy = f"examples/{path.relative_to(_folder()).as_posix()}"
        if not project.path(copy).exists():
            project.create(copy, path.read_bytes())
    return f"examples/{name}"


def _summary(path: Path) -> str:
    found = _FIRST_SENTENCE.match(path.read_text(encoding="utf-8"))
    return " ".join(found[1].split()) if found else ""
