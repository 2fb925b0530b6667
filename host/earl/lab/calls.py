"""What the page may ask of the server itself. Each call takes and gives JSON."""

import inspect
from collections.abc import Callable
from typing import Any, get_origin

from earl.lab.examples import copy_example, examples
from earl.lab.pipe import Json
from earl.lab.ports import offered_ports
from earl.lab.project import Project
from earl.source.languages import GUESTS
from earl.source.messages import EarlError
from earl.source.reading import STANDARD_FOLDER
from earl_sim.spec.boards import BOARDS


class Calls:
    def __init__(self, project: Project, first: str | None) -> None:
        self._project, self._first = project, first
        self._by_name: dict[str, Callable[..., object]] = {
            "about": self._about,
            "list": project.names,
            "versions": self._versions,
            "read": self._read,
            "save": self._save,
            "create": self._create,
            "settle": project.settle,
            "example": self._example,
            "ports": lambda: offered_ports(project.folder),
        }

    def make(self, name: str, arguments: object) -> object:
        if not (call := self._by_name.get(name)) or not _suit(call, arguments):
            raise EarlError(f"the lab has no call `{name}` with these arguments")
        assert isinstance(arguments, dict)
        return call(**arguments)

    def _about(self) -> Json:
        return {
            "name": self._project.folder.name,
            "uri": self._project.folder.as_uri(),
            "standardUri": STANDARD_FOLDER.as_uri(),
            "first": self._first,
            "examples": [each._asdict() for each in examples()],
            "boards": list(BOARDS),
            "suffixes": {"earl": [".earl"], **GUESTS},
        }

    def _versions(self, names: list[object]) -> Json:
        return {str(name): self._project.version(str(name)) for name in names}

    def _read(self, name: str) -> Json:
        return self._project.read(name)._asdict()

    def _save(self, name: str, text: str, version: str | None) -> Json:
        saved = self._project.save(name, text, version)
        return {"version": saved.version, "encoding": saved.encoding}

    def _create(self, name: str, text: str) -> None:
        self._project.create(name, text.encode(errors="replace"))

    def _example(self, name: str) -> str:
        return copy_example(name, self._project)


def _suit(call: Callable[..., object], arguments: object) -> bool:
    wanted = inspect.signature(call).parameters
    return (
        isinstance(arguments, dict)
        and arguments.keys() == wanted.keys()
        and all(_is_a(arguments[name], wanted[name].annotation) for name in wanted)
    )


def _is_a(value: object, kind: Any) -> bool:
    return isinstance(value, list if get_origin(kind) is list else kind)
