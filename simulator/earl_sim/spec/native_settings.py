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
}
