"""The board around a program as lines of text, and what the user does to it."""

from earl.debugger.session import Debugger
from earl.debugger.simulated import SimulatedTarget
from earl.source.messages import EarlError

_LEVELS = ("LOW", "HIGH")


def time_of(debugger: Debugger) -> str:
    target, clock_hz = debugger.target, debugger.built.image.board.clock_hz
    text = f"{target.cycles / clock_hz:.6f} s"
    if isinstance(target, SimulatedTarget) and target.is_in_past:
        text += f", in the past; the present is {target.present / clock_hz:.6f} s"
    return text


def circuit_lines(debugger: Debugger) -> list[tuple[str, str]]:
    """The time, each pin that is an output or high, and each device."""
    target, lines = debugger.target, [("time", time_of(debugger))]
    if not isinstance(target, SimulatedTarget):
        return lines
    picture = target.picture()
    if not picture["power"]:
        lines.append(("power", "off"))
    for pin, level, is_output in target.pins():
        if level or is_output:
            lines.append((f"pin {pin}", f"{'output' if is_output else 'input'} {_LEVELS[level]}"))
    lag = target.picture_lag // debugger.built.image.board.cycles_per_millisecond
    age = f" (as of {lag} ms earlier)" * bool(lag)
    lines += [(name, _text_of(view) + age) for name, view in picture["parts"].items()]
    return lines + [("warning", text) for text in picture["warnings"]]


def type_line(debugger: Debugger, text: str) -> None:
    debugger.target.send(f"{text}\n".encode(errors="replace"))


def play(debugger: Debugger, line: str) -> None:
    if not isinstance(debugger.target, SimulatedTarget):
        raise EarlError("only the simulator's circuit obeys a script")
    debugger.target.play(line)


def _text_of(view: dict[str, object]) -> str:
    return str(view.get("text", "a picture, which `earl lab` shows"))
