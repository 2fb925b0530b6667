"""Each kind of device as the lab offers it: its name, its controls and how a new one is attached.

A control is a script's line without the device's name. `{key}` in it stands for that value of the
device's view, and `{}` for what the user has typed.
"""

from typing import NamedTuple

from earl_sim.devices.analog import Thermistor, Tmp36
from earl_sim.devices.dht import Dht11, Dht22
from earl_sim.devices.sonar import Ping, Sonar


class Slider(NamedTuple):
    key: str
    label: str
    lowest: float
    highest: float
    step: float
    unit: str
    line: str


class Action(NamedTuple):
    label: str
    line: str
    # What its text field begins with, if the line has a `{}`.
    example: str = ""


class Kind(NamedTuple):
    title: str
    # What follows the kind in an `attach` line.
    usage: str
    sliders: tuple[Slider, ...] = ()
    actions: tuple[Action, ...] = ()


class Offer(NamedTuple):
    """In `attach`, D is a free pin, A an analog input, P rather one with PWM, and S rather SS."""

    title: str
    # The first that can be attached is used.
    attach: tuple[str, ...]


def _celsius(lowest: float, highest: float) -> Slider:
    return Slider("celsius", "", lowest, highest, 0.5, "°C", "{celsius}C")


def _humidity(lowest: float, highest: float) -> Slider:
    return Slider("humidity", "", lowest, highest, 1, "%", "{humidity}%")


def _analog_celsius(lowest: float, highest: float) -> Slider:
    return Slider("value", "", lowest, highest, 0.5, "°C", "{value}C")


def _distance(farthest: int) -> Slider:
    return Slider("centimetres", "", 2, farthest, 1, "cm", "{centimetres}cm")


def _axes(letter: str, label: str, most: float, step: float, unit: str) -> tuple[Slider, ...]:
    line = " ".join([label, *(f"{{{letter}{axis}}}" for axis in "xyz")])
    return tuple(Slider(letter + axis, axis, -most, most, step, unit, line) for axis in "xyz")


def _words(*words: str) -> tuple[Action, ...]:
    return tuple(Action(word, word) for word in words)


def _dht(title: str, kind: type[Dht22]) -> Kind:
    sliders = _celsius(*kind.celsius_range), _humidity(*kind.humidity_range)
    return Kind(title, "PIN", sliders, _words("garbled", "cut", "sound"))


_SHARE = (Slider("value", "", 0, 100, 0.5, "%", "{value}%"),)
_SEND = (Action("send", '"{}"', r"OK\n"),)
_STORE = (Action("store", "{}", "0 1 2 3"),)
_NO_ECHO = (Action("no echo", "none"),)
_PRESSURE = Slider("hectopascals", "", 300, 1100, 1, "hPa", "{hectopascals}hPa")

KINDS = {
    "led": Kind("LED", "PIN [red|green|blue|yellow|orange|white] [low]"),
    "rgbled": Kind("RGB LED", "RED GREEN BLUE [anode]"),
    "neopixel": Kind("NeoPixels", "PIN COUNT [rgbw] [ring]"),
    "irled": Kind("Infrared LED", "PIN"),
    "buzzer": Kind("Buzzer", "PIN [active]"),
    "servo": Kind("Servo", "PIN [544us 2400us]"),
    "stepper": Kind(
        "Stepper", "IN1 IN2 IN3 IN4, or STEP DIR", (), (Action("limit", "limit {}", "500"),)
    ),
    "motor": Kind("DC motor", "SPEED [IN1 IN2]"),
    "relay": Kind("Relay", "PIN [low]"),
    "button": Kind("Button", "PIN [pullup|pulldown]"),
    "switch": Kind("Switch", "PIN [pullup|pulldown]"),
    "knob": Kind("Knob", "INPUT", _SHARE),
    "encoder": Kind("Encoder", "A B [SWITCH]", (), (Action("turn", "turn {}", "3"),)),
    "keypad": Kind("Keypad", "4x4|4x3 ROWS COLUMNS", (), (Action("press", 'press "{}"', "123#"),)),
    "touch": Kind("Touch foil", "SEND FOIL"),
    "remote": Kind(
        "Remote control",
        "PIN",
        (),
        (Action("press", "press {}", "0 0x45"), *_words("garbled", "cut", "sound")),
    ),
    "rc522": Kind(
        "RC522 card reader",
        "SELECT",
        (),
        (Action("card", "card {}", "DE:AD:BE:EF"), *_words("garbled", "busy", "sound", "reset")),
    ),
    "sensor": Kind("Analog sensor", "INPUT", _SHARE),
    "ldr": Kind("Light sensor", "INPUT", _SHARE),
    "thermistor": Kind("Thermistor", "INPUT", (_analog_celsius(*Thermistor.limits),)),
    "tmp36": Kind("TMP36", "INPUT", (_analog_celsius(*Tmp36.limits),)),
    "lm75": Kind("LM75", "[0x48]", (_celsius(-55, 125),)),
    "ds18b20": Kind(
        "DS18B20",
        "PIN [SERIAL] [parasite]",
        (_celsius(-55, 125),),
        _words("garbled", "busy", "sound"),
    ),
    "dht": _dht("DHT22", Dht22),
    "dht11": _dht("DHT11", Dht11),
    "bme280": Kind(
        "BME280",
        "[0x76]",
        (_celsius(-40, 85), _humidity(0, 100), _PRESSURE),
        _words("busy", "sound"),
    ),
    "mpu6050": Kind(
        "MPU-6050",
        "[0x68]",
        (
            *_axes("a", "acceleration", 2, 0.05, "g"),
            *_axes("r", "rotation", 250, 5, "°/s"),
            _celsius(-40, 85),
        ),
        _words("reset"),
    ),
    "sonar": Kind("HC-SR04", "TRIGGER ECHO", (_distance(Sonar.farthest),), _NO_ECHO),
    "ping": Kind("PING)))", "PIN", (_distance(Ping.farthest),), _NO_ECHO),
    "lcd": Kind("LCD", "[0x27] [16x2], or pins RS E D4 D5 D6 D7 [16x2]"),
    "ssd1306": Kind("OLED", "[0x3C] [128x64|128x32]"),
    "segments": Kind("Seven segments", "A B C D E F G DP [DIGITS] [anode]"),
    "tm1637": Kind("TM1637", "CLK DIO [colon]"),
    "max7219": Kind("MAX7219", "DIN CLK LOAD [CHIPS] [digits]"),
    "matrix": Kind("LED matrix", "ROWS COLUMNS"),
    "ds1307": Kind("DS1307 clock", "[2030-01-31 23:59:50]", (), _STORE),
    "ds3231": Kind("DS3231 clock", "[2030-01-31 23:59:50]", (), _STORE),
    "hc595": Kind("74HC595", "DATA CLOCK LATCH [CHIPS]"),
    "hc165": Kind("74HC165", "DATA CLOCK LOAD [CHIPS]"),
    "memory": Kind("I2C memory", "[0x50] [SIZE]", (), _STORE),
    "spi": Kind("SPI device", "SELECT [REPLIES]"),
    "softserial": Kind("Serial module", "RX TX [9600]", (), _SEND),
    "uart": Kind("Serial port", "PORT [BAUD]", (), _SEND),
    "own": Kind("Your own device", "", (), (Action("do", "{}"),)),
}


def _offer(*attach: str, title: str = "") -> Offer:
    return Offer(title or KINDS[attach[0].split()[0]].title, attach)


def _at_any(form: str, *addresses: int) -> tuple[str, ...]:
    return tuple(form.format(f"0x{address:02X}") for address in addresses)


PALETTE = {
    "Outputs": (
        *map(_offer, ("led P", "rgbled P P P", "neopixel D 8")),
        _offer("neopixel D 12 ring", title="NeoPixel ring"),
        *map(_offer, ("buzzer D", "servo P", "stepper D D D D", "motor P", "relay D", "irled P")),
    ),
    "Controls": (
        *map(_offer, ("button D", "switch D", "knob A", "encoder D D D", "touch D D")),
        *map(_offer, ("keypad 4x4" + " D" * 8, "remote D", "rc522 S", "hc165 D D D")),
    ),
    "Sensors": (
        *map(_offer, ("sensor A", "ldr A", "thermistor A", "tmp36 A", "ds18b20 D", "dht D")),
        *map(_offer, ("dht11 D", "sonar D D", "ping D")),
        _offer(*_at_any("lm75 {}", *range(0x48, 0x50))),
        _offer(*_at_any("bme280 {}", 0x76, 0x77)),
        _offer(*_at_any("mpu6050 {}", 0x68, 0x69)),
    ),
    "Displays": (
        _offer(*_at_any("lcd {} 16x2", *range(0x27, 0x1F, -1)), title="LCD on I2C"),
        _offer("lcd pins D D D D D D 16x2", title="LCD on pins"),
        _offer(*_at_any("ssd1306 {}", 0x3C, 0x3D)),
        *map(_offer, ("segments" + " D" * 8, "tm1637 D D colon", "max7219 D D D")),
        _offer("matrix" + " D" * 16),
    ),
    "Modules": (
        *map(_offer, ("ds1307", "ds3231", "hc595 D D D", "spi S", "softserial D D")),
        _offer(*_at_any("memory {}", *range(0x50, 0x58))),
        _offer("uart 1", "uart 2", "uart 3"),
    ),
}
