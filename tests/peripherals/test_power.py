"""Power cuts, and the settings that must come through them."""

from binascii import crc_hqx

import pytest

from earl.source.messages import EarlError
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.outcome import Ended
from support.rigs import fault_of, printed, start

COUNTER = """"n" varies.
    "setup" means  1 n +!  n @ print  0 eepromRead %  0 5 eepromWrite  millis 20 < %
        7 OUTPUT pinMode 7 HIGH digitalWrite  9 100 analogWrite  1000000 delayMicroseconds
        7 LOW digitalWrite ."""


@pytest.mark.parametrize("board", ["uno", "mega"])
def test_ram_and_pins_are_lost_and_the_eeprom_is_kept(engine, board):
    rig = start(COUNTER, engine, board, "50ms power off for 30ms")
    rig.advance(0.07)
    assert not rig.is_output(7) and not rig.is_output(9) and rig.outcome is None
    rig.advance(0.06)
    assert rig.output == b"1255\n1\n15\n1\n" and rig.wave(9)
    _, (fell, _), (rose, _) = rig.edges(7)
    assert fell == pytest.approx(0.05, abs=1e-5) and 0.08 < rose < 0.1


def test_the_power_can_go_at_once_stay_off_and_fail_again_during_the_start(engine):
    rig = start(COUNTER, engine)
    rig.advance(0.02)
    rig.play("power off")
    assert rig.pin(7) == 0
    rig.advance(5)
    rig.play("power on\npower on\n20us power off for 1ms")
    rig.advance(0.03)
    assert rig.output == b"1255\n1\n15\n1\n" and rig.pin(7) == 1


def test_a_program_that_has_stopped_starts_again_and_its_fault_is_not_lost(engine):
    code = '0 eepromRead if  0 0 eepromWrite "first" fail  then  1 %'
    rig = start(code, engine, script="50ms power off for 1ms\n100ms power off for 1ms")
    assert rig.finish() == Ended() and rig.output == b"1\n1\n"
    assert [fault.code for fault in rig.faults] == [FaultCode.FAILED]


def test_what_was_typed_and_not_read_is_lost(engine):
    script = '1ms serial "a"\n10ms power off for 10ms\n15ms serial "b"\n60ms serial "c"'
    assert printed(start("20 delay key %", engine, script=script)) == [ord("c")]


def test_only_the_write_that_is_under_way_is_spoilt(engine):
    rig = start("4 times i 7 eepromWrite next", engine, script="5ms power off")
    rig.finish()
    assert rig.eeprom[0] == 7 and rig.eeprom[1] not in (7, 255) and rig.eeprom[2:4] == b"\xff\xff"


def test_a_display_forgets_and_a_memory_and_a_clock_do_not(engine):
    source = """"lcd" library "setup" means  0x50 0 i2cReadRegister 1 = if exit then
        0x27 16 2 lcdBegin "hi" lcdPrint  0x50 0 1 i2cWriteRegister ."""
    rig = start(source, engine, script="attach lcd\nattach memory\nattach ds1307 2030-01-01")
    rig.advance(0.2)
    assert rig.device("lcd").lines == ["hi", ""]
    rig.play("i2c hang\npower off for 2s")
    rig.advance(2.2)
    assert rig.device("lcd").lines == ["", ""] and rig.outcome == Ended() and not rig.problems
    assert rig.device("ds1307").time.second == 2


def test_a_device_may_still_be_called_power():
    rig = start("0x50 0 i2cReadRegister %", "sim", script="attach memory as power\npower 0 42")
    assert printed(rig) == [42]
    with pytest.raises(EarlError, match="`for` is one word too many"):
        start("", "sim", script="power on for 1s")


SETTINGS = """"settings" library  "s" 3 1 varies.
    "setup" means
        7 0 s 3 settingsLoad print  3 times " " print i s @ print next cr
        2 digitalRead if  0 s @ 255 + 0 s !  0 s @ 0.5 + 1 s !  0 s @ negate 2 s !
            7 0 s 3 settingsSave  "saved" %  then ."""
STATES = [b"0 0 0 0", b"1 255 255.5 -255", b"1 510 510.5 -510", b"1 765 765.5 -765"]


def loaded(rig):
    """What the program finds at its next start."""
    rig.take_output()
    rig.play("pin 2 low\npower off for 0s")
    rig.finish()
    return rig.take_output().strip()


def after_saves(count):
    eeprom = b""
    for _ in range(count):
        rig = start(SETTINGS, "sim", script="pin 2 high", eeprom=eeprom)
        rig.finish()
        eeprom = rig.eeprom
    return eeprom


def writes_of_a_save(engine, eeprom):
    """When each began, to 0.25 ms."""
    rig, times = start(SETTINGS, engine, script="pin 2 high", eeprom=eeprom), []
    while rig.outcome is None:
        before = rig.eeprom
        rig.advance(0.00025)
        times += [rig.engine.cycles / rig.board.clock_hz] * (rig.eeprom != before)
    return times


@pytest.mark.parametrize("saves", [0, 2])
def test_settings_are_the_old_or_the_new_wherever_the_power_is_cut(engine, saves):
    eeprom, seen = after_saves(saves), []
    writes = writes_of_a_save(engine, eeprom)
    assert len(writes) > 5
    # As each write begins, in its middle, and after the last.
    for time in [*(each + later for each in writes for later in (-0.0003, 0.0017)), 1]:
        rig = start(SETTINGS, engine, script=f"pin 2 high\n{time:.6f}s power off", eeprom=eeprom)
        rig.finish()
        seen.append(loaded(rig))
    assert set(seen[:-2]) == {STATES[saves]} and seen[-1] == STATES[saves + 1]
    assert seen[-2] in STATES[saves : saves + 2]


@pytest.mark.parametrize("saves", [1, 2, 3])
def test_whatever_is_left_in_the_last_byte_written_names_whole_settings(saves):
    eeprom = bytearray(after_saves(saves))
    seen = set()
    for eeprom[7] in (0, 1, 0x7E, 0x81, 0xFF):
        seen.add(loaded(start(SETTINGS, "sim", eeprom=bytes(eeprom))))
    assert seen == set(STATES[saves - 1 : saves + 1])


def test_settings_keep_to_their_bytes_and_other_data_is_not_taken_for_them():
    eeprom = after_saves(2)
    assert set(eeprom[:7] + eeprom[7 + 35 :]) == {0xFF}
    assert eeprom[7:13] == b"\x01\xff\0\0\0\0"
    assert int.from_bytes(eeprom[23:25], "little") == crc_hqx(eeprom[8:23], 0xFFFF)
    for other in (bytes(64), eeprom[:30] + b"\x55" + eeprom[31:]):
        assert loaded(start(SETTINGS, "sim", eeprom=other)) == STATES[0]


def test_saving_the_same_settings_writes_nothing():
    save = "0 0 s 2 settingsSave 0 eepromRead % "
    source = f'"settings" library "s" 2 1 varies. "setup" means {save} {save} 0.0 1 s ! {save} .'
    assert printed(start(source, "sim")) == [0, 0, 1]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("1000 0 s 2", "do not fit in the EEPROM at address 1000"),
        ("-1 0 s 2", "do not fit"),
        ("0 0 s 0", "there cannot be 0 settings"),
    ],
)
def test_settings_that_cannot_be_saved_are_refused_before_any_write(code, message):
    rig = start(f'"settings" library "s" 2 1 varies. "setup" means {code} settingsSave .', "sim")
    assert message in fault_of(rig) and set(rig.eeprom) == {0xFF}
