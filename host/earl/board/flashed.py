"""What this PC knows of the images that it has flashed, kept in the cache under their content."""

import contextlib
import hashlib
import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from earl.building.builds import Build, write_whole
from earl.building.recipes import Recipe
from earl.source.messages import EarlError
from earl.symbols.program_map import ProgramMap
from earl.toolchain.cache import cache_folder
from earl_sim.spec.image import FIRST_LEVEL, Image

_MOST_KEPT = 200


def remember(built: Build, recipe: Recipe) -> None:
    """A cache that cannot be written costs only the names and lines, so that is no error."""
    path = _entry_path(built.image)
    if not built.linked and path.exists():
        return  # The entry may have the source, which a stored image lacks.
    entry = {"map": built.map.to_json(built.image.crc), "recipe": built.linked and asdict(recipe)}
    with contextlib.suppress(OSError, EarlError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole({path: json.dumps(entry).encode()})
        for old in _latest_first()[_MOST_KEPT:]:
            old.unlink()


def recall_map(image: Image) -> ProgramMap | None:
    return ProgramMap.from_json(str(_entry(image).get("map")), image.crc)


def recall_map_by_crc(crc: int) -> ProgramMap | None:
    """Of the latest image with this CRC that this PC has flashed."""
    for path in _latest_first():
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            if found := ProgramMap.from_json(json.loads(path.read_bytes())["map"], crc):
                return found
    return None


def recall_recipe(image: Image) -> Recipe | None:
    try:
        return Recipe(**_entry(image)["recipe"])
    except (KeyError, TypeError):
        return None


def rebuild(recipe: Recipe, image: Image, write: Callable[[bytes], None]) -> Build | None:
    """None unless the recipe still gives this image. `write` is for later build-time output."""
    is_done = False

    def write_later(data: bytes) -> None:
        if is_done:
            write(data)

    for as_first_release in (False, True) if image.level == FIRST_LEVEL else (False,):
        # Another release of EARL may have written the entry, or something damaged it.
        with contextlib.suppress(EarlError, TypeError, ValueError, AttributeError):
            built = recipe.build(image.board, write_later, as_first_release)
            if built.image.data == image.data:
                is_done = True
                return built
    return None


def _latest_first() -> list[Path]:
    times: dict[Path, float] = {}
    with contextlib.suppress(OSError):
        for path in _folder().glob("*.json"):
            # Another process may have just dropped it.
            with contextlib.suppress(OSError):
                times[path] = path.stat().st_mtime
    return sorted(times, key=times.__getitem__, reverse=True)


def _entry(image: Image) -> dict[str, Any]:
    try:
        return dict(json.loads(_entry_path(image).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _entry_path(image: Image) -> Path:
    return _folder() / f"{hashlib.sha256(image.data).hexdigest()[:32]}.json"


def _folder() -> Path:
    return cache_folder() / "flashed"
