"""However many modules a program needs, the firmware's stack keeps clear of their variables."""

import pytest

from earl.toolchain import firmware
from earl.toolchain.flash import flash_for
from earl.toolchain.refusals import TooLarge
from earl_sim.spec.boards import UNO
from support.engines import link_text
from support.rigs import start


def test_the_deepest_calls_and_interrupts_fit_what_is_kept_for_them():
    source = """ "h" means micros drop .  "loop" means millis 0.37 * 1e-30 * % .
        "setup" means 2 ' h CHANGE attachInterrupt 9 90 servoWrite 8 9000 tone . """
    rig = start(source, "avr", script="1ms pin 2 high for 90us every 193us")
    rig.send("x" * 3000)
    assert rig.advance(0.4) is None
    assert 100 < UNO.mcu.ram_end - rig.engine.chip.lowest_sp <= firmware.STACK_BYTES


def test_modules_that_would_crowd_it_are_left_out_or_refused(monkeypatch):
    image = link_text('"setup" means 1 % .').image
    usual = flash_for(image, UNO).firmware
    monkeypatch.setattr(firmware, "STACK_BYTES", firmware.STACK_BYTES - usual.stack_shortfall + 1)
    assert flash_for(image, UNO).firmware.modules < usual.modules
    monkeypatch.setattr(firmware, "STACK_BYTES", 400)
    with pytest.raises(TooLarge, match="bytes more RAM than the uno has"):
        flash_for(image, UNO)
