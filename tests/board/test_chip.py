"""The emulated chip behaves as the datasheet says, seen through a probing sketch."""

import random

import pytest

from earl.emulator.chip import Chip
from earl.source.messages import BoardError
from earl_sim.spec.boards import MEGA, NANO, NANO_OLD, PC, UNO
from support.bootloading import chip_with, probe

MILLISECOND = UNO.cycles_per_millisecond
# 115200 baud is a divisor of 17 at double speed.
BYTE_CYCLES = 10 * 8 * 17


def started(board=UNO):
    chip = chip_with(probe(board), log_pins=True)
    chip.start()
    chip.run(MILLISECOND)
    assert chip.receive() == b"ready"
    return chip


def ask(chip, command, operand=0, milliseconds=2):
    chip.send(command + bytes([operand]))
    chip.run(milliseconds * MILLISECOND)
    return chip.receive()


@pytest.mark.parametrize(
    ("board", "seconds"), [(UNO, 1.4), (NANO, 1.4), (NANO_OLD, 1.33), (MEGA, 0.84)]
)
def test_a_reset_goes_through_the_bootloader(board, seconds):
    chip = chip_with(probe(board))
    chip.run(int((seconds - 0.1) * chip.board.clock_hz))
    assert chip.receive() == b""
    chip.run(200 * MILLISECOND)
    assert chip.receive() == b"ready"


def test_a_byte_takes_ten_bits_each_way():
    chip = started()
    ask(chip, b"f")
    chip.run(500 * BYTE_CYCLES)
    assert len(chip.receive()) == 500
    chip.send(bytes(1000))
    chip.run(chip.board.clock_hz // 20)
    assert 1000 - chip.unsent == pytest.approx(115_200 / 10 / 20, abs=1)


def test_every_byte_value_passes():
    chip = started()
    chip.send(b"".join(b"e" + bytes([value]) for value in range(256)))
    chip.run(50 * MILLISECOND)
    assert chip.receive() == bytes(range(256))


def test_with_interrupts_off_only_three_bytes_are_kept():
    chip = started()
    chip.send(b"o." + b"eA" + b"eBeCeD" + b"e")
    chip.run(10 * MILLISECOND)
    chip.send(b"Z")
    chip.run(MILLISECOND)
    assert chip.receive() == b"AZ"


def test_the_wrong_baud_rate_gives_garbage():
    chip = chip_with(probe(UNO))
    chip.set_baud(57_600)
    chip.start()
    chip.run(MILLISECOND)
    assert chip.receive() not in (b"", b"ready")
    assert b"X" not in ask(chip, b"e", ord("X"))


@pytest.mark.parametrize("board", [UNO, MEGA])
def test_each_pin_has_its_arduino_number(board):
    chip = started(board)
    for pin in range(2, board.digital_pins):
        before = chip.cycles
        ask(chip, b"h", pin)
        changes = chip.pin_changes()
        assert [change[1:] for change in changes] == [(pin, True, False), (pin, True, True)]
        assert before < changes[0].cycle < changes[1].cycle < chip.cycles
        assert chip.pin(pin).high


@pytest.mark.parametrize(
    ("board", "pin"),
    [(board, pin) for board in (UNO, MEGA) for pin in sorted(board.pwm_pins)],
    ids=lambda each: getattr(each, "name", each),
)
def test_pwm_has_the_datasheets_period_and_duty(board, pin):
    chip = started(board)
    ask(chip, b"w", pin, milliseconds=8)
    changes = chip.pin_changes()
    assert {change.pin for change in changes} == {pin}
    rise, fall, again = (change.cycle / 64 for change in changes[1:4])
    on_timer_0 = pin in ((5, 6) if board == UNO else (4, 13))
    expected = (65, 256) if on_timer_0 else (128, 510)
    assert (fall - rise, again - rise) == pytest.approx(expected, abs=0.1)
    ask(chip, b"h", pin)
    chip.pin_changes()
    chip.run(5 * MILLISECOND)
    assert chip.pin(pin).high and not chip.pin_changes()


def test_inputs_follow_what_drives_them_even_across_a_restart():
    chip = started()
    assert ask(chip, b"d", 2) == b"0"
    ask(chip, b"p", 2)
    assert ask(chip, b"d", 2) == b"1"
    chip.drive(2, False)
    ask(chip, b"h", 3)
    assert ask(chip, b"d", 2) == b"0"
    chip.drive(2, None)
    assert ask(chip, b"d", 2) == b"1"
    chip.drive(4, True)
    chip.start()
    chip.run(MILLISECOND)
    assert ask(chip, b"d", 4) + ask(chip, b"d", 2) == b"ready10"


@pytest.mark.parametrize("board", [UNO, NANO, MEGA])
def test_analog_inputs_read_exactly(board):
    chip = started(board)
    readings = [1023, 0, 1, 512, 1022, *range(100, 900, 71)][: board.analog_pins]
    for channel, reading in enumerate(readings):
        chip.set_analog(channel, reading)
    assert [int(ask(chip, b"a", channel)) for channel in range(len(readings))] == readings


def test_an_eeprom_write_takes_its_time():
    chip = started()
    assert ask(chip, b"m", 77, milliseconds=3) == b""
    chip.run(MILLISECOND)
    assert chip.receive() == bytes([77])
    assert chip.eeprom[4:7] == bytes([255, 77, 255])


def test_an_application_cannot_erase_flash():
    chip = started()
    ask(chip, b"x")
    assert chip.flash[:128] == probe(UNO).stamped[:128]


@pytest.mark.parametrize("board", [UNO, MEGA])
def test_the_lowest_stack_pointer_is_kept(board):
    chip = started(board)
    assert chip.board.mcu.ram_end - chip.lowest_sp < 60
    ask(chip, b"s")
    assert 600 < chip.board.mcu.ram_end - chip.lowest_sp < 660


def test_a_restarted_chip_repeats_itself_to_the_cycle():
    def story(chip):
        chip.start()
        chip.send(b"a\x00h\x05m\x01eX")
        chip.run(20 * MILLISECOND)
        return chip.receive(), chip.pin_changes(), chip.cycles, bytes(chip.ram[0x100:])

    used = started()
    ask(used, b"w", 6, milliseconds=7)
    ask(used, b"f")
    assert story(used) == story(started())


def test_the_profile_accounts_for_every_cycle():
    chip = started()
    before = chip.cycles
    chip.start_profile()
    ask(chip, b"s")
    profile = chip.stop_profile()
    assert sum(profile.values()) == chip.cycles - before
    assert profile[probe(UNO).symbols()["_ZL9use_stackv"]] == 2


def test_wild_code_neither_harms_the_host_nor_prints(capfd):
    chip = Chip(MEGA)
    for seed in range(30):
        chip.load(random.Random(seed).randbytes(4096))
        chip.start()
        chip.run(100_000)
        assert chip.cycles >= 100_000
    assert capfd.readouterr() == ("", "")


def test_what_the_board_lacks_is_refused():
    chip = Chip(UNO)
    for wrong in (
        lambda: chip.drive(20, True),
        lambda: chip.set_analog(7, 0),
        lambda: chip.load(b"xx", 32_255),
    ):
        with pytest.raises(ValueError, match=r"uno|flash"):
            wrong()
    with pytest.raises(BoardError, match="pc board cannot be emulated"):
        Chip(PC)
