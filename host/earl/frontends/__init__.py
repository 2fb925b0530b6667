"""The guest languages. A front end is a module with a `FRONT_END`, imported on first use."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from earl.frontends.interface import FrontEnd

# The name for `--lang`, which is also the module's, and the file extensions.
GUESTS = {
    "purl": (".purl", ".pattern"),
    "pelister": (".peli",),
    "auld": (".auld",),
    "premier": (".premier", ".prem"),
}
LANGUAGES = ("earl", *GUESTS)


def is_source_name(name: str) -> bool:
    return name.lower().endswith(".earl") or language_of(Path(name)) != "earl"


def language_of(path: Path) -> str:
    return next((name for name, ends in GUESTS.items() if path.suffix.lower() in ends), "earl")


def front_end_for(path: Path, language: str | None = None) -> "FrontEnd | None":
    """None for EARL itself."""
    language = language or language_of(path)
    if language == "earl":
        return None
    front_end: FrontEnd = importlib.import_module(f"{__name__}.{language}").FRONT_END
    return front_end
