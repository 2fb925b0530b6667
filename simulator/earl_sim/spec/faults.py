"""Why a program can be stopped. The numbers travel on the wire, so new ones go at the end."""

from enum import IntEnum


class FaultCode(IntEnum):
    """The board prints the name in lower case, with spaces. `detail` is 0 unless stated."""

    STACK_UNDERFLOW = 1
    STACK_OVERFLOW = 2
    WRONG_TYPE = 3
    DIVISION_BY_ZERO = 4
    BAD_INDEX = 5  # detail: the index
    BAD_POINTER = 6
    NOT_A_POINTER = 7
    READ_ONLY = 8
    OUT_OF_RANGE = 9  # detail: the integer that was refused, or 0 for a float
    FAILED = 10  # detail and text: the arguments of `fail`
    TOO_MANY_TASKS = 11
    BAD_CODE = 12
    NO_SUCH_PIN = 13  # detail: the pin
    SERIAL_PIN = 14  # detail: the pin
    TIMER_CLASH = 15  # detail: the pin
    NO_DEVICE = 16  # detail: the I2C address
    BUS_STUCK = 17
    WATCHDOG = 18  # detail: its time, in milliseconds
    NO_RESTART = 19


class Fault(Exception):
    """Raised by an instruction; the machine adds where it happened."""

    def __init__(self, code: FaultCode, detail: int = 0, text: bytes = b"") -> None:
        super().__init__(code, detail, text)
        self.code = code
        self.detail = detail
        self.text = text


def name_of(code: FaultCode) -> str:
    return code.name.lower().replace("_", " ")
