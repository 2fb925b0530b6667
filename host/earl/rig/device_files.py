"""A user's device in a Python file. A mistake in it is shown at its line, without a traceback."""

import atexit
import gc
import io
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from inspect import isabstract, isfunction
from pathlib import Path
from traceback import walk_tb
from types import ModuleType
from typing import Any

from earl.source.messages import EarlError
from earl.source.position import Position, Source
from earl.source.reading import read_source
from earl_sim.devices.kinds import Kinds, kinds_in
from earl_sim.devices.scripted import ScriptedDevice, Steps


def kinds_in_file(path: Path) -> Kinds:
    """ValueError says why there are none."""
    try:
        source = read_source(path)
    except EarlError as error:
        raise ValueError(error.message.text) from None
    module = ModuleType(f"earl device {path.resolve()}")
    module.__file__ = str(path)
    # A dataclass looks its module up.
    sys.modules[module.__name__] = module
    atexit.unregister(_flush_open_files)
    atexit.register(_flush_open_files)
    with _blaming(source):
        exec(compile(source.text, source.name, "exec", dont_inherit=True), vars(module))
    kinds = kinds_in(module)
    if not kinds:
        raise ValueError(f"{source.name} has no subclass of `earl.testing.Device` with a `kind`")
    for kind, found in kinds.items():
        if not re.fullmatch(r"[a-z][a-z0-9_]*", kind if isinstance(kind, str) else ""):
            raise ValueError(f"the `kind` of {found.__name__} must be one word in lower case")
        if isabstract(found):
            missing = " and ".join(f"`{name}`" for name in sorted(found.__abstractmethods__))
            raise ValueError(f"{found.__name__} in {source.name} needs {missing}")
    return {kind: _guarded(found, source) for kind, found in kinds.items()}


def _flush_open_files() -> None:
    """A device has no moment at which to close its log, and Python leaves that to chance."""
    for each in gc.get_objects():
        if issubclass(type(each), io.TextIOWrapper | io.BufferedWriter | io.BufferedRandom):
            with suppress(OSError, ValueError):
                each.flush()


def _guarded(kind: type[ScriptedDevice], source: Source) -> type[ScriptedDevice]:
    """A subclass in which all that a script or an engine calls is under `_blaming`."""

    def guard(function: Callable[..., Any], *passed: type[Exception]) -> Callable[..., Any]:
        def guarded(*arguments: Any, **named: Any) -> Any:
            with _blaming(source, *passed):
                return function(*arguments, **named)

        return guarded

    def giving(
        function: Callable[..., Any], wanted: str, fits: Callable[[Any], bool]
    ) -> Callable[..., Any]:
        def checked(*arguments: Any) -> Any:
            if not fits(result := function(*arguments)):
                raise TypeError(f"`{function.__name__}` must give {wanted}, not {result!r}")
            return result

        return checked

    def timed(steps: Steps) -> Steps:
        with _blaming(source):
            for micros in steps:
                if not isinstance(micros, int | float) or not 0 <= micros < float("inf"):
                    raise TypeError(f"a step must yield microseconds, not {micros!r}")
                yield micros

    obey = guard(giving(kind.obey, "a function", callable), ValueError)
    make = giving(kind.from_script.__func__, "a device", lambda made: isinstance(made, kind))  # type: ignore[attr-defined]
    methods = {
        "from_script": classmethod(guard(make, ValueError)),
        "connect": guard(kind.connect, ValueError),
        "obey": lambda self, words: guard(obey(self, words)),
        "start": lambda self, steps: kind.start(self, timed(steps)),
        "watch": lambda self, pin, note, answers=True: kind.watch(self, pin, guard(note), answers),
        "__str__": guard(giving(kind.__str__, "a text", lambda text: isinstance(text, str))),
    }
    for name in ("power_up", "select", "write", "read", "transfer"):
        if isfunction(method := getattr(kind, name, None)):
            if name in ("read", "transfer") and hasattr(kind, "exchange") != (name == "read"):
                method = giving(method, "a byte", lambda byte: byte in range(256))
            methods[name] = guard(method)
    return type(kind.__name__, (kind,), methods)


@contextmanager
def _blaming(source: Source, *passed: type[Exception]) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if isinstance(error, (EarlError, *passed)):
            raise
        frames = walk_tb(error.__traceback__)
        lines = [line for frame, line in frames if frame.f_code.co_filename == source.name]
        text = str(error)
        if isinstance(error, SyntaxError) and error.filename == source.name:
            lines, text = [error.lineno or 1], error.msg
        text = f"{type(error).__name__}: {text}"
        if not lines:
            raise EarlError(f"in {source.name}: {text}") from error
        line = source.line(lines[-1])
        column = len(line) - len(line.lstrip()) + 1
        raise EarlError(text, Position(source, lines[-1], column, line.strip())) from error
