"""The requests that look at the program: threads, frames, scopes, variables and expressions."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from earl.debugger.session import Debugger
from earl.debugger.target import HANDLER
from earl.debugger.variables import Item
from earl.debugging.dap_places import Places
from earl.debugging.dap_wire import Json, optional, required
from earl.debugging.surroundings import circuit_lines
from earl.source.messages import EarlError

# No task has so high a number.
_HANDLER_THREAD = 1000
_MOST_AT_ONCE = 1000


class _Frame(NamedTuple):
    number: int
    task: int | None


class _Group(NamedTuple):
    """What a variables reference stands for."""

    # Given the first and how many.
    items: Callable[[int, int], Sequence[Item]]
    # An array's. For anything else it is 0.
    length: int = 0


def thread_of(task: int) -> int:
    return _HANDLER_THREAD if task == HANDLER else task + 1


class Views:
    def __init__(self, debugger: Debugger, places: Places) -> None:
        self._debugger, self._places = debugger, places
        self._frames: dict[int, _Frame] = {}
        self._groups: dict[int, _Group] = {}
        self._last_id = 0

    def forget(self) -> None:
        """Once the program moves, the numbers that were given out mean nothing."""
        self._frames.clear()
        self._groups.clear()

    def task_in(self, arguments: Json) -> int | None:
        thread = required(arguments, "threadId", int)
        tasks = {thread_of(each.number): each.number for each in self._debugger.tasks()}
        if tasks and thread not in tasks:
            raise EarlError(f"there is no thread {thread}")
        return tasks.get(thread)

    def threads(self, arguments: Json) -> Json:
        tasks = self._debugger.tasks()
        threads = [{"id": thread_of(each.number), "name": each.name} for each in tasks]
        return {"threads": threads or [{"id": thread_of(0), "name": "main"}]}

    def stack_trace(self, arguments: Json) -> Json:
        task = self.task_in(arguments)
        frames = list(enumerate(self._debugger.frames(task)))
        first = max(optional(arguments, "startFrame", 0), 0)
        shown = []
        for number, frame in frames[first:][
            : max(optional(arguments, "levels", 0), 0) or _MOST_AT_ONCE
        ]:
            self._last_id += 1
            self._frames[self._last_id] = _Frame(number, task)
            place = self._places.of(frame.position) if frame.is_own else {"line": 0, "column": 0}
            source = {"source": self._places.source(frame.position.source)} if frame.is_own else {}
            shown.append({"id": self._last_id, "name": frame.name, **place, **source})
        return {"stackFrames": shown, "totalFrames": len(frames)}

    def scopes(self, arguments: Json) -> Json:
        debugger, (frame, task) = self._debugger, self._frame_in(arguments)
        groups: dict[str, Callable[[], Sequence[Item]]] = {
            "Stack": partial(debugger.stack, task),
            "Locals": partial(debugger.locals, frame, task),
            "Variables": debugger.variables,
            "Board": lambda: [_plain(*each) for each in circuit_lines(debugger)],
        }
        if (guest := debugger.guest_state()) is not None:
            groups = {"Guest": lambda: [_plain("state", guest)], **groups}
        scopes = [
            {"name": name, "variablesReference": self._reference(_Group(partial(_cut, items)))}
            for name, items in groups.items()
        ]
        return {"scopes": [each | {"expensive": False} for each in scopes]}

    def variables(self, arguments: Json) -> Json:
        group = self._group_in(arguments)
        if optional(arguments, "filter", "") == ("named" if group.length else "indexed"):
            return {"variables": []}
        first, wanted = (max(optional(arguments, name, 0), 0) for name in ("start", "count"))
        items = [*group.items(first, min(wanted or _MOST_AT_ONCE, _MOST_AT_ONCE))]
        if not wanted and (rest := group.length - first - len(items)) > 0:
            items.append(_plain("…", f"{rest} more"))
        return {
            "variables": [{"name": it.name, "value": it.text, **self._more(it)} for it in items]
        }

    def set_variable(self, arguments: Json) -> Json:
        path, text = self._item_in(arguments).path, required(arguments, "value", str)
        return {"value": self._debugger.set_value(path, text)}

    def evaluate(self, arguments: Json) -> Json:
        debugger, text = self._debugger, required(arguments, "expression", str)
        frame = _Frame(0, None) if arguments.get("frameId") is None else self._frame_in(arguments)
        is_typed = arguments.get("context") == "repl"
        answer = (debugger.run_line if is_typed else debugger.evaluate)(text, *frame)
        if answer.item and not (answer.output or answer.note):
            return {"result": answer.item.text, **self._more(answer.item)}
        return {"result": str(answer), "variablesReference": 0}

    def data_breakpoint_info(self, arguments: Json) -> Json:
        debugger = self._debugger
        try:
            if arguments.get("variablesReference"):
                name = debugger.name_of_variable(self._item_in(arguments).path)
            else:
                item = debugger.evaluate(required(arguments, "name", str)).item
                name = debugger.name_of_variable(item.path if item else ())
        except EarlError:
            return {"dataId": None, "description": "only variables can be watched"}
        return {"dataId": name, "description": name, "accessTypes": ["write"], "canPersist": True}

    def _frame_in(self, arguments: Json) -> _Frame:
        if (number := required(arguments, "frameId", int)) not in self._frames:
            raise EarlError(f"there is no frame {number}")
        return self._frames[number]

    def _group_in(self, arguments: Json) -> _Group:
        if (number := required(arguments, "variablesReference", int)) not in self._groups:
            raise EarlError(f"there is no variables reference {number}")
        return self._groups[number]

    def _item_in(self, arguments: Json) -> Item:
        group, name = self._group_in(arguments), required(arguments, "name", str)
        is_index = group.length and name.isdecimal() and len(name) < 10
        items = group.items(int(name), 1) if is_index else group.items(0, _MOST_AT_ONCE)
        # Of two locals with one name, the newer hides the other.
        for item in reversed(items):
            if item.name == name:
                return item
        raise EarlError(f"there is no `{name}` here")

    def _reference(self, group: _Group) -> int:
        self._last_id += 1
        self._groups[self._last_id] = group
        return self._last_id

    def _more(self, item: Item) -> Json:
        if not item.count:
            return {"type": item.kind, "variablesReference": 0}
        elements = partial(self._debugger.elements, item.path)
        reference = self._reference(_Group(elements, item.count))
        return {"type": item.kind, "variablesReference": reference, "indexedVariables": item.count}


def _plain(name: str, text: str) -> Item:
    return Item(name, text, "text", 0, ())


def _cut(items: Callable[[], Sequence[Item]], first: int, count: int) -> Sequence[Item]:
    """Of a stack that is too deep to show, it is the top that matters."""
    return items()[first:][:count] if first or count < _MOST_AT_ONCE else items()[-count:]
