"""Tells a missing port from a busy, a forbidden and an unplugged one, and says what to do."""

import errno
import os
import stat
import sys

import serial

from earl.source.messages import BoardError

if sys.platform == "win32":
    PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    PORT_ERRORS = (OSError, termios.error)


def cannot_open(port: str, error: Exception) -> BoardError:
    code = _error_code(error)
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        return BoardError(
            f"there is no port {port}", "plug the board in; `earl boards` lists what is attached"
        )
    if code in (errno.EBUSY, errno.EAGAIN):
        return BoardError(
            f"the port {port} is busy",
            "close the program that has it open: a serial monitor, an IDE or another earl",
        )
    if code in (errno.EACCES, errno.EPERM):
        return BoardError(f"you have no permission to use {port}", _permission_hint(port))
    if code in (errno.ENOTTY, errno.EISDIR):
        return BoardError(f"{port} is not a serial port", "`earl boards` lists what is attached")
    return BoardError(f"cannot open {port}: {error}", "unplug the board and plug it in again")


def unplugged(port: str, error: Exception) -> BoardError:
    if isinstance(error, serial.SerialTimeoutException):
        return BoardError(f"{port} takes no data", "unplug the board and plug it in again")
    return BoardError(
        f"the board on {port} was unplugged", "check the cable, plug it in and try again"
    )


def _error_code(error: BaseException) -> int | None:
    """pyserial keeps the code in a different place for each step that can fail."""
    for cause in (error, error.__context__):
        if cause and cause.args and isinstance(cause.args[0], int):
            return cause.args[0]
    # On Windows only the text is left, and a port in use is "access denied".
    if "PermissionError" in str(error):
        return errno.EBUSY
    return errno.ENOENT if "FileNotFoundError" in str(error) else None


def _permission_hint(port: str) -> str:
    if sys.platform == "win32":
        return "close the program that has it open"
    import grp

    try:
        status = os.stat(port)
        group = grp.getgrgid(status.st_gid)
    except (OSError, KeyError):
        return f"ask for the right to read and write {port}"
    if status.st_gid == 0 or not status.st_mode & stat.S_IWGRP:
        return f"no group that you could join may use it; run: sudo chmod a+rw {port}"
    return f"join its group with `sudo usermod -aG {group.gr_name} $USER`, then log in again"
