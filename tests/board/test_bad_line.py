"""Cut uploads and dropped, repeated and flipped bytes never leave a wrong program."""

import random
from dataclasses import replace

import pytest

from earl.board.programmer import Programmer
from earl.building.builds import build
from earl.emulator.chip import Chip
from earl.source.messages import BoardError
from earl.toolchain.firmware import build_firmware
from earl.toolchain.flash import Flash
from earl.toolchain.stamp import STAMP_BYTES, Kind, with_signpost
from earl_sim.spec.boards import MEGA, NANO_OLD, UNO
from earl_sim.spec.image import MAGIC
from support.bootloading import TamperedWire, chip_with, filler_image, probe
from support.chip_wire import ChipWire

IMAGE_BASE = 0x300
FAULTS = {
    "drop": lambda byte, bit: [],
    "repeat": lambda byte, bit: [byte, byte],
    "flip": lambda byte, bit: [byte ^ 1 << bit],
}


def tiny_firmware(board, seed=0):
    """Three pages that only idle, to keep hundreds of uploads short."""
    code = b"\0\0\xff\xcf" + random.Random(seed).randbytes(300)
    # The image follows closely, since a Mega is rewritten all the way up to it.
    return replace(probe(board), image_base=IMAGE_BASE, flash=code)


def application(chip):
    return bytes(chip.flash[: 0x8000 - 0x800])


def states_during_upload(chip, flash):
    """What flash holds after each page, which is what a cut there leaves."""
    states = {}
    Programmer(ChipWire(chip), chip.board).flash(
        flash, lambda *_: states.setdefault(application(chip))
    )
    return list(states)


def tiny_flash(board, kind, seed):
    """Each kind of contents, of random bytes."""
    image, firmware = filler_image(board, 500 + 100 * seed, seed), tiny_firmware(board)
    if kind == "standalone":
        code = tiny_firmware(board, seed).flash + image.data
        return Flash(image, with_signpost(code, board, Kind.STANDALONE), None)
    if kind == "other firmware":
        firmware = tiny_firmware(board, seed)
    if kind == "larger firmware":
        firmware = replace(firmware, flash=firmware.flash * 4, image_base=2 * IMAGE_BASE)
    if kind == "machine code":
        image = filler_image(board, 300)
        code = random.Random(seed).randbytes(400)
        return Flash(image, firmware.stamped + image.data + code, firmware)
    return Flash.of(firmware, image)


def runs_whole(state, flash):
    """The gap between the firmware and its stamp can hold anything."""
    code, base = len(flash.contents), 0
    if flash.firmware:
        code, base = len(flash.firmware.flash), flash.firmware.image_base - STAMP_BYTES
    return state.startswith(flash.contents[:code]) and state.startswith(flash.contents[base:], base)


def runs_no_image(state, flash):
    firmware = flash.firmware
    is_whole = firmware and state.startswith(flash.contents[: len(firmware.flash)])
    return is_whole and state[firmware.image_base] != MAGIC


@pytest.mark.parametrize("board", [UNO, NANO_OLD, MEGA], ids=lambda b: b.name)
@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("image", "image"),
        ("image", "other firmware"),
        ("image", "larger firmware"),
        ("larger firmware", "image"),
        ("machine code", "machine code"),
        ("image", "standalone"),
        ("standalone", "standalone"),
        ("standalone", "machine code"),
    ],
)
def test_a_cut_after_any_page_leaves_a_whole_program_or_none(board, before, after):
    old, new = tiny_flash(board, before, 1), tiny_flash(board, after, 2)
    chip = Chip(board)
    chip.load(old.contents)
    states = states_during_upload(chip, new)
    assert len(states) >= 4
    assert runs_whole(states.pop(), new)
    for state in states:
        assert state.startswith(b"\xff\xcf") or any(runs_no_image(state, f) for f in (old, new))
    # Mending each state takes long on the slower bootloaders, where it is no different.
    for state in states if board == UNO else states[1::3]:
        chip.load(state)
        Programmer(ChipWire(chip), board).flash(new)
        assert runs_whole(application(chip), new)


@pytest.mark.parametrize("new_firmware", [False, True], ids=["program", "firmware"])
def test_after_a_cut_the_real_firmware_prints_all_or_nothing(tmp_path, new_firmware):
    def printing(text):
        (tmp_path / "say.earl").write_text(f'"setup" means "{text}" print .')
        return build(tmp_path / "say.earl", UNO).image

    firmware = build_firmware(UNO)
    chip = chip_with(firmware, printing("old " * 100))
    if new_firmware:
        chip.load(bytes(len(firmware.flash) - 256), 128)
        chip.load(b"\0", UNO.image_base - 1)
    printed = []
    for state in states_during_upload(chip, Flash.of(firmware, printing("new " * 100))):
        chip.load(state)
        chip.start()
        chip.run(chip.board.clock_hz // (20 if state.startswith(firmware.stamped[:128]) else 200))
        output = chip.receive()
        printed.append(output if b"old " in output or b"new " in output else b"")
    assert len(printed) > (100 if new_firmware else 4)
    assert printed == [b""] * (len(printed) - 1) + [b"new " * 100]


def positions(traffic, count, seed):
    """Spread over commands and addresses as well as over the page data, which is most of it."""
    chance = random.Random(seed)
    marks = [i for i, byte in enumerate(traffic) if byte in b"\x14\x1bUdt"]
    near_marks = [min(i + chance.randrange(6), len(traffic) - 1) for i in marks]
    return [*chance.sample(near_marks, count), *chance.sample(range(len(traffic)), count // 3)]


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("direction", ["outward", "inward"])
@pytest.mark.parametrize(
    ("board", "count"), [(UNO, 6), (NANO_OLD, 2), (MEGA, 3)], ids=["uno", "nano-old", "mega"]
)
def test_one_bad_byte_is_mended(board, count, direction, fault):
    firmware = tiny_firmware(board)
    old, new = filler_image(board, 300, seed=1), filler_image(board, 300, seed=2)

    def upload(**tampering):
        chip = Chip(board)
        chip.load(firmware.stamped + old.data)
        wire = TamperedWire(chip, **tampering)
        Programmer(wire, board).flash(Flash.of(firmware, new))
        assert application(chip).startswith(firmware.stamped + new.data)
        return wire

    for position in positions(upload().passed[direction], count, seed=fault):

        def tamper(number, byte, position=position):
            return FAULTS[fault](byte, position % 8) if number == position else [byte]

        upload(**{direction: tamper})


class AstrayWire(ChipWire):
    """Flips the address bit that turns the image's second page into the firmware's."""

    address = b"U" + ((UNO.image_base + 128) // 2).to_bytes(2, "little") + b" "
    loads = 0

    def write(self, data):
        self.loads += data == self.address
        # The first load is for comparing, the second for writing.
        super().write(b"U\x40\x00 " if data == self.address and self.loads == 2 else data)


class Cut(Exception):
    pass


@pytest.mark.parametrize("cut", [False, True])
def test_a_page_sent_astray_into_the_firmware_is_mended(cut):
    firmware, image = probe(UNO), filler_image(UNO, 300, seed=2)
    chip = chip_with(firmware, filler_image(UNO, 300, seed=1))

    def cut_after_the_damage(*_):
        if chip.flash[128:256] != firmware.flash[128:256]:
            raise Cut

    wire = AstrayWire(chip)
    if cut:
        with pytest.raises(Cut):
            Programmer(wire).flash(Flash.of(firmware, image), cut_after_the_damage)
    assert Programmer(wire).flash(Flash.of(firmware, image)).firmware_written
    assert runs_whole(application(chip), Flash.of(firmware, image))


@pytest.mark.parametrize("board", [UNO, NANO_OLD, MEGA], ids=lambda b: b.name)
@pytest.mark.parametrize("trouble", ["dead", "noisy"])
def test_a_line_that_stays_bad_fails_clearly_and_soon(board, trouble):
    def tamper(number, byte):
        if number < 400:
            return [byte]
        return [] if trouble == "dead" else [byte ^ (number % 100 == 0)]

    chip, image = Chip(board), filler_image(board, 300)
    firmware = tiny_firmware(board)
    wire = TamperedWire(chip, outward=tamper)
    with pytest.raises(BoardError, match=r"(?s)is unreliable.*another cable"):
        Programmer(wire, board).flash(Flash.of(firmware, image))
    assert wire.now() < 10
    Programmer(ChipWire(chip), board).flash(Flash.of(firmware, image))
    assert runs_whole(application(chip), Flash.of(firmware, image))
