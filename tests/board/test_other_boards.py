"""Bootloaders and chips that differ from the emulated ones, played by wires that tamper."""

import pytest

from earl.board.connection import Connection
from earl.board.programmer import Programmer
from earl.emulator.chip import Chip
from earl.source.messages import BoardError
from earl.toolchain.flash import flash_for
from earl_sim.spec.boards import MEGA, NANO_OLD, UNO
from support.bootloading import read_until
from support.chip_wire import ChipWire
from support.engines import compiled_whole, link_text


def printing(text, board):
    built = compiled_whole(link_text(f'"setup" means "{text}" print .', board))
    return flash_for(built.image, board)


class OldMega(ChipWire):
    """Its bootloader turns to a monitor program at `!!!`, wherever that stands."""

    in_monitor, banner = False, b""

    def write(self, data):
        if b"!!!" in data:
            self.in_monitor, self.banner = True, b"Bootloader>"
        if not self.in_monitor:
            super().write(data)

    def read(self, timeout):
        banner, self.banner = self.banner, b""
        return banner or super().read(timeout)

    def reset(self):
        self.in_monitor = False
        super().reset()


def test_an_old_mega_keeps_its_program_when_the_new_one_would_derail_it():
    chip = Chip(MEGA)
    chip.load(printing("old", MEGA).contents)
    wire = OldMega(chip)
    with pytest.raises(BoardError, match=r"(?s)old bootloader.*`!!!`.*nothing was written"):
        Programmer(wire, MEGA).flash(printing("new!!!!!", MEGA))
    assert chip.page_writes == 0 and read_until(wire, b"old", 2) == b"old"


def test_a_later_mega_takes_the_same_program():
    wire = ChipWire(Chip(MEGA))
    early = Programmer(wire, MEGA).flash(printing("new!!!!!", MEGA)).output
    assert early + read_until(wire, b"!!!!!", 1) == b"new!!!!!"


class Atmega168Nano(ChipWire):
    """ATmegaBOOT at a third of the rate, with that chip's signature."""

    def set_baud(self, baud):
        super().set_baud(3 * baud)

    def read(self, timeout):
        data = super().read(timeout)
        data += super().read(0.002) if data else b""
        return data.replace(b"\x1e\x95\x0f", b"\x1e\x94\x06")


def test_an_atmega168_is_named():
    with pytest.raises(BoardError, match="has an ATmega168, which EARL does not support"):
        Programmer(Atmega168Nano(Chip(NANO_OLD))).identify()


def test_an_lgt8f328p_is_told_by_its_bootloader():
    chip = Chip(UNO)
    # `clr r1`, and later `sts PMCR, r24`.
    chip.load(b"\x11\x24" + bytes(20) + b"\x80\x93\xf2\x00", 0x7400)
    with pytest.raises(BoardError, match="has an LGT8F328P, which EARL does not support"):
        Programmer(ChipWire(chip)).identify()
    assert chip.page_writes == 0


class LateWire(ChipWire):
    """An adapter that keeps what it receives for a while."""

    latency = 0

    def read(self, timeout):
        if data := super().read(timeout):
            self.sleep(self.latency)
        return data and data + super().read(0)


@pytest.mark.parametrize("latency", [0, 0.015, 0.016, 0.03])
def test_no_protocol_byte_reaches_a_program_that_starts_late(latency):
    wire = LateWire(chip := Chip(UNO))
    chip.load(flash_for(link_text('"loop" means key % .').image, UNO).contents)
    programmer, output = Programmer(wire, UNO), bytearray()
    programmer.identify()
    wire.latency = latency
    output += programmer.leave()
    connection = Connection(wire, output.extend)
    connection.greet(patience=0)
    connection.run()
    connection.listen(0.05)
    assert output == b"" and connection.reply.received == 0


def test_the_chip_waits_after_the_reset_by_which_optiboot_leaves():
    wire = ChipWire(chip := Chip(UNO))
    chip.load(printing("x", UNO).contents)
    Programmer(wire, UNO).identify()
    wire.write(b"Q ")
    start = wire.now()
    assert read_until(wire, b"x", 1).endswith(b"x")
    assert wire.now() - start == pytest.approx(0.016 + 0.065, abs=0.005)
