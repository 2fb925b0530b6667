"""A new project, from the template beside this file."""

import os
from pathlib import Path

from earl.source.messages import EarlError

_TEMPLATE = Path(__file__).with_name("template")
# Under its own name, it would hide the template's files from whatever packs EARL.
_RENAMED = {"gitignore": ".gitignore"}


def create_project(folder: Path) -> list[Path]:
    """Gives the files that it wrote. It overwrites none."""
    files = {
        folder / _RENAMED.get(path.name, path.relative_to(_TEMPLATE)): path.read_bytes()
        for path in sorted(_TEMPLATE.rglob("*"))
        if path.is_file()
    }
    if taken := next(filter(os.path.lexists, files), None):
        raise EarlError(f"{taken} is there already", hint="name a new folder")
    for path, data in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    return list(files)
