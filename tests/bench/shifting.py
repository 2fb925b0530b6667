"""How long a byte takes by SPI and by `shiftOut`, on the emulated Uno."""

from support.rigs import printed, start

BYTES = 200
SHIFTING = f"{BYTES} times  4 5 MSBFIRST i b @ shiftOut  next"
MARK = '"send" native'
SLOWER_WAYS = {
    "`spiWrite`, from one of several": (f'"a" 1 spiWrite  0 b {BYTES} spiWrite',),
    "`shiftOut`, native, on varying pins": (f"6 7 MSBFIRST 0 shiftOut  {SHIFTING}", MARK),
    "`shiftOut`, interpreted": (SHIFTING,),
}


def microseconds_each(code, mark=""):
    source = f""""b" {BYTES} 1 bytes.  {BYTES} times i 37 * i b ! next  "send" means {code} . {mark}
        "setup" means spiBegin 4 OUTPUT pinMode 5 OUTPUT pinMode  micros send micros swap - % ."""
    [micros] = printed(start(source, "avr"))
    return micros / BYTES


def rows():
    by_spi = microseconds_each(f"0 b {BYTES} spiWrite")
    yield "Microseconds for a byte by `spiWrite`, from its only array", by_spi, "at most", 4
    shifted = microseconds_each(SHIFTING, MARK)
    yield "Microseconds for a byte by `shiftOut`, native, on constant pins", shifted, "at most", 40


if __name__ == "__main__":
    for what, figure, *_ in rows():
        print(f"{figure:6.1f}  {what}")
    for what, arguments in SLOWER_WAYS.items():
        print(f"{microseconds_each(*arguments):6.1f}  The same by {what}")
