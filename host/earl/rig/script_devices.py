"""The lines of an input script that attach a device, and those that begin with its name.

A `ScriptedDevice` reads its own. Those of the other devices are read here.
"""

import re
from collections.abc import Callable, Collection
from datetime import datetime
from functools import partial

from earl.rig.device_files import kinds_in_file
from earl.rig.script_line import Line
from earl_sim import devices
from earl_sim.circuit import Circuit, Device
from earl_sim.circuit.uart import Uart
from earl_sim.devices.kinds import standard_kinds
from earl_sim.devices.neopixels import RgbwPixels
from earl_sim.devices.scripted import Change, ScriptedDevice
from earl_sim.devices.sonar import Ping
from earl_sim.devices.words import Words
from earl_sim.spec.boards import HIGHEST_BAUD, LOWEST_BAUD, Board
from earl_sim.spec.wiring import digital_pin

_MOST = 1 << 16


def attach(line: Line, circuit: Circuit, reserved: Collection[str]) -> Device:
    try:
        if line.upcoming in _MAKERS:
            device = _MAKERS[line.take("").lower()](line, circuit.board)
        else:
            device = _scripted(line, circuit.board)
        kind, name = device.kind, None
        if line.skip("as"):
            name = line.take("a name").lower()
            if name in reserved or not re.fullmatch(r"[a-z][a-z0-9_]*", name):
                raise line.error(f"`{name}` cannot name a device", "write, say, `as left`")
        line.finish()
        hint = "give it a name: end the line `as other`"
        if name is None and kind in reserved:
            raise line.error(f"`{kind}` is a command of scripts, so it cannot name a device", hint)
        if name is None and kind in circuit.devices:
            raise line.error(f"this is a second {kind}", hint)
        circuit.attach(device, name)
    except ValueError as error:
        raise line.error(str(error)) from None
    return device


def change_for(line: Line, device: Device) -> Change:
    """From what follows the device's name."""
    if isinstance(device, devices.Sonar):
        distance = None if line.skip("none") else line.centimetres()
        return partial(setattr, device, "centimetres", distance)
    if isinstance(device, Uart):
        return partial(device.send, line.text())
    if isinstance(device, devices.I2cMemory):
        return bytes_for(line, device.data)
    if not isinstance(device, ScriptedDevice):
        raise line.error(f"there is nothing to set on `{device.name}`")
    if line.upcoming in ("absent", "present"):
        return partial(device.set_present, line.take("").lower() == "present")
    try:
        return device.obey(Words(line, device.circuit.board))
    except ValueError as error:
        raise line.error(str(error)) from None


def bytes_for(line: Line, memory: bytearray) -> Callable[[], None]:
    """Read an address and bytes, and give the action that stores them."""
    address = line.integer("an address", 0, len(memory) - 1)
    data = bytes([line.integer("a byte", 0, 255)]) + line.byte_list()
    if address + len(data) > len(memory):
        raise line.error(f"these bytes run past the last address, {len(memory) - 1}")

    def store() -> None:
        memory[address : address + len(data)] = data

    return store


def _scripted(line: Line, board: Board) -> ScriptedDevice:
    if line.upcoming.strip('"').endswith(".py"):
        kinds = kinds_in_file(line.folder / line.take("").strip('"'))
        kind = next(iter(kinds)) if len(kinds) == 1 else line.one_of(kinds, "a device of that file")
    else:
        kinds = standard_kinds()
        kind = line.one_of(sorted({*_MAKERS, *kinds}), "a kind of device")
    return kinds[kind].from_script(Words(line, board))


def _has_more(line: Line) -> bool:
    return line.upcoming not in ("", "as")


def _pin(line: Line, board: Board, role: str) -> int:
    wanted = f"the {role} pin"
    return line.note_pin(wanted, line.parsed(wanted, partial(digital_pin, board)))


def _address(line: Line, usual: int) -> int:
    return line.integer("an I2C address", 0x08, 0x77) if _has_more(line) else usual


def _lcd(line: Line, board: Board) -> Device:
    size = re.compile(r"([1-9][0-9]?)[x\u00d7]([0-9])")
    roles = ("RS", "E", "D4", "D5", "D6", "D7") if line.skip("pins") else ()
    pins = [_pin(line, board, role) for role in roles]
    address = 0x27 if pins or size.fullmatch(line.upcoming) else _address(line, 0x27)
    word = line.take("").lower() if _has_more(line) else "16x2"
    if not (match := size.fullmatch(word)):
        raise line.error(f"`{word}` is not a display's size", "write, say, 16x2 or 20x4")
    if pins:
        return devices.LcdOnPins(pins, int(match[1]), int(match[2]))
    return devices.Lcd(address, int(match[1]), int(match[2]))


def _clock(kind: type[devices.Ds1307], line: Line, board: Board) -> Device:
    if not _has_more(line):
        return kind()
    text = line.take("") + " " + (line.take("") if _has_more(line) else "00:00")
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        hint = "write, say, 2030-01-31 23:59:50"
        raise line.error(f"`{text}` is not a date and time", hint) from None
    return kind(time)


def _memory(line: Line, board: Board) -> Device:
    address = _address(line, 0x50)
    return devices.I2cMemory(address, line.integer("a size", 1, _MOST) if _has_more(line) else 256)


def _sonar(line: Line, board: Board) -> Device:
    return devices.Sonar(_pin(line, board, "trigger"), _pin(line, board, "echo"))


def _hc595(line: Line, board: Board) -> Device:
    data, clock, latch = (_pin(line, board, role) for role in ("data", "clock", "latch"))
    chips = line.integer("a count of chips", 1, _MOST) if _has_more(line) else 1
    return devices.ShiftRegister(data, clock, latch, chips)


def _spi(line: Line, board: Board) -> Device:
    return devices.SpiDevice(_pin(line, board, "select"), line.byte_list())


def _neopixel(line: Line, board: Board) -> Device:
    pin, count = _pin(line, board, "data"), line.integer("a count of pixels", 1, _MOST)
    return (RgbwPixels if line.skip("rgbw") else devices.NeoPixels)(pin, count, line.skip("ring"))


def _uart(line: Line, board: Board) -> Device:
    port = line.integer("a serial port", 1, 3)
    baud = line.integer("a baud rate", LOWEST_BAUD, HIGHEST_BAUD) if _has_more(line) else None
    return Uart(port, baud)


_MAKERS: dict[str, Callable[[Line, Board], Device]] = {
    "lcd": _lcd,
    "sonar": _sonar,
    "ping": lambda line, board: Ping(_pin(line, board, "signal")),
    "ds1307": partial(_clock, devices.Ds1307),
    "ds3231": partial(_clock, devices.Ds3231),
    "memory": _memory,
    "hc595": _hc595,
    "spi": _spi,
    "neopixel": _neopixel,
    "uart": _uart,
}
