"""What a circuit shows at one moment, as JSON for the lab's pictures. Looking changes nothing.

This is kept out of the devices' classes, so that it takes no name from a user's subclass.
"""

from base64 import b64encode
from collections.abc import Callable
from typing import Any

from earl.source.messages import EarlError
from earl_sim.circuit import Circuit, Device
from earl_sim.circuit.waves import Load
from earl_sim.devices.analog import AnalogSensor
from earl_sim.devices.bme280 import Bme280
from earl_sim.devices.contacts import Button, Foil, Switch
from earl_sim.devices.dht import Dht22
from earl_sim.devices.ds18b20 import Ds18b20
from earl_sim.devices.encoder import Encoder
from earl_sim.devices.hc165 import Hc165
from earl_sim.devices.keypad import Keypad
from earl_sim.devices.lcd import Hd44780, Lcd
from earl_sim.devices.lm75 import Lm75
from earl_sim.devices.loads import Buzzer, Led, Motor, Relay, RgbLed
from earl_sim.devices.max7219 import Max7219
from earl_sim.devices.mpu6050 import Mpu6050
from earl_sim.devices.neopixels import NeoPixels
from earl_sim.devices.scripted import ScriptedDevice
from earl_sim.devices.segments import Segments
from earl_sim.devices.servo import Servo
from earl_sim.devices.shift_register import ShiftRegister
from earl_sim.devices.sonar import Sonar
from earl_sim.devices.ssd1306 import Ssd1306
from earl_sim.devices.stepper import Stepper
from earl_sim.devices.tm1637 import Tm1637

View = dict[str, Any]

_LONGEST_TEXT = 200
_STEPS_IN_A_TURN = {2: 200, 4: 2048}


class Viewer:
    """Make it before the circuit runs."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._led = Load(circuit, circuit.board.led_pin)

    def frame(self) -> View:
        circuit = self._circuit
        return {
            "power": circuit.power.is_on,
            "led": _glow(self._led),
            "parts": {name: view_of(device) for name, device in circuit.devices.items()},
            "warnings": list(circuit.problems),
        }


def view_of(device: Device) -> View:
    """`kind` is "own" for a user's device, whatever that calls itself."""
    is_standard = type(device).__module__.startswith("earl_sim.")
    view: View = {"kind": device.kind if is_standard else "own"}
    if isinstance(device, ScriptedDevice):
        view["present"] = bool(device.is_present)
    # Their dots say it all, and reading those as text is slow.
    if not isinstance(device, Ssd1306 | Segments):
        try:
            view["text"] = str(device)[:_LONGEST_TEXT]
        except EarlError as error:
            view["text"] = error.message.text[:_LONGEST_TEXT]
    details = next((_DETAILS[each] for each in type(device).__mro__ if each in _DETAILS), None)
    return view | details(device) if details else view


def _glow(load: Load) -> float:
    return round(load.glow, 3)


def _lights(led: Led | RgbLed) -> View:
    return {"glows": [_glow(load) for load in led.loads], "low": led.is_low}


def _contact(contact: Button | Switch) -> View:
    return {"closed": contact.is_closed, "high": contact.resistor == "pulldown"}


def _lcd(lcd: Hd44780) -> View:
    return {
        "columns": lcd.columns,
        "rows": [row.ljust(lcd.columns).hex() for row in lcd.codes],
        "glyphs": lcd.glyphs.hex(),
        "backlight": not isinstance(lcd, Lcd) or lcd.backlight,
        "cursor": list(lcd.cursor_cell or ()) if lcd.cursor or lcd.blink else [],
        "underline": lcd.cursor,
        "blink": lcd.blink,
    }


def _oled(oled: Ssd1306) -> View:
    dots = b"".join(
        (column % (1 << oled.height)).to_bytes(oled.height // 8, "little")
        for column in oled.lit_columns()
    )
    return {"height": oled.height, "dots": b64encode(dots).decode(), "contrast": oled.contrast}


def _max7219(chain: Max7219) -> View:
    chips, shapes = range(chain.count), chain.shapes if chain.has_digits else chain.rows
    return {
        "digits": chain.has_digits,
        "chips": [shapes(chip) for chip in chips],
        "glows": [chain.brightness(chip) / 16 for chip in chips],
    }


def _tm1637(display: Tm1637) -> View:
    shapes = list(display.shapes[:4])
    return {"shapes": shapes, "colon": display.has_colon, "glow": display.brightness / 8}


def _motion(sensor: Mpu6050) -> View:
    values = (*sensor.acceleration, *sensor.rotation, sensor.celsius)
    return dict(zip(("ax", "ay", "az", "rx", "ry", "rz", "celsius"), values, strict=True))


def _attributes(*names: str) -> Callable[[Device], View]:
    return lambda device: {name: getattr(device, name) for name in names}


_DETAILS: dict[type, Callable[[Any], View]] = {
    Led: lambda led: _lights(led) | {"color": led.color},
    RgbLed: _lights,
    Buzzer: _attributes("hertz"),
    Relay: lambda relay: {"on": relay.is_on},
    Motor: lambda motor: {"speed": round(motor.speed, 2)},
    Servo: _attributes("degrees"),
    Stepper: lambda motor: {"degrees": 360 * motor.position / _STEPS_IN_A_TURN[len(motor.pins)]},
    Button: _contact,
    Switch: _contact,
    Foil: lambda foil: {"closed": foil.finger.is_down},
    Encoder: lambda knob: {"clicks": knob.clicks, "closed": knob.finger.is_down},
    Keypad: lambda pad: {"keys": list(pad.layout), "down": sorted(pad.down)},
    Hc165: lambda chain: {"bytes": list(chain.inputs)},
    ShiftRegister: lambda chain: {"bytes": list(chain.value.to_bytes(chain.chips, "little"))},
    AnalogSensor: lambda sensor: {"value": round(sensor.value, 1)},
    Sonar: _attributes("centimetres"),
    Dht22: _attributes("celsius", "humidity"),
    Ds18b20: _attributes("celsius"),
    Lm75: _attributes("celsius"),
    Bme280: _attributes("celsius", "humidity", "hectopascals"),
    Mpu6050: _motion,
    Hd44780: _lcd,
    Ssd1306: _oled,
    Segments: _attributes("shapes"),
    Tm1637: _tm1637,
    Max7219: _max7219,
    NeoPixels: lambda strip: {"colors": list(strip.colors), "ring": strip.is_ring},
}
