"""The guest languages. A front end is a module with a `FRONT_END`, imported on first use."""

import importlib
from pathlib import Path

from earl.outer.front_end import FrontEnd
from earl.source.languages import language_of


def front_end_for(path: Path, language: str | None = None) -> FrontEnd | None:
    """None for EARL itself."""
    language = language or language_of(path)
    if language == "earl":
        return None
    front_end: FrontEnd = importlib.import_module(f"{__name__}.{language}").FRONT_END
    return front_end
