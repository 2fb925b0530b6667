"""The debugger as a conversation in a terminal."""

import re
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from earl.debugger.motions import Depth, Stride
from earl.debugger.session import Debugger, Stop
from earl.debugger.target import Reversible
from earl.debugger.variables import Item
from earl.debugging.launching import Launch, launched
from earl.debugging.marks import Marks
from earl.debugging.pacing import Pacer
from earl.debugging.surroundings import circuit_lines, play, time_of, type_line
from earl.live.interrupting import Interrupts
from earl.outer.lexer import name_key
from earl.prompt.conversation import LineReader, Screen
from earl.source.messages import BoardError, EarlError, Message
from earl_sim.spec.clock import NEVER

_STEPS = {
    "word": (Stride.WORD, Depth.INTO),
    "step": (Stride.LINE, Depth.INTO),
    "next": (Stride.LINE, Depth.OVER),
    "out": (Stride.LINE, Depth.OUT),
}
_SHORT = {"b": "break", "c": "continue", "n": "next", "s": "step", "w": "word", "p": "print"}
_SHORT |= {"q": "quit", "l": "list", "bt": "where", "finish": "out", "run": "continue", "?": "help"}
_MOST_VALUES, _MOST_FRAMES, _MOST_ELEMENTS, _LINES_AROUND = 16, 20, 100, 5


class _Command(NamedTuple):
    # What follows the name; in brackets if it may be left out.
    usage: str
    purpose: str
    act: Callable[[str], object]


class Terminal:
    def __init__(
        self, launch: Launch, reader: LineReader, screen: Screen, seconds_in: Callable[[str], float]
    ) -> None:
        self._launch, self._reader, self._screen = launch, reader, screen
        self._seconds_in = seconds_in
        self._marks, self._open = Marks(), ExitStack()
        self._debugger: Debugger
        self._task: int | None = None
        self._frame = 0
        self._commands = self._command_table()
        reader.names = lambda: self._commands

    def converse(self) -> int:
        """Gives the exit status, which for commands from a pipe is 1 if any was refused."""
        status, last = 0, ""
        with self._open:
            self._start()
            if self._reader.interactive:
                self._say("`help` lists the commands, and Ctrl-C pauses the program.")
            while (line := self._read()) is not None:
                line = line.strip() or last
                name, _, rest = line.partition(" ")
                name = _SHORT.get(name.lower(), name.lower())
                if name == "quit":
                    break
                is_move = name in (*_STEPS, "continue", "back")
                last = line if is_move and self._reader.interactive else ""
                try:
                    self._obey(name, rest.strip())
                except BoardError:
                    raise
                except EarlError as error:
                    self._screen.notify(str(error))
                    status = int(not self._reader.interactive)
        return status

    def _command_table(self) -> dict[str, _Command]:
        purposes = {
            "word": "Run one word.",
            "step": "Run to the next line, into your verbs.",
            "next": "Run to the next line, over calls.",
            "out": "Run until this verb returns.",
        }
        return {
            "break": _Command(
                "[PLACE [if EARL]]", "Stop at a line or a verb; or list.", self._break
            ),
            "watch": _Command("VARIABLE [if EARL]", "Stop when it changes.", self._watch),
            "delete": _Command("[NUMBER]", "Remove a breakpoint or watch, or all.", self._delete),
            "continue": _Command("[TIME]", "Run on, for that long at most.", self._continue),
            **{name: _Command("", purposes[name], partial(self._step, name)) for name in _STEPS},
            "back": _Command("[MOVE]", "Make any of those five moves backwards.", self._back),
            "present": _Command("", "Come back from the past.", self._present),
            "where": _Command("", "List the open verbs.", self._where),
            "list": _Command("", "Show the lines around.", self._list),
            "frame": _Command("NUMBER", "Look at one of the open verbs.", self._choose_frame),
            "tasks": _Command("", "List the tasks.", self._tasks),
            "task": _Command("NUMBER", "Look at that task, and step it.", self._choose_task),
            "stack": _Command("", "Show the whole stack.", self._stack),
            "locals": _Command("", "Show the locals.", self._locals),
            "variables": _Command("", "Show the variables.", self._variables),
            "pins": _Command("", "Show the time, the pins and the devices.", self._pins),
            "print": _Command("EARL", "Work it out, and change nothing.", self._print),
            "do": _Command("EARL", "Run it; variables, locals and pins change.", self._do),
            "type": _Command("[TEXT]", "Send a line to the program.", self._type),
            "play": _Command("LINE", "Obey a line of an input script.", self._play),
            "restart": _Command("", "Build the program again, and start it.", self._restart),
            "help": _Command("", "Show this.", self._help),
            "quit": _Command("", "Leave.", str),
        }

    def _read(self) -> str | None:
        while True:
            with suppress(KeyboardInterrupt):
                return self._reader.read_line(False)

    def _obey(self, name: str, rest: str) -> None:
        if not name:
            return
        if name not in self._commands:
            raise EarlError(
                f"there is no command `{name}`", hint="`help` lists them, and `do` runs EARL"
            )
        usage, _, act = self._commands[name]
        if (rest and not usage) or (not rest and usage[:1] not in ("", "[")):
            raise EarlError(f"write `{f'{name} {usage}'.strip()}`")
        act(rest)

    def _say(self, text: str) -> None:
        if text:
            self._screen.write(b"\n" * self._screen.mid_line + f"{text}\n".encode(errors="replace"))

    def _start(self) -> None:
        with ExitStack() as opening:
            screen = self._screen
            session = launched(self._launch, screen.write, screen.notify, self._open.close)
            # If the build fails, the old program is still there.
            self._debugger = opening.enter_context(session)
            self._open.close()
            self._open.push(opening.pop_all())
        if self._launch.port:
            # Next time, the port will be in use during the build.
            self._launch = replace(self._launch, board=self._debugger.built.image.board)
        for problem in self._marks.apply(self._debugger):
            self._screen.notify(problem)
        self._debugger.step_to_any_word()
        self._run()

    def _run(self, until: int = NEVER) -> None:
        debugger, pacer, interrupts = self._debugger, Pacer(self._debugger), Interrupts()
        stop, is_starved = None, False
        with suppress(KeyboardInterrupt), interrupts.put_off():
            while stop is None:
                stop = pacer.advance(until)
                self._screen.write(debugger.target.take_output())
                if not (stop or is_starved) and until == NEVER and pacer.waits_for_input:
                    is_starved = True
                    self._say("The program waits for input.")
                if stop is None and self._reader.interactive:
                    self._pass_on_typing()
                elif is_starved:
                    debugger.pause()
                if interrupts.pressed or debugger.target.cycles >= until:
                    debugger.pause()
        assert stop
        # The terminal has shown the key.
        self._screen.mid_line |= interrupts.pressed and self._reader.interactive
        self._task, self._frame = None, 0
        self._show(stop)

    def _pass_on_typing(self) -> None:
        """While it catches up with the present, what is typed waits in the terminal."""
        target = self._debugger.target
        is_in_past = isinstance(target, Reversible) and target.is_in_past
        if not is_in_past and (typed := self._reader.read_input()):
            target.send(typed)

    def _show(self, stop: Stop) -> None:
        debugger = self._debugger
        names = self._marks.names_of(stop)
        self._say("\n".join(filter(None, (names, stop.text))))
        if stop.reason == "end":
            return
        if stop.reason != "fault":
            self._show_place()
        self._show_values()
        if isinstance(debugger.target, Reversible) and debugger.target.is_in_past:
            self._say(f"  time: {time_of(debugger)}" * (stop.reason != "fault"))

    def _show_place(self) -> None:
        frames = self._debugger.frames(self._task)
        if frames and (frame := frames[self._frame]).is_own:
            # As a message has it: the line, and carets under the word.
            _, *excerpt = str(Message("", frame.position)).split("\n")
            self._say("\n".join([f"{frame.position}: in {frame.name}", *excerpt]))

    def _show_values(self, most: int | None = _MOST_VALUES) -> None:
        debugger = self._debugger
        guest = debugger.guest_state() if self._task is None else None
        if guest is None:
            values = [item.text for item in debugger.stack(self._task)]
            shown = ["…", *values[-most:]] if most and len(values) > most else values
            guest = " ".join([f"<{len(values)}>", *shown])
        self._say(f"  stack: {guest}")
        if items := debugger.locals(self._frame, self._task):
            self._say("  locals: " + ", ".join(map(_equation, items)))

    def _break(self, rest: str) -> None:
        if not rest:
            self._say("\n".join(self._marks.listing()) or "There are no breakpoints or watches.")
            return
        place, condition = _before_and_after_if(rest)
        frames = [each for each in self._debugger.frames() if each.is_own]
        file = frames[0].position.source.name if frames else str(self._launch.program)
        self._say(self._marks.add_breakpoint(self._debugger, place, condition, file))

    def _watch(self, rest: str) -> None:
        name, condition = _before_and_after_if(rest)
        self._say(self._marks.add_watch(self._debugger, name, condition))
        in_view = self._debugger.locals(self._frame, self._task)
        if any(name_key(each.name) == name_key(name) for each in in_view):
            self._say("note: that is the variable; the local that hides it here cannot be watched")

    def _delete(self, rest: str) -> None:
        self._marks.remove(self._debugger, _number(rest) if rest else None)

    def _continue(self, rest: str) -> None:
        debugger = self._debugger
        cycles = self._seconds_in(rest) * debugger.built.image.board.clock_hz if rest else None
        debugger.resume()
        self._run(NEVER if cycles is None else debugger.target.cycles + round(cycles))

    def _step(self, name: str, rest: str, backwards: bool = False) -> None:
        self._debugger.step(*_STEPS[name], backwards, self._task)
        self._run()

    def _back(self, rest: str) -> None:
        name = _SHORT.get(rest, rest) or "next"
        if name in _STEPS:
            self._step(name, "", backwards=True)
        elif name == "continue":
            self._debugger.resume(backwards=True)
            self._run()
        else:
            raise EarlError(f"`{rest}` is no move", hint=f"one is {', '.join(_STEPS)} or continue")

    def _present(self, rest: str) -> None:
        self._debugger.to_present()
        self._task, self._frame = None, 0
        self._show(self._debugger.stop or Stop("pause"))

    def _where(self, rest: str) -> None:
        frames = self._debugger.frames(self._task)
        for number, frame in enumerate(frames[:_MOST_FRAMES]):
            self._say(f"{' *'[number == self._frame]} {number} {frame.name} at {frame.position}")
        if len(frames) > _MOST_FRAMES:
            self._say(f"  and {len(frames) - _MOST_FRAMES} more")
        self._say("" if frames else "The program is not running.")

    def _list(self, rest: str) -> None:
        frames = self._debugger.frames(self._task)
        if not frames:
            raise EarlError("the program is not running")
        source, line = frames[self._frame].position[:2]
        lines = range(1, len(source.lines) + bool(source.lines[-1]))
        for number in lines[max(line - 1 - _LINES_AROUND, 0) : line + _LINES_AROUND]:
            text = "".join(c if c.isprintable() else " " for c in source.line(number))
            self._say(f"{' >'[number == line]}{number:4} {text}")

    def _choose_frame(self, rest: str) -> None:
        if (number := _number(rest)) >= len(self._debugger.frames(self._task)):
            raise EarlError(f"there is no frame {number}", hint="`where` lists them")
        self._frame = number
        self._show_place()
        self._show_values()

    def _tasks(self, rest: str) -> None:
        for task in self._debugger.tasks():
            place = "".join(
                f" at {each.position}" for each in self._debugger.frames(task.number)[:1]
            )
            self._say(f"{' *'[task.is_current]} {task.number} {task.name}: {task.status}{place}")

    def _choose_task(self, rest: str) -> None:
        if rest not in (str(each.number) for each in self._debugger.tasks()):
            raise EarlError(f"there is no task {rest}", hint="`tasks` lists them")
        self._task, self._frame = int(rest), 0
        self._show_place()
        self._show_values()

    def _stack(self, rest: str) -> None:
        self._show_values(most=None)

    def _locals(self, rest: str) -> None:
        items = self._debugger.locals(self._frame, self._task)
        self._say("\n".join(map(_equation, items)) or "There are no locals here.")

    def _variables(self, rest: str) -> None:
        items = self._debugger.variables()
        self._say("\n".join(map(_equation, items)) or "The program uses no variables of yours.")

    def _pins(self, rest: str) -> None:
        self._say("\n".join(f"{name}: {text}" for name, text in circuit_lines(self._debugger)))

    def _print(self, rest: str) -> None:
        answer = self._debugger.evaluate(rest, self._frame, self._task)
        if not (answer.item and answer.item.count):
            self._say(str(answer))
            return
        self._say(f"{answer.item.name} = {answer.item.kind}")
        for item in self._debugger.elements(answer.item.path, 0, _MOST_ELEMENTS):
            self._say(f"  {item.name}: {item.text}")
        self._say("  …" * (answer.item.count > _MOST_ELEMENTS))

    def _do(self, rest: str) -> None:
        self._say(str(self._debugger.run_line(rest, self._frame, self._task)))

    def _type(self, rest: str) -> None:
        type_line(self._debugger, rest)

    def _play(self, rest: str) -> None:
        play(self._debugger, rest)

    def _restart(self, rest: str) -> None:
        self._start()

    def _help(self, rest: str) -> None:
        for name, command in self._commands.items():
            self._say(f"{f'{name} {command.usage}':<26}{command.purpose}")
        self._say("An empty line repeats a move. b, c, n, s, w, p, l and q are short forms.")


def _equation(item: Item) -> str:
    return f"{item.name} = {item.text}"


def _before_and_after_if(text: str) -> tuple[str, str]:
    subject, *condition = re.split(r"\s+if(?:\s+|$)", text, maxsplit=1)
    if condition == [""]:
        raise EarlError("a condition must follow `if`", hint="write, say, `if count @ 3 =`")
    return subject, "".join(condition)


def _number(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise EarlError(f"`{text}` is not a number")
    return int(text)
