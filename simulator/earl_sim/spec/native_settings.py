"""The numbers that the libraries pass to `_tone`, `_i2cStep` and `_spiSetup`.

Stored images hold them, so they never change, and they mean the same on every board. They were
chosen so that an AVR at 16 MHz can put them straight into its registers, which its port asserts;
any other port translates them.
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


# This bit of its result says that the byte below it was acknowledged.
I2C_ACKNOWLEDGED_BIT = 8
I2C_HZ = 100_000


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

# By name, for code that is not Python.
SETTINGS = {
    "TONE_HZ": TONE_HZ,
    "WATCHDOG_GRACE_MILLIS": WATCHDOG_GRACE_MILLIS,
    "WATCHDOG_PATIENCE_MILLIS": WATCHDOG_PATIENCE_MILLIS,
    **{f"I2C_{step.name}": step.value for step in I2c},
    "I2C_ACKNOWLEDGED_BIT": I2C_ACKNOWLEDGED_BIT,
    "I2C_HZ": I2C_HZ,
    **{f"SPI_{part.name}": part.value for part in Spi},
    **{f"SPI_HZ_{place}": hertz for place, hertz in enumerate(SPI_HZ)},
}
