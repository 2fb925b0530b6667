"""Our device models, and simavr's own parts as independent witnesses on the AVR engine."""

import ctypes
import subprocess
from pathlib import Path

import pytest

from earl_sim.devices import Ds1307, I2cMemory, Lcd
from earl_sim.devices.i2c_device import I2cDevice
from support.engines import ENGINES_WITH_PINS
from support.rigs import printed, start

# The datasheet's start-up by instruction, with nothing from the standard library's driver.
DISPLAY = """
"port" means 0x27 swap 8 or i2cSend .
"nibble" means dup port dup 4 or port port .
"byte" means { n rs } n 0xF0 and rs or nibble  n 4 lshift 0xF0 and rs or nibble .
"say" means { s } s length times s i + @ 1 byte next .
"begun" means 20 delay 0x30 nibble 5 delay 0x30 nibble 0x30 nibble 0x20 nibble
    0x28 0 byte 0x0C 0 byte 1 0 byte 2 delay 6 0 byte .
"""
START, STOP, WRITE, READ = 1, 2, 0x10, 0x20


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    library = tmp_path_factory.mktemp("parts") / "parts.so"
    source = Path(__file__).with_name("simavr_parts.c")
    flags = ["-shared", "-fPIC", "-I/usr/include/simavr", "-lsimavrparts", "-lsimavr"]
    subprocess.run(["cc", source, "-o", library, *flags], check=True)
    return ctypes.CDLL(str(library))


class Part:
    def __init__(self, parts, rig, kind):
        self.parts, self._contents = parts, ctypes.c_void_p()
        make = getattr(parts, f"make_{kind}")
        make.restype = ctypes.c_void_p
        self.irqs = ctypes.c_void_p(make(rig.engine.chip._handle, ctypes.byref(self._contents)))

    def contents(self, count):
        return ctypes.string_at(self._contents, count)

    def signal(self, which, value):
        self.parts.raise_irq(self.irqs, which, value)


class OnTheBus(I2cDevice):
    kind = "simavr"

    def __init__(self, address, part):
        super().__init__(address)
        self._part = part

    def _send(self, condition, byte=0):
        return self._part.parts.send_i2c(self._part.irqs, condition, self._called, byte)

    def select(self, reading):
        self._called = self.address << 1 | reading
        if not reading:
            self._send(STOP)
        self._send(START)

    def write(self, byte):
        self._send(WRITE, byte)

    def read(self):
        return self._send(READ)

    def __str__(self):
        return self.kind


class Backpack(OnTheBus):
    def select(self, reading):
        pass

    def write(self, byte):
        # The expander's bit for each of the part's inputs: RS, RW, D4 to D7, then E.
        for irq, bit in ((1, 0), (2, 1), (8, 4), (9, 5), (10, 6), (11, 7), (3, 2)):
            self._part.signal(irq, byte >> bit & 1)


def test_the_display_shows_what_simavrs_shows(parts):
    source = DISPLAY + '"setup" means begun "Hello" say 0xC2 0 byte "world" say .'
    theirs = start(source, "avr")
    part = Part(parts, theirs, "hd44780")
    theirs.attach(Backpack(0x27, part))
    theirs.finish()
    shown = [part.contents(80)[at : at + 16].decode().rstrip() for at in (0, 0x40)]
    for engine in ENGINES_WITH_PINS:
        ours = start(source, engine)
        lcd = ours.attach(Lcd())
        ours.finish()
        assert lcd.lines == shown == ["Hello", "  world"] and lcd.backlight and not ours.problems
        assert list(map(str, ours.transfers)) == list(map(str, theirs.transfers))


@pytest.mark.parametrize(
    ("kind", "address", "make", "code", "wanted"),
    [
        (
            "i2c_eeprom",
            0x50,
            I2cMemory,
            '0x50 3 "abc" 3 i2cWriteRegisters 2 7 for 0x50 i i2cReadRegister % next',
            [255, 97, 98, 99, 255],
        ),
        (
            "ds1338_virt",
            0x68,
            Ds1307,
            r'0x68 0 "\x59\x59\x09\x01\x15\x06\x30" 7 i2cWriteRegisters 1200 delay'
            " 7 times 0x68 i i2cReadRegister % next",
            [0, 0, 0x10, 1, 0x15, 6, 0x30],
        ),
    ],
)
def test_i2c_devices_answer_as_simavrs_do(parts, kind, address, make, code, wanted):
    theirs, ours = start(code, "avr"), start(code, "sim")
    theirs.attach(OnTheBus(address, Part(parts, theirs, kind)))
    ours.attach(make())
    assert printed(theirs) == printed(ours) == wanted


def test_the_shift_register_holds_what_simavrs_holds(parts):
    code = "spiBegin SS 0 digitalWrite 0x12 spiTransfer 0xC5 spiTransfer 2drop SS 1 digitalWrite"
    rig = start(code, "avr", script="attach hc595 MOSI SCK SS 2")
    part = Part(parts, rig, "hc595")
    rig.circuit.listeners.append(lambda e: hasattr(e, "bus") and part.signal(0, e.byte))
    # simavr's latches on the falling edge, where the real chip does so on the rising one.
    rig.circuit.wires[10].watchers.append(lambda level: part.signal(2, not level))
    rig.finish()
    assert int.from_bytes(part.contents(4), "little") == rig.device("hc595").value == 0x12C5


@pytest.mark.parametrize(
    ("code", "problem"),
    [
        ("0x30 nibble", "while busy"),
        ("begun 1 0 byte 4 port 0 port", "while busy"),
        ("begun 0x45 port", "steady before E rises"),
        ("begun 0x44 port 0 port", "held while E falls"),
    ],
)
def test_the_display_notices_a_broken_rule(engine, code, problem):
    rig = start(f'{DISPLAY} "setup" means {code} .', engine, script="attach lcd")
    rig.finish()
    assert problem in rig.problems[0]


def test_a_display_of_four_rows_continues_its_two_lines():
    code = 'begun 0x93 0 byte "ab" say 0xD4 0 byte "9\\xDF" say'
    rig = start(f'{DISPLAY} "setup" means {code} .', "sim", script="attach lcd 20x4")
    rig.finish()
    assert rig.device("lcd").lines == [" " * 19 + "a", "", "b", "9°"]
