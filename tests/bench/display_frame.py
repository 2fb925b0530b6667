"""How long a whole SSD1306 frame takes over I2C, on the emulated Uno."""

from support.rigs import printed, start

SOURCE = """"ssd1306" library  "setup" means  400000 i2cSetClock  0x3C 64 oledBegin
    127 63 oledPixel  micros  oledShow  micros swap - % ."""


def frame_millis():
    rig = start(SOURCE, "avr", script="attach ssd1306")
    [micros] = printed(rig)
    assert rig.device("ssd1306").picture[-1].endswith(".#") and not rig.problems
    return micros / 1000


def rows():
    yield "Milliseconds for a full SSD1306 frame at 400 kHz", frame_millis(), "at most", 30


if __name__ == "__main__":
    for what, figure, *_ in rows():
        print(f"{figure:6.1f}  {what}")
