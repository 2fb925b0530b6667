"""`\\save`: write the session's definitions to a file, and never over another unasked."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from earl.building.builds import write_whole
from earl.building.recipes import Recipe
from earl.guests import front_end_for
from earl.prompt.commands import Command
from earl.prompt.definitions import Contents, Definitions, relative
from earl.prompt.spelling import quoted
from earl.source.messages import EarlError


class Saver:
    """`recipe` is that of the program that the session began with."""

    def __init__(self, definitions: Definitions, contents: Contents, recipe: Recipe) -> None:
        self.on_saved: Callable[[], None] = lambda: None
        self._definitions, self._contents, self._recipe = definitions, contents, recipe

    def commands(self) -> list[Command]:
        return [
            Command("\\save FILE", "write the session's definitions as source", self._save),
            Command(
                "\\save! FILE", "the same, over a file that exists", partial(self._save, over=True)
            ),
        ]

    def _save(self, name: str, over: bool = False) -> str:
        if not name:
            raise EarlError("`\\save` needs a file's name", hint="write `\\save verbs.earl`")
        path = Path(os.path.expanduser(name.strip("\"'")))
        if "\0" in name:
            raise EarlError("that cannot be a file's name")
        needed = [*self._recipe.paths(), *self._definitions.files_needed()]
        if os.path.realpath(path) in map(os.path.realpath, needed):
            raise EarlError(f"{path} is a file that this session builds on", hint="use a new name")
        if os.path.lexists(path) and not over:
            raise EarlError(f"{path} exists already", hint=f"`\\save! {name}` replaces it")
        text = _program_lines(self._recipe, path) + self._definitions.source(self._contents, path)
        if not text:
            raise EarlError("this session has no definitions to save")
        write_whole({path: text.encode()})
        self.on_saved()
        return f"Saved {path}."


def _program_lines(recipe: Recipe, target: Path) -> str:
    """Source for the program that a session began with, so that the saved file stands alone."""
    lines = []
    for name in recipe.libraries:
        found = recipe.library_path(name)
        lines.append(f"{quoted(relative(found, target) if found else name)} library\n")
    if recipe.path:
        path = Path(recipe.folder, recipe.path)
        name = relative(path, target)
        is_earl = not front_end_for(path, recipe.lang)
        can_be_mentioned = is_earl and name.split() == [name] and path.is_file()
        lines.append(f"{name}\n" if can_be_mentioned else f"( These go with {path.name}. )\n")
    return "".join(lines + recipe.additions)
