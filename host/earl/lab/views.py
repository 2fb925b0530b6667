"""Places, messages and the debugger's views, as JSON for the page."""

from collections.abc import Sequence

from earl.debugger.session import Debugger
from earl.debugger.variables import Item
from earl.lab.pipe import Json
from earl.lab.project import Project
from earl.source.messages import EarlError, Message, in_order
from earl.source.position import Position

_MOST_ROWS = 256


def place_of(position: Position | None, project: Project) -> Json | None:
    if not (position and position.source.path and (name := project.name_of(position.source.path))):
        return None
    before = position.source.line(position.line)[: position.column - 1]
    return {
        "name": name,
        "line": position.line,
        "column": _utf16_length(before),
        "length": _utf16_length(position.word),
    }


def finding_of(message: Message, project: Project) -> Json:
    lines = [message.text, *message.notes, *([f"hint: {message.hint}"] if message.hint else [])]
    place = place_of(message.position, project)
    return {"severity": message.severity, "text": "\n".join(lines), "place": place}


def findings_of(error: EarlError, project: Project) -> list[Json]:
    return [finding_of(each, project) for each in in_order([error.message, *error.others])]


def inspection(
    debugger: Debugger, project: Project, task: int | None, frame: int, unfolded: Sequence[object]
) -> Json:
    """`unfolded` has the paths of the items whose elements are wanted."""

    def rows(items: Sequence[Item], is_variable: bool = False, parent: str = "") -> list[Json]:
        found = []
        for item in items[:_MOST_ROWS]:
            *indexes, name = parent.split() or [item.name]
            # What a watch calls it: the indexes, and then the variable.
            whole = " ".join([*indexes, item.name, name]) if parent else name
            row = {**vars(item), "watchAs": whole if is_variable else None}
            if item.count and list(item.path) in unfolded:
                elements = debugger.elements(item.path, 0, _MOST_ROWS)
                row["elements"] = rows(elements, is_variable, whole)
            found.append(row)
        return found

    tasks = debugger.tasks()
    task = task if any(each.number == task for each in tasks) else None
    frames = debugger.frames(task)
    return {
        "tasks": [each._asdict() for each in tasks],
        "frames": [
            {"name": each.name, "isOwn": each.is_own, "place": place_of(each.position, project)}
            for each in frames[:_MOST_ROWS]
        ],
        "stack": rows(debugger.stack(task)[::-1]),
        "locals": rows(debugger.locals(frame, task)) if frame < len(frames) else [],
        "variables": rows(debugger.variables(), is_variable=True),
        "guest": debugger.guest_state(),
    }


def _utf16_length(text: str) -> int:
    return len(text.encode("utf-16-le", "replace")) // 2
