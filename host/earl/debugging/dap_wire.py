"""The Debug Adapter Protocol's messages: their framing, and the checking of their arguments."""

import json
import queue
import threading
from itertools import count
from typing import IO, Any, TypeVar

from earl.source.messages import EarlError

Json = dict[str, Any]
_T = TypeVar("_T")
_MOST_BYTES, _LONGEST_HEADER = 16 << 20, 1024
_KINDS = {
    str: "a string",
    int: "an integer",
    bool: "true or false",
    list: "a list",
    dict: "an object",
}


class Wire:
    """It reads on a thread, so that a request can come while the program runs."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._numbers = count(1)
        # A string says what was wrong with a message, and None that there will be no more.
        self._messages: queue.Queue[Json | str | None] = queue.Queue(maxsize=1000)
        threading.Thread(target=self._pump, daemon=True).start()

    def receive(self, timeout: float | None) -> Json | None:
        """None if no request came in time. EOFError once the client has gone."""
        try:
            message = self._messages.get(timeout=timeout)
        except queue.Empty:
            return None
        if message is None:
            raise EOFError
        if isinstance(message, str):
            self.event("output", category="important", output=f"earl: error: {message}\n")
            return None
        return message

    def event(self, name: str, /, **body: object) -> None:
        self._send({"type": "event", "event": name, "body": body})

    def respond(self, request: Json, body: Json | None, failure: str | None = None) -> None:
        answer = {"type": "response", "request_seq": request.get("seq"), "success": failure is None}
        answer |= {"command": request.get("command"), "body": body or {}}
        self._send(answer if failure is None else answer | {"message": failure})

    def _send(self, message: Json) -> None:
        data = json.dumps({"seq": next(self._numbers), **message}).encode()
        self._outgoing.write(b"Content-Length: %d\r\n\r\n%s" % (len(data), data))
        self._outgoing.flush()

    def _pump(self) -> None:
        try:
            while True:
                self._messages.put(self._read())
        except (EOFError, OSError, ValueError):
            self._messages.put(None)

    def _read(self) -> Json | str:
        length = None
        while (line := self._incoming.readline(_LONGEST_HEADER)).strip():
            # What a wrong length left over comes before the next header.
            _, found, value = line.lower().rpartition(b"content-length:")
            if found and value.strip().isdigit():
                length = int(value)
        if not line:
            raise EOFError
        if length is None or length > _MOST_BYTES:
            return f"a message needs a Content-Length, of at most {_MOST_BYTES >> 20} MB"
        data = b""
        while len(data) < length:
            if not (more := self._incoming.read(length - len(data))):
                raise EOFError
            data += more
        try:
            message = json.loads(data)
        except (ValueError, RecursionError):
            return "a message is not JSON"
        is_request = isinstance(message, dict) and message.get("type") == "request"
        return message if is_request else "a message is not a request"


def required(arguments: Json, name: str, kind: type[_T]) -> _T:
    value = arguments.get(name)
    if type(value) is not kind:
        raise EarlError(f"`{name}` must be {_KINDS[kind]}")
    return value


def optional(arguments: Json, name: str, default: _T) -> _T:
    return default if arguments.get(name) is None else required(arguments, name, type(default))


def each_of(arguments: Json, name: str, kind: type[_T]) -> list[_T]:
    items: list[Any] = optional(arguments, name, [])
    if any(type(each) is not kind for each in items):
        raise EarlError(f"each of `{name}` must be {_KINDS[kind]}")
    return items
