"""Looking at a program that stands still, and changing what it holds."""

from collections.abc import Sequence
from typing import NamedTuple

from earl.building.builds import Build
from earl.compiler.linker import variable_entries
from earl.debugger.evaluating import Evaluator, Result, Scene
from earl.debugger.listing import listing_of
from earl.debugger.spots import Level, Spot, Spots, is_own
from earl.debugger.target import HANDLER, Target, TaskState, is_same
from earl.debugger.variables import Item, variables_of, write
from earl.ir.code import LOOP_INDEX, Verb, resolve_verb
from earl.source.messages import EarlError
from earl.source.position import Position
from earl.symbols.program_map import MapEntry
from earl_sim.spec.tables import Tables
from earl_sim.spec.values import Pointer, Value

_LONGEST_GUEST_STATE = 2000
_STATUS = {"delay": "in a delay", "key": "waiting for input", "native": "in a native verb"}


class TaskView(NamedTuple):
    number: int
    name: str
    status: str
    is_current: bool


class FrameView(NamedTuple):
    name: str
    # The word that runs next, or that is under way.
    position: Position
    # False only where the user has no frame at all, and EARL's own are shown.
    is_own: bool


class Answer(NamedTuple):
    # What the line has left on top of the stack.
    values: list[str]
    output: bytes
    # The variable or element that the line names, if that is all it leaves.
    item: Item | None = None
    note: str = ""

    def __str__(self) -> str:
        values = f"{self.item.name} = {self.item.text}" if self.item else " ".join(self.values)
        parts = (self.output.decode(errors="replace").removesuffix("\n"), values, self.note)
        return "\n".join(filter(None, parts))


class Inspector:
    """A `task` is a task's number, or None for the running one. Frame 0 is the innermost."""

    def __init__(self, built: Build, target: Target) -> None:
        self.built, self.target = built, target
        tables = Tables(built.image)
        listing = listing_of(built.image.data, built.map.entries, built.image.board.wide)
        self._spots = Spots(built, listing, lambda number: target.read_cells(number, 1)[0])
        self._variables = variables_of(built, target, tables)
        self._evaluator = Evaluator(built, listing, target, tables)
        # Of the words that begin at the running task's address, the one that is in view.
        self._spot: Spot | None = None

    def tasks(self) -> list[TaskView]:
        tasks = self.target.tasks()
        current = self.target.task().number if tasks else None
        return [
            TaskView(
                task.number,
                self._name_of(task),
                _STATUS.get(task.waits, "running" if task.number == current else "ready"),
                task.number == current,
            )
            for task in tasks
        ]

    def frames(self, task: int | None = None) -> list[FrameView]:
        if not self.target.tasks():
            return []
        frames = (level.frame for level in self._levels(self._task(task)))
        return [FrameView(each.verb or "(main)", each.position, is_own(each)) for each in frames]

    def stack(self, task: int | None = None) -> list[Item]:
        """Deepest first. Each is named by what `pick` would need."""
        state = self._task(task)
        return [
            self._variables.value_item(
                str(len(state.stack) - 1 - place), value, ("stack", state.number, place)
            )
            for place, value in enumerate(state.stack)
        ]

    def locals(self, frame: int = 0, task: int | None = None) -> list[Item]:
        state = self._task(task)
        level = self._level(state, frame)
        if level is None or self._is_guest(level.frame.position):
            return []
        first, names = self._slots_of(level)
        loops = names.count(LOOP_INDEX)
        items = []
        for place, name in enumerate(names, first):
            if name == LOOP_INDEX:
                loops -= 1
                name = "ij"[loops] if loops < 2 else f"index {loops} loops out"
            value = state.slots[place] if place < len(state.slots) else None
            if name[:1].strip() and isinstance(value, int | float | Pointer):
                items.append(
                    self._variables.value_item(name, value, ("local", state.number, place))
                )
        return items

    def variables(self) -> list[Item]:
        return self._variables.items()

    def name_of_variable(self, path: Sequence[str | int]) -> str:
        """As `set_watches` takes it."""
        return self._variables.at_path(path).name

    def elements(self, path: Sequence[str | int], start: int, count: int) -> list[Item]:
        return self._variables.elements(self._variables.at_path(path), start, count)

    def guest_state(self) -> str | None:
        """A guest's own stack or tape, as `earl run --stack` prints it. None outside a guest."""
        printer = self._guest_printer()
        if printer is None:
            return None
        try:
            output = self._evaluator.look(printer, Scene(self.target.task().stack)).output
        except EarlError:
            # In the midst of one of its instructions, a guest's data need not be in order.
            return None
        text, half = output.decode(errors="replace").strip(), _LONGEST_GUEST_STATE // 2
        return text if len(text) <= _LONGEST_GUEST_STATE else f"{text[:half]} … {text[-half:]}"

    def evaluate(self, text: str, frame: int = 0, task: int | None = None) -> Answer:
        """On a copy, so that nothing changes."""
        return self._look(text, self._scene(self._task(task), frame)[1])

    def run_line(self, text: str, frame: int = 0, task: int | None = None) -> Answer:
        """The variables, the locals and the pins keep what it does, but the stack is a copy."""
        state = self._task(task)
        first, scene = self._scene(state, frame)
        if named := self._array_called(text, scene):
            return named
        words = self.built.interpreter.dictionary.program.words if self.built.interpreter else {}
        before = dict(words)
        result = self._evaluator.act(text, scene)
        for place, (old, new) in enumerate(zip(scene.slots, result.slots, strict=False)):
            is_local = scene.names[place][:1].strip()
            if is_local and not is_same(old, new) and isinstance(new, int | float | Pointer):
                self._evaluator.admit([new], result)
                self.target.write_slot(state.number, first + place, new)
        replaced = ", ".join(
            f"`{old.name}`" for key, old in before.items() if words[key] is not old
        )
        note = replaced and f"note: the program goes on with the old {replaced}"
        return self._answer(scene, result)._replace(note=note)

    def set_value(self, path: Sequence[str | int], text: str) -> str:
        """To what a line of EARL leaves. Gives the value as it is then shown."""
        result = self._evaluator.look(text, Scene())
        if len(result.stack) != 1:
            raise EarlError(f"`{text}` must leave one value, and it leaves {len(result.stack)}")
        (value,) = result.stack
        self._evaluator.admit([value], result)
        match list(path):
            case ["stack", int(task), int(place)] if 0 <= place < len(self._task(task).stack):
                self.target.write_stack(task, place, value)
            case ["local", int(task), int(place)] if name := self._slot_name(task, place):
                if name == LOOP_INDEX and not isinstance(value, int):
                    raise EarlError("a loop's index is an integer")
                self.target.write_slot(task, place, value)
            case _:
                part = self._variables.at_path(path)
                write(self.target, part, value)
                return self._variables.item(part).text
        return self._variables.describe(value)

    def _look(self, text: str, scene: Scene) -> Answer:
        if named := self._array_called(text, scene):
            return named
        result = self._evaluator.look(text, scene)
        answer = self._answer(scene, result)
        # What it has worked out may equal what lay there, as with `abs`.
        return answer if str(answer) else self._answer(Scene(result.stack[:-1]), result)

    def _task(self, number: int | None) -> TaskState:
        running = self.target.task()
        if number is None or number == running.number:
            return running
        for task in self.target.tasks():
            if task.number == number:
                return task
        raise EarlError(f"there is no task {number}")

    def _name_of(self, task: TaskState) -> str:
        name = self.built.map.routines.get(task.verb) or f"at {task.verb}"
        return f"handler {name}" if task.number == HANDLER else name if task.number else "main"

    def _levels(self, task: TaskState) -> list[Level]:
        """Innermost first."""
        spot = self._spot if task.number == self.target.task().number else None
        levels = list(self._spots.levels(task, spot))[::-1]
        return [each for each in levels if is_own(each.frame)] or levels

    def _level(self, task: TaskState, frame: int) -> Level | None:
        levels = self._levels(task) if self.target.tasks() else []
        if frame and not 0 <= frame < len(levels):
            raise EarlError(f"there is no frame {frame}")
        return levels[frame] if levels else None

    def _slots_of(self, level: Level) -> tuple[int, tuple[str, ...]]:
        """The place of the frame's oldest slot, and the names of all its slots."""
        own = len(level.entry.trail) - level.inner
        first = level.slots + sum(slot.level < own for slot in level.entry.names)
        return first, slot_names(level.entry, level.inner)

    def _slot_name(self, task: int, place: int) -> str:
        """Nothing, unless the slot is a local or an index."""
        for first, names in map(self._slots_of, self._levels(self._task(task))):
            if 0 <= place - first < len(names):
                name = names[place - first]
                return name if name == LOOP_INDEX or name[:1].strip() else ""
        return ""

    def _scene(self, task: TaskState, frame: int) -> tuple[int, Scene]:
        level = self._level(task, frame)
        return (
            self._scene_at(task, level) if level else (0, Scene(self._evaluator.usable(task.stack)))
        )

    def _scene_at(self, task: TaskState, level: Level) -> tuple[int, Scene]:
        """With the place of its oldest slot."""
        first, names = self._slots_of(level)
        slots = self._evaluator.usable(task.slots[first : first + len(names)])
        return first, Scene(self._evaluator.usable(task.stack), names[: len(slots)], slots)

    def _array_called(self, text: str, scene: Scene) -> Answer | None:
        """A whole array or a row, which EARL itself would take indexes from the stack for."""
        try:
            part = self._variables.named(text)
        except EarlError:
            return None
        is_hidden = part.variable.name.lower() in map(str.lower, scene.names)
        if is_hidden or (self.built.interpreter and not part.limits):
            return None
        item = self._variables.item(part)
        return Answer([item.text], b"", item)

    def _answer(self, scene: Scene, result: Result) -> Answer:
        pairs = zip(scene.stack, result.stack, strict=False)
        differing = (place for place, pair in enumerate(pairs) if not is_same(*pair))
        values: list[Value] = result.stack[next(differing, len(scene.stack)) :]
        entries = variable_entries(result.placement)
        variables = self._variables.in_copy(entries, result.ram, result.tables)
        part = None
        if len(values) == 1 and isinstance(values[0], Pointer):
            part = variables.pointed_at(values[0])
        item = part and variables.item(part)
        return Answer([*map(variables.describe, values)], result.output, item)

    def _is_guest(self, position: Position) -> bool:
        interpreter = self.built.interpreter
        return interpreter is not None and position.source in interpreter.guest_sources

    def _guest_printer(self) -> Verb | None:
        interpreter, frames = self.built.interpreter, self.frames()
        if interpreter is None:
            return None
        source = frames[0].position.source if frames and frames[0].is_own else interpreter.main
        unit = interpreter.guests.get(source)
        if unit is None:
            return None
        return unit.show_stack or resolve_verb(interpreter.dictionary.core.words["showstack"])


def slot_names(entry: MapEntry, inner: int) -> tuple[str, ...]:
    """Those of the verb at this place in the entry's trail."""
    return tuple(slot.name for slot in entry.names if slot.level == len(entry.trail) - inner)
