"""How near the I2C bus's own rate a buffer moves, on the emulated Uno."""

from support.rigs import printed, start

BYTES, BITS_EACH = 200, 9
# The share of the rate that each must reach, in percent.
TARGETS = {("avr", 100): 90, ("avr", 400): 45, ("native", 400): 80}


def share(verb, engine, kilohertz):
    source = f""""b" {BYTES} 1 bytes.  "setup" means  {kilohertz}000 i2cSetClock
        micros  0x50 0 0 b {BYTES} {verb}  micros swap - % ."""
    [micros] = printed(start(source, engine, script="attach memory"))
    return 100 * BYTES * BITS_EACH * 1000 / kilohertz / micros


def rows():
    for verb in ("i2cReadRegisters", "i2cWriteRegisters"):
        for (engine, kilohertz), least in TARGETS.items():
            way = "native" if engine == "native" else "interpreted"
            what = f"Percent of {kilohertz} kHz for {BYTES} bytes by `{verb}`, {way}"
            yield what, share(verb, engine, kilohertz), "at least", least


if __name__ == "__main__":
    for what, figure, *_ in rows():
        print(f"{figure:6.1f}  {what}")
