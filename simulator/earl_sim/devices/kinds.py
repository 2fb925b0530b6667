"""Finding the devices that a script can attach, so that no list of them is kept."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from types import ModuleType

from earl_sim.devices.scripted import ScriptedDevice

Kinds = Mapping[str, type[ScriptedDevice]]


def kinds_in(module: ModuleType) -> Kinds:
    """Of the classes that it defines itself."""
    return {
        found.kind: found
        for found in vars(module).values()
        if isinstance(found, type) and issubclass(found, ScriptedDevice)
        if found.__module__ == module.__name__ and "kind" in vars(found)
    }


@cache
def standard_kinds() -> Kinds:
    kinds: dict[str, type[ScriptedDevice]] = {}
    for module in iter_modules([str(Path(__file__).parent)]):
        kinds |= kinds_in(import_module(f"{__package__}.{module.name}"))
    return kinds
