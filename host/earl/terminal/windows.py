"""The Windows console, made to behave as other terminals do."""

import sys

_STANDARD_ERROR = -12
_ESCAPE_CODES = 0x0004
_CTRL_Z = b"\x1a"


def is_windows() -> bool:
    return sys.platform == "win32"


def enable_escape_codes() -> bool:
    """On standard error. The classic console prints them unless asked, and before 2016 always."""
    import ctypes

    kernel = getattr(ctypes, "windll").kernel32  # noqa: B009
    handle, mode = ctypes.c_void_p(kernel.GetStdHandle(_STANDARD_ERROR)), ctypes.c_uint32()
    return bool(
        kernel.GetConsoleMode(handle, ctypes.byref(mode))
        and kernel.SetConsoleMode(handle, mode.value | _ESCAPE_CODES)
    )


def read_typed_line() -> bytes:
    """In UTF-8 whatever the code page, with Enter as one byte. Nothing once the input has ended."""
    line: bytes = getattr(sys.stdin.buffer, "raw").readline()  # noqa: B009
    return b"" if line.startswith(_CTRL_Z) else line.replace(b"\r\n", b"\n")
