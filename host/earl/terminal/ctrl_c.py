"""Ctrl-C lands on whichever line Python is at. At some, Python loses or disguises it."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Time for the main thread to leave the finaliser.
_AGAIN_AFTER_SECONDS = 0.01


@contextmanager
def reliable_ctrl_c() -> Iterator[None]:
    """Within this, Ctrl-C always comes as KeyboardInterrupt."""
    report = sys.unraisablehook

    def press_again(lost: "sys.UnraisableHookArgs") -> None:
        # What a finaliser raises is dropped, and every import runs one.
        if isinstance(lost.exc_value, KeyboardInterrupt):
            timer = threading.Timer(_AGAIN_AFTER_SECONDS, _press)
            timer.daemon = True
            timer.start()
        else:
            report(lost)

    sys.unraisablehook = press_again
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


def _press() -> None:
    main = threading.main_thread().ident
    if main and hasattr(signal, "pthread_kill"):
        # Only a real signal ends a wait.
        signal.pthread_kill(main, signal.SIGINT)
    else:
        _thread.interrupt_main()
