"""Any input script plays, or is refused with its place."""

from earl.building.builds import build
from earl.rig.rig import Rig
from earl.source.messages import EarlError
from earl_sim.spec.boards import MEGA, UNO
from support.fuzzing import fuzz, mutated_text, reaches

SCRIPTS = [
    """# A button and a knob
    millis 2147483000
    eeprom 0 1 2 0xFF
    pin 2 high
    1ms pin 2 low for 200us every 1ms
    +1.5ms pin 2 free
    analog A0 0 to 1023 over 4ms
    2 ms serial "on\\n\\x41"
    """,
    """attach lcd 0x27 16x2
    attach sonar 7 8 as left
    attach ds1307 2030-01-31 23:59:50
    attach memory 0x50 256
    attach hc595 3 4 5 2
    attach spi 10 1 2 3
    attach neopixel 6 8
    1ms left 35cm
    2ms left none
    3ms memory 4 5 6
    """,
]
PROGRAM = """ "i2c" library
"loop" means
    2 digitalRead A0 analogRead + drop  key? if key emit then
    7 OUTPUT pinMode  7 HIGH digitalWrite  7 LOW digitalWrite  8 HIGH 500 pulseIn drop
    3 4 MSBFIRST 85 shiftOut
    0x27 i2cPresent? if 0x27 8 i2cSend then
    0x50 i2cPresent? if 0x50 4 i2cReadRegister drop then
    0x68 i2cPresent? if 0x68 0 i2cReadRegister drop then . """
WORDS = [*" ".join(SCRIPTS).split(), "0us", "999999999d", "A7", "70", "9999-12-31", "0001-01-01"]


def test_mutated_scripts(tmp_path):
    (tmp_path / "p.earl").write_text(PROGRAM)
    builds = [build(tmp_path / "p.earl", board) for board in (UNO, MEGA)]
    script = tmp_path / "p.inputs"

    def case(rng):
        script.write_bytes(mutated_text(rng, SCRIPTS, WORDS))
        try:
            rig = Rig(rng.choice(builds), inputs=script)
        except EarlError as error:
            assert script.name in str(error)
            return "refused"
        rig.advance(0.005)
        assert all(map(str, rig.circuit.devices.values()))
        return "played"

    assert reaches(fuzz(case, 5), "refused", "played")
