"""The numbers that the libraries pass to natives.

Stored images hold them, so they never change, and they mean the same on every board. Those for
`_tone`, `_i2cStep` and `_spiSetup` were chosen so that an AVR at 16 MHz can put them straight into
its registers, which its port asserts; any other port translates them.
"""

from enum import IntEnum

# `_tone`'s clock n, from 1 up, ticks at TONE_HZ >> TONE_SHIFTS[n - 1].
TONE_HZ = 16_000_000
TONE_SHIFTS = (0, 3, 5, 6, 7, 8, 10)


class I2c(IntEnum):
    """The steps of `_i2cStep`."""

    MOVE_BYTE = 0
    STOP = 0x10
    START = 0x20
    # Move a byte, and acknowledge it if it is one that is read.
    ACKNOWLEDGE = 0x40
    # Fault, since no device has the address that is given as the byte.
    ABSENT = 0x80

    # The rest are added to those. Release 1.0.0's firmware passes over them, and does no harm.

    # With START: keep the bus for this task, up to its stop, its end or a fault that it catches.
    IN_TURN = 0x100
    # On a stuck bus, give 0 and do not fault.
    QUIET = 0x200
    # Leave a byte under way. In a write it is this one, and the next step tells if it was refused.
    # With ACKNOWLEDGE it is the next to be read; the byte given says how many are left, this too.
    AHEAD = 0x400
    # A step of its own. From now on a bit takes I2C_LEAST_TICKS, and as many as the byte says.
    SET_CLOCK = 0x800 | STOP


# This bit of its result says that the byte below it was acknowledged. After a start it says to let
# others run and try again, and after a stop that another task waits for the bus.
I2C_ACKNOWLEDGED_BIT = 8
I2C_HZ = 100_000
I2C_TICK_HZ, I2C_LEAST_TICKS = 8_000_000, 8


class Spi(IntEnum):
    """What is added up for `_spiSetup`, along with a place in SPI_HZ."""

    OFF = 0
    # Times the mode, from 0 to 3.
    MODE = 0x04
    LSB_FIRST = 0x20
    ON = 0x50


SPI_HZ = (4_000_000, 1_000_000, 250_000, 125_000)

# When the watchdog's time is up: how long a task has to show that it lets others run, and how long
# a native may go on before it is cut short.
WATCHDOG_GRACE_MILLIS = 5
WATCHDOG_PATIENCE_MILLIS = 50


class Math(IntEnum):
    """The operations of the natives that compute. One that a native lacks is OUT_OF_RANGE."""

    ADD = 0
    SUBTRACT = 1
    MULTIPLY = 2
    # For `_int64Math` these two round toward zero, and for `_bigMath` down.
    DIVIDE = 3
    REMAINDER = 4

    # `_float64Math` and `_bigMath` only. 1 for less, 2 for equal, 4 for greater, and 0 with a NaN.
    ORDER = 5
    # Two integers' quotient as a 64-bit float, rounded once.
    RATIO = 6

    # `_int64Math` only.
    FLOOR_DIVIDE = 7
    FLOOR_REMAINDER = 8

    # `_float64Math` only. These take just the first operand.
    ROOT = 9
    FLOOR = 10
    TO_INT64 = 11
    # From and to a 32-bit float's bits, in the low half.
    WIDEN = 12
    SHORTEN = 13
    # A 64-bit integer times two to the power of the second operand's low half.
    TIMES_TWOS = 14
    # The same with ten, for digits as `_float64Digits` gives them: the last nine, then the rest.
    TIMES_TENS = 15

    # `_cellMath` and `_boxedMath` only. These two cut to 64-bit integers, or else give NaN.
    AND = 16
    OR = 17
    # The first operand without its fraction.
    CUT = 18
    # The first operand as EARL's own verbs take it: rounded to 32 bits if it has more.
    NARROW = 19
    # The float whose low and high bits the operands are.
    JOIN = 20
    # These give flags. With a pointer they, ADD and SUBTRACT do what the instructions do.
    LESS = 21
    EQUAL = 22
    GREATER = 23


MOST_FLOAT64_DIGITS = 17
# A pool is a byte array of boxes, or else any number. That means the spare boxes, which lie outside
# the program's RAM. Pointers to those count from SPARE_BOXES_AT, where no byte is.
BOX_BYTES, MOST_BOXES = 8, 96
SPARE_BOXES, SPARE_BOXES_AT = 5, 0x4000_0000

# By name, for code that is not Python.
SETTINGS = {
    "TONE_HZ": TONE_HZ,
    "WATCHDOG_GRACE_MILLIS": WATCHDOG_GRACE_MILLIS,
    "WATCHDOG_PATIENCE_MILLIS": WATCHDOG_PATIENCE_MILLIS,
    **{f"I2C_{step.name}": step.value for step in I2c},
    "I2C_ACKNOWLEDGED_BIT": I2C_ACKNOWLEDGED_BIT,
    "I2C_HZ": I2C_HZ,
    "I2C_TICK_HZ": I2C_TICK_HZ,
    "I2C_LEAST_TICKS": I2C_LEAST_TICKS,
    **{f"SPI_{part.name}": part.value for part in Spi},
    **{f"SPI_HZ_{place}": hertz for place, hertz in enumerate(SPI_HZ)},
    **{f"MATH_{operation.name}": operation.value for operation in Math},
    "MOST_FLOAT64_DIGITS": MOST_FLOAT64_DIGITS,
    "MOST_BOXES": MOST_BOXES,
    "SPARE_BOXES": SPARE_BOXES,
    "SPARE_BOXES_AT": SPARE_BOXES_AT,
}
