"""Ctrl-C lands on whichever line Python is at. At some, Python loses or disguises it."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def reliable_ctrl_c() -> Iterator[None]:
    """Within this, Ctrl-C always comes as KeyboardInterrupt."""
    report = sys.unraisablehook

    def on_dropped(dropped: "sys.UnraisableHookArgs") -> None:
        # What a finaliser raises is dropped, and every import runs one.
        if isinstance(dropped.exc_value, KeyboardInterrupt):
            sys.setprofile(raise_again)
        else:
            report(dropped)

    def raise_again(frame: FrameType, event: str, argument: object) -> None:
        """At the next call or return outside the hook. Raising also ends the profiling."""
        if frame.f_code is not on_dropped.__code__:
            raise KeyboardInterrupt

    sys.unraisablehook = on_dropped
    try:
        yield
    except RuntimeError as error:
        # Python 3.11 wraps what is raised while a class names its members.
        if isinstance(error.__cause__, KeyboardInterrupt):
            raise error.__cause__ from None
        raise
    finally:
        sys.unraisablehook = report
        # Ctrl-C within text that is executed, as for a dataclass, counts as unhandled until the
        # next such text, and `python -m` would then kill itself instead of giving our status.
        exec("")
