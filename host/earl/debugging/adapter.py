"""The debug adapter: it answers an editor's requests, and moves the program between them."""

import codecs
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from earl.debugger.motions import Depth, Stride
from earl.debugger.session import Debugger, Stop
from earl.debugging.dap_breakpoints import DapBreakpoints
from earl.debugging.dap_places import Places
from earl.debugging.dap_views import Views, thread_of
from earl.debugging.dap_wire import Json, Wire, each_of, optional, required
from earl.debugging.launching import Launch, launched
from earl.debugging.pacing import Pacer
from earl.debugging.surroundings import play, type_line
from earl.source.languages import LANGUAGES
from earl.source.messages import EarlError, Halted
from earl_sim.spec.boards import BOARDS
from earl_sim.spec.outcome import Ended

_ABILITIES = (
    "ConfigurationDoneRequest", "ConditionalBreakpoints", "FunctionBreakpoints", "DataBreakpoints",
    "BreakpointLocationsRequest", "StepBack", "SteppingGranularity", "SetVariable",
    "EvaluateForHovers", "ExceptionInfoRequest", "TerminateRequest", "DelayedStackTraceLoading",
    "HitConditionalBreakpoints", "LogPoints",
)  # fmt: skip
_REASONS = {"fault": "exception", "watch": "data breakpoint", "edge": "step"}
# Breakpoints are best asked for after `launch`, but some clients send that last.
_LAUNCH_PATIENCE_SECONDS = 0.3
# Output is gathered for so long, so that a flood makes few events.
_OUTPUT_SECONDS = 0.05
_CONSOLE_HELP = r"\type TEXT, \play LINE, \present, \words or \lines"

_Handler = Callable[[Json], Json | None]


class Adapter:
    def __init__(self, wire: Wire) -> None:
        self._wire, self._open = wire, ExitStack()
        self._client: Json = {}
        self._places = Places({})
        self._breakpoints = DapBreakpoints(self._places)
        self._running: tuple[Debugger, Views, Pacer] | None = None
        self._launch: Json = {}
        self._is_configured = self._is_entering = self._is_over = self._has_left = False
        # When `initialized` is due, until it has been sent.
        self._ready_at: float | None = None
        self._stride = Stride.LINE
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._output_at = 0.0
        # What must follow the response that is being made.
        self._afterwards: list[Callable[[], object]] = []

    def serve(self) -> None:
        with self._open:
            while not self._has_left:
                is_moving = bool(self._running and self._running[0].is_moving and not self._is_over)
                is_due = self._ready_at is not None
                try:
                    request = self._wire.receive(
                        0 if is_moving else _OUTPUT_SECONDS if is_due else None
                    )
                except EOFError:
                    return
                if request:
                    self._answer(request)
                elif is_moving:
                    self._advance()
                if self._ready_at is not None and time.monotonic() >= self._ready_at:
                    self._announce()

    def _answer(self, request: Json) -> None:
        try:
            body = self._handler(required(request, "command", str))(
                optional(request, "arguments", {})
            )
        except EarlError as error:
            is_whole = request.get("command") in ("launch", "evaluate") and error.message.position
            self._wire.respond(request, None, str(error) if is_whole else _in_a_line(error))
        except (OSError, ValueError) as error:
            # JSON can hold names and text that no file system or encoding can.
            self._wire.respond(request, None, f"the request cannot be carried out: {error}")
        else:
            self._wire.respond(request, body)
        while self._afterwards:
            self._afterwards.pop(0)()

    def _handler(self, command: str) -> _Handler:
        breakpoints = self._breakpoints
        at_any_time: dict[str, _Handler] = {
            "initialize": self._initialize,
            "launch": self._start,
            "configurationDone": self._configured,
            "setBreakpoints": breakpoints.on_lines,
            "setFunctionBreakpoints": breakpoints.on_verbs,
            "setDataBreakpoints": breakpoints.on_data,
            "setExceptionBreakpoints": lambda arguments: None,
            "breakpointLocations": breakpoints.locations,
            "source": lambda arguments: {"content": self._places.held(arguments).text},
            "terminate": lambda arguments: self._afterwards.append(partial(self._end, None)),
            "disconnect": self._leave,
        }
        if command in at_any_time:
            return at_any_time[command]
        if self._running is None:
            if command == "threads":
                return lambda arguments: {"threads": []}
            raise EarlError(f"`{command}` needs a program; `launch` one first")
        debugger, views, _ = self._running
        handlers: dict[str, _Handler] = {
            "threads": views.threads,
            "stackTrace": views.stack_trace,
            "scopes": views.scopes,
            "variables": views.variables,
            "setVariable": views.set_variable,
            "dataBreakpointInfo": views.data_breakpoint_info,
            "evaluate": partial(self._evaluate, debugger, views),
            "exceptionInfo": partial(_fault_of, debugger),
            "pause": lambda arguments: debugger.pause(),
            "continue": partial(self._move, debugger, views, None, False),
            "reverseContinue": partial(self._move, debugger, views, None, True),
            "next": partial(self._move, debugger, views, Depth.OVER, False),
            "stepIn": partial(self._move, debugger, views, Depth.INTO, False),
            "stepOut": partial(self._move, debugger, views, Depth.OUT, False),
            "stepBack": partial(self._move, debugger, views, Depth.OVER, True),
        }
        if command not in handlers:
            raise EarlError(f"this adapter has no request `{command}`")
        return handlers[command]

    def _initialize(self, arguments: Json) -> Json:
        if self._running:
            raise EarlError("the adapter is initialized already")
        self._client, self._places = arguments, Places(arguments)
        self._breakpoints = DapBreakpoints(self._places)
        self._ready_at = time.monotonic() + _LAUNCH_PATIENCE_SECONDS
        return {f"supports{each}": True for each in _ABILITIES}

    def _announce(self) -> None:
        if self._ready_at is not None:
            self._ready_at = None
            self._wire.event("initialized")

    def _start(self, arguments: Json) -> None:
        if self._running:
            raise EarlError("a program has been launched already")
        self._launch = {
            name: optional(arguments, name, False) for name in ("noDebug", "stopOnEntry")
        }
        try:
            session = launched(_launch_in(arguments), self._print, self._tell)
            debugger = self._open.enter_context(session)
        except Halted as halt:
            self._afterwards += [self._announce, partial(self._end, halt.status)]
            return
        except EarlError as error:
            self._tell(str(error), "stderr")
            raise
        self._running, self._is_over = (
            (debugger, Views(debugger, self._places), Pacer(debugger)),
            False,
        )
        if not debugger.can_go_back:
            self._wire.event("capabilities", capabilities={"supportsStepBack": False})
        for each in [] if self._launch["noDebug"] else self._breakpoints.attach(debugger):
            self._wire.event("breakpoint", reason="changed", breakpoint=each)
        self._afterwards.append(self._announce)
        if self._is_configured:
            self._set_off(debugger)

    def _configured(self, arguments: Json) -> None:
        if self._running and not self._is_configured:
            self._set_off(self._running[0])
        self._is_configured = True

    def _set_off(self, debugger: Debugger) -> None:
        self._is_entering = self._launch["stopOnEntry"] and not self._launch["noDebug"]
        if self._is_entering:
            debugger.step_to_any_word()
        else:
            debugger.resume()

    def _leave(self, arguments: Json) -> None:
        self._has_left = True

    def _move(
        self,
        debugger: Debugger,
        views: Views,
        depth: Depth | None,
        backwards: bool,
        arguments: Json,
    ) -> Json:
        if self._is_over:
            raise EarlError("the program has ended")
        if depth is None:
            debugger.resume(backwards)
        else:
            is_fine = optional(arguments, "granularity", "") == "instruction"
            stride = Stride.WORD if is_fine else self._stride
            debugger.step(stride, depth, backwards, views.task_in(arguments))
        views.forget()
        return {"allThreadsContinued": True}

    def _evaluate(self, debugger: Debugger, views: Views, arguments: Json) -> Json:
        text = required(arguments, "expression", str)
        if arguments.get("context") != "repl":
            return views.evaluate(arguments)
        if self._client.get("supportsInvalidatedEvent"):
            self._afterwards.append(partial(self._wire.event, "invalidated", areas=["variables"]))
        if not text.startswith("\\"):
            return views.evaluate(arguments)
        command, _, rest = text[1:].partition(" ")
        if command in ("type", "play"):
            (type_line if command == "type" else play)(debugger, rest)
        elif command in ("words", "lines"):
            self._stride = Stride.WORD if command == "words" else Stride.LINE
        elif command == "present":
            debugger.to_present()
            if debugger.stop:
                views.forget()
                self._afterwards.append(partial(self._report, debugger, debugger.stop))
        else:
            raise EarlError(f"there is no command `\\{command}`", hint=f"write {_CONSOLE_HELP}")
        return {"result": "", "variablesReference": 0}

    def _advance(self) -> None:
        assert self._running
        debugger, _, pacer = self._running
        try:
            stop = pacer.advance()
        except EarlError as error:
            # The board has gone, or a device of the user's has failed.
            self._tell(str(error), "stderr")
            self._end(error.exit_status)
            return
        log = debugger.take_log()
        if stop or log or time.monotonic() - self._output_at > _OUTPUT_SECONDS:
            self._print(debugger.target.take_output())
        for line in log:
            self._tell(line)
        if stop:
            self._report(debugger, stop)

    def _report(self, debugger: Debugger, stop: Stop) -> None:
        is_entry, self._is_entering = self._is_entering and stop.reason == "step", False
        if stop.reason == "end":
            outcome = debugger.target.outcome
            self._end(outcome.status if isinstance(outcome, Ended) else 1)
            return
        if stop.text:
            self._tell(stop.text, "stderr" if stop.reason == "fault" else "console")
        if self._launch["noDebug"] and stop.reason == "fault":
            debugger.resume()
            return
        current = next((each.number for each in debugger.tasks() if each.is_current), 0)
        summary = {"text": _cause_in(stop), "description": _cause_in(stop)} if stop.text else {}
        self._wire.event(
            "stopped",
            reason="entry" if is_entry else _REASONS.get(stop.reason, stop.reason),
            threadId=thread_of(current),
            allThreadsStopped=True,
            hitBreakpointIds=self._breakpoints.hit_by(stop),
            **summary,
        )

    def _end(self, status: int | None) -> None:
        if not self._is_over:
            self._is_over = True
            if status is not None:
                self._wire.event("exited", exitCode=status)
            self._wire.event("terminated")

    def _print(self, output: bytes) -> None:
        self._output_at = time.monotonic()
        if text := self._decoder.decode(output):
            self._wire.event("output", category="stdout", output=text)

    def _tell(self, text: str, category: str = "console") -> None:
        self._wire.event("output", category=category, output=f"{text}\n")


def _launch_in(arguments: Json) -> Launch:
    folder = Path(optional(arguments, "cwd", ""))

    def path(name: str) -> Path | None:
        text = optional(arguments, name, "")
        return folder / text if text else None

    def choice(name: str, choices: list[str]) -> str:
        if (text := optional(arguments, name, "").lower()) not in ("", *choices):
            raise EarlError(f"`{name}` is `{text}`; it must be one of {', '.join(choices)}")
        return text

    if (program := path("program")) is None:
        raise EarlError("`launch` needs `program`, the file to debug")
    return Launch(
        program,
        BOARDS.get(choice("board", list(BOARDS))),
        path("inputs"),
        path("stdin"),
        choice("lang", list(LANGUAGES)) or None,
        tuple(each_of(arguments, "libraries", str)),
        optional(arguments, "optimise", False) or None,
        optional(arguments, "port", "") or None,
    )


def _fault_of(debugger: Debugger, arguments: Json) -> Json:
    if debugger.stop is None or debugger.stop.reason != "fault":
        raise EarlError("the program does not stand at a fault")
    return {
        "exceptionId": "fault",
        "description": _cause_in(debugger.stop),
        "breakMode": "unhandled",
        "details": {"message": debugger.stop.text},
    }


def _cause_in(stop: Stop) -> str:
    """Its first line, without the place."""
    first = stop.text.partition("\n")[0]
    return first.partition(": error: ")[2] or first


def _in_a_line(error: EarlError) -> str:
    return "; ".join(filter(None, (error.message.text, error.message.hint)))
