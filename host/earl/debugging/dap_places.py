"""Files, lines and columns as a client of the Debug Adapter Protocol counts them."""

import os
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from earl.debugging.dap_wire import Json, optional, required
from earl.source.messages import EarlError
from earl.source.position import Position, Source


class Places:
    def __init__(self, client: Json) -> None:
        """From the arguments of `initialize`."""
        self._line_shift = 1 - optional(client, "linesStartAt1", True)
        self._column_shift = 1 - optional(client, "columnsStartAt1", True)
        self._has_uris = optional(client, "pathFormat", "path") == "uri"
        # Those that are in no file, such as a stored map's.
        self._held: list[Source] = []

    def file_in(self, arguments: Json) -> str:
        source: Json = required(arguments, "source", dict)
        if optional(source, "sourceReference", 0) > 0:
            return self.held(source).name
        path = optional(source, "path", "") or required(source, "name", str)
        return url2pathname(urlparse(path).path) if path.startswith("file:") else path

    def held(self, arguments: Json) -> Source:
        number = required(arguments, "sourceReference", int)
        if not 0 < number <= len(self._held):
            raise EarlError(f"there is no source {number}")
        return self._held[number - 1]

    def line_in(self, arguments: Json, name: str = "line") -> int:
        return required(arguments, name, int) + self._line_shift

    def column_in(self, arguments: Json, text: str) -> int:
        """0 if it has none. `text` is the line's."""
        if arguments.get("column") is None:
            return 0
        units = max(required(arguments, "column", int) + self._column_shift - 1, 0)
        return len(_utf16(text)[: 2 * units].decode("utf-16-le", "ignore")) + 1

    def of(self, at: Position) -> Json:
        before = at.source.line(at.line)[: at.column - 1].ljust(at.column - 1)
        column = len(_utf16(before)) // 2 + 1 - self._column_shift
        line = at.line - self._line_shift
        end = column + len(_utf16(at.word.partition("\n")[0])) // 2
        return {"line": line, "column": column, "endLine": line, "endColumn": end}

    def source(self, source: Source) -> Json:
        name = Path(source.name).name
        if source.path:
            path = Path(os.path.abspath(source.path))
            return {"name": name, "path": path.as_uri() if self._has_uris else str(path)}
        if source not in self._held:
            self._held.append(source)
        return {"name": name, "sourceReference": self._held.index(source) + 1}


def _utf16(text: str) -> bytes:
    return text.encode("utf-16-le", "surrogatepass")
