"""Tells a missing port from a busy, a forbidden and an unplugged one, and says what to do."""

import errno
import os
import re
import stat
import sys

import serial

from earl.source.messages import BoardError

if sys.platform == "win32":
    PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    PORT_ERRORS = (OSError, termios.error)
# From pyserial, for a rate that the driver or the operating system lacks.
RATE_ERRORS = (ValueError, NotImplementedError)

# pyserial leaves only the text of Windows' error, whose last number is Windows' own.
_WINDOWS_ERROR = re.compile(r"Error\(\d+, .*, (\d+)\)", re.DOTALL)
_DEVICE_FAILS = 31
# A port in use is "access denied", or a "sharing violation".
_WINDOWS_CODES = {
    **dict.fromkeys((2, 3, 433), errno.ENOENT),
    **dict.fromkeys((5, 32), errno.EBUSY),
}


def cannot_open(port: str, error: Exception) -> BoardError:
    if refusal := _driver_refusal(port, error):
        return refusal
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


def refuses_rate(port: str, baud: int) -> BoardError:
    return BoardError(
        f"{port} cannot run at {baud} baud", "its USB adapter or its driver lacks that rate"
    )


def unplugged(port: str, error: Exception) -> BoardError:
    if isinstance(error, serial.SerialTimeoutException):
        return BoardError(f"{port} takes no data", "unplug the board and plug it in again")
    return _driver_refusal(port, error) or BoardError(
        f"the board on {port} was unplugged", "check the cable, plug it in and try again"
    )


def _error_code(error: BaseException) -> int | None:
    """pyserial keeps the code in a different place for each step that can fail."""
    for cause in (error, error.__context__):
        if cause and cause.args and isinstance(cause.args[0], int):
            return cause.args[0]
    return _WINDOWS_CODES.get(_windows_number(error))


def _windows_number(error: BaseException) -> int:
    found = _WINDOWS_ERROR.search(str(error))
    return int(found[1]) if found else 0


def _driver_refusal(port: str, error: Exception) -> BoardError | None:
    """Reading from an unplugged board can give the same number, so only setting up counts."""
    number = _windows_number(error)
    if number != _DEVICE_FAILS or not re.search("(open|configure) port", str(error)):
        return None
    return BoardError(
        f"the driver of {port} refuses to set it up (Windows error {number})",
        "newer CH340 drivers do this with some clones of that chip: in Device Manager, roll the "
        "driver back or install its version 3.5 of 2019, then plug the board in again",
    )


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
