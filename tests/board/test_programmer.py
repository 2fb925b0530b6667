"""Finding out which board it is and flashing it, through the stock bootloaders."""

from dataclasses import replace

import pytest

from earl.board.programmer import Programmer
from earl.emulator.chip import Chip
from earl.source.messages import BoardError
from earl.toolchain.flash import Flash
from earl_sim.spec.boards import MEGA, NANO, NANO_OLD, UNO
from support.bootloading import TamperedWire, chip_with, filler_image, probe, read_until
from support.chip_wire import ChipWire

every_board = pytest.mark.parametrize("board", [UNO, NANO, NANO_OLD, MEGA], ids=lambda b: b.name)


def flash(chip, image, **options):
    whole = Flash.of(probe(chip.board), image)
    return Programmer(ChipWire(chip), chip.board).flash(whole, **options)


def holds(chip, image):
    whole = probe(chip.board).stamped + image.data
    return chip.flash[: len(whole)] == whole


@every_board
def test_a_new_board_is_flashed_started_and_read_back(board):
    chip, image = Chip(board), filler_image(board, 700)
    flashed = flash(chip, image)
    assert (flashed.board, flashed.firmware_written, flashed.retries) == (board, True, 0)
    assert holds(chip, image)
    assert flashed.output + read_until(ChipWire(chip), b"ready", 0.01) == b"ready"
    programmer = Programmer(ChipWire(chip))
    assert programmer.identify() == board
    assert programmer.read_image().data == image.data
    assert programmer.has_any_firmware()


@every_board
def test_the_same_program_again_wears_nothing(board):
    image = filler_image(board, 700)
    chip = chip_with(probe(board), image)
    assert flash(chip, image).pages_written == chip.page_writes == 0


def test_only_changed_pages_are_written():
    old = filler_image(UNO, 1024)
    new = replace(old, data=old.data[:600] + b"new" + old.data[603:])
    chip = chip_with(probe(UNO), old)
    flashed = flash(chip, new)
    assert holds(chip, new)
    assert (flashed.firmware_written, flashed.pages_written, chip.page_writes) == (False, 2, 3)


def test_a_mega_keeps_its_firmware_when_the_program_changes():
    chip, image = chip_with(probe(MEGA), filler_image(MEGA, 900)), filler_image(MEGA, 600, seed=1)
    assert not flash(chip, image).firmware_written
    assert holds(chip, image)


def test_other_firmware_is_replaced():
    code = probe(UNO).flash
    other = replace(probe(UNO), flash=code[:500] + b"other" + code[505:])
    image = filler_image(UNO, 50)
    chip = chip_with(other, image)
    assert flash(chip, image).firmware_written
    assert holds(chip, image)


def test_a_short_sketch_that_left_the_stamp_is_replaced():
    image = filler_image(UNO, 50)
    chip = chip_with(probe(UNO), image)
    chip.load(b"\xff\xcf" + bytes(300))
    assert flash(chip, image).firmware_written
    assert holds(chip, image)


def test_force_mends_damage_that_the_stamp_hides():
    image = filler_image(UNO, 50)
    chip = chip_with(probe(UNO), image)
    chip.load(b"damage", 1000)
    assert flash(chip, image, force=True).firmware_written
    assert holds(chip, image)


@pytest.mark.parametrize("board", [UNO, NANO], ids=lambda b: b.name)
def test_the_largest_image_fits_below_the_bootloader(board):
    chip, image = chip_with(probe(board)), filler_image(board, board.end - board.image_base)
    flash(chip, image)
    assert Programmer(ChipWire(chip)).read_image().data == image.data


def test_an_image_that_would_reach_a_nanos_boot_section_needs_the_boards_name():
    chip, image = Chip(NANO), filler_image(UNO, NANO.end - UNO.image_base + 1)
    with pytest.raises(BoardError, match=r"(?s)may be a nano.*boot section.*--board uno"):
        Programmer(ChipWire(chip)).flash(Flash.of(probe(UNO), image))
    assert chip.page_writes == 0


@pytest.mark.parametrize(
    ("board", "holding", "wanted", "likely", "found"),
    [
        (UNO, None, None, None, UNO),
        (NANO, None, None, NANO, NANO),
        (NANO, NANO, None, None, NANO),
        (UNO, UNO, None, NANO, UNO),
        (UNO, NANO, None, UNO, UNO),
        (NANO, UNO, NANO, None, NANO),
        (NANO, None, NANO_OLD, None, NANO),
        (NANO_OLD, None, NANO, None, NANO_OLD),
        (NANO_OLD, None, None, None, NANO_OLD),
        (MEGA, None, None, NANO, MEGA),
    ],
    ids=lambda board: board.name if board else "-",
)
def test_which_board_it_is(board, holding, wanted, likely, found):
    chip = Chip(board)
    if holding:
        chip.load(probe(holding).stamped)
    assert Programmer(ChipWire(chip), wanted, likely).identify() == found


@pytest.mark.parametrize(("board", "wanted"), [(MEGA, UNO), (UNO, MEGA), (NANO_OLD, UNO)])
def test_another_board_than_the_one_named_is_refused(board, wanted):
    chip = Chip(board)
    with pytest.raises(BoardError, match=f"is a {board.name}.*, not a {wanted.name}"):
        Programmer(ChipWire(chip), wanted).identify()
    assert chip.page_writes == 0


def test_an_image_for_another_board_is_refused_by_name():
    chip = Chip(MEGA)
    with pytest.raises(BoardError, match=r"image is for the uno, but .* is a mega"):
        flash(chip, filler_image(UNO, 50))
    assert chip.page_writes == 0


def test_another_chip_is_refused_by_name():
    wire = TamperedWire(Chip(UNO), inward=lambda _, byte: [{0x95: 0x94, 0x0F: 6}.get(byte, byte)])
    with pytest.raises(BoardError, match="has an ATmega168"):
        Programmer(wire).identify()


def test_no_image_or_a_damaged_one_reads_as_none():
    assert Programmer(ChipWire(Chip(UNO))).read_image() is None
    chip = chip_with(probe(UNO), filler_image(UNO, 400))
    chip.load(b"damage", UNO.image_base + 300)
    assert Programmer(ChipWire(chip)).read_image() is None


def test_the_bootloader_is_entered_again_after_a_slow_build():
    wire = ChipWire(chip_with(probe(UNO)))
    programmer = Programmer(wire)
    programmer.identify()
    wire.sleep(2)
    assert programmer.flash(Flash.of(probe(UNO), filler_image(UNO, 50))).retries == 0


class SlowToStart(ChipWire):
    """Loses what is sent in the first quarter of a second after a reset."""

    reset_at = 0

    def reset(self):
        super().reset()
        self.reset_at = self.now()

    def write(self, data):
        if self.now() - self.reset_at > 0.25:
            super().write(data)


@every_board
def test_bytes_lost_in_the_reset_are_sent_again(board):
    assert Programmer(SlowToStart(Chip(board)), board).identify() == board


@pytest.mark.parametrize("board", [UNO, NANO_OLD, MEGA], ids=lambda b: b.name)
def test_a_board_that_does_not_reset_is_flashed_after_its_button_is_pressed(board):
    chip, image = chip_with(probe(board)), filler_image(board, 50)
    chip.start()
    notes = []

    def press(note):
        notes.append(note)
        chip.reset()

    Programmer(ChipWire(chip, resets=False), board, notify=press).flash(
        Flash.of(probe(board), image)
    )
    assert len(notes) == 1 and "press reset" in notes[0]
    assert holds(chip, image)


def test_a_program_that_floods_the_port_with_greetings_is_not_taken_for_a_bootloader():
    chip = chip_with(probe(UNO))
    chip.start()
    wire = ChipWire(chip, resets=False)
    wire.read = lambda timeout: wire.sleep(min(timeout, 0.01)) or b"\x14\x10" * 50
    with pytest.raises(BoardError, match=r"(?s)no bootloader answers.*pins 0 and 1") as caught:
        Programmer(wire).identify()
    assert caught.value.exit_status == 3
    assert wire.now() < 9
