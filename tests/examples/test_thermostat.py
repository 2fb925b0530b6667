"""The thermostat under seeded random glitches and power cuts. EARL_TROUBLES says how many."""

import os
import re
from collections import Counter
from functools import cache
from pathlib import Path
from random import Random

import pytest

from earl.building.builds import build
from earl.rig.rig import Rig
from earl_sim.spec.boards import UNO
from support.engines import ENGINES, ENGINES_WITH_PINS
from support.in_process import earl

EXAMPLES = Path(__file__).parents[2] / "examples"
TROUBLES = int(os.environ.get("EARL_TROUBLES", "6"))
RELAY = 7
# Seconds for which it may heat at or above its target: a sample's time, and the longest pass.
REACTION = 0.45

# Which of its own tests run on each engine, for the sake of time.
ONLY = {"sim": "test", "avr": "Settings", "native": "Stuck"}


@cache
def thermostat():
    return build(EXAMPLES / "thermostat.earl", UNO)


class Room:
    def __init__(self, engine):
        self.rig = rig = Rig(thermostat(), ENGINES[engine].start_wired)
        rig.play("attach lcd\nattach memory 0x48 2 as sensor")
        self.settings = (20, 1)
        # How the troubles came out.
        self.counts = Counter()

    def wait_for(self, condition):
        end = self.rig.now + 1
        while not condition():
            assert self.rig.now < end, "it has not recovered"
            self.rig.advance(0.02)

    def cool_down(self):
        """All must work again: the heater, the display and the serial line."""
        rig = self.rig
        rig.play("sensor 0 0xFB 0")
        lines = [f"-5.0°C  set {self.settings[0]}", "heating"]
        self.wait_for(lambda: rig.pin(RELAY) and rig.device("lcd").lines == lines)

    def stored_settings(self):
        rig, asked_at = self.rig, len(self.rig.output)
        # The first line's end is for a command that a cut has left the tail of.
        rig.send("?\nstatus\n")
        answer = re.compile(rb"target (\d+), band (\d+), enabled 1\n")
        self.wait_for(lambda: answer.search(rig.output, asked_at))
        return tuple(map(int, answer.search(rig.output, asked_at).groups()))

    def trouble(self, random):
        """The room gets warm, and the settings change, as something goes wrong."""
        rig, old = self.rig, self.settings
        new = random.randint(10, 30), random.randint(1, 5)
        kind = random.choice(["SDA", "SCL", "hang", "power", "power"])
        length = min(0.6, 10 ** random.uniform(-4, 0.3))
        rig.advance(random.uniform(0, 0.25))
        rig.take_output()
        eeprom, began = rig.eeprom, rig.now
        rig.play(f"sensor 0 {max(old[0], new[0])} 0")
        rig.send(f"target {new[0]} band {new[1]}\n")
        # Left to chance, most would miss the save or the transfer that they are to spoil.
        is_aimed, bus = random.random() < 0.7, rig.circuit.i2c
        while is_aimed and rig.now < began + 0.3:
            if rig.eeprom != eeprom if kind == "power" else bus.open and random.random() < 0.2:
                break
            rig.advance(0.001)
        if kind == "power" or not is_aimed:
            rig.advance(random.uniform(0, 0.025))
        is_saving, is_sending = rig.eeprom != eeprom, bus.open
        was_saved = b"saved" in rig.take_output()
        commands = {"hang": "i2c hang", "power": f"power off for {length:.6f}s"}
        rig.play(commands.get(kind, f"pin {kind} low for {length:.6f}s"))
        rig.advance(max(length + 0.15, began + REACTION + 0.05 - rig.now))

        changed_at, level = rig.edges(RELAY)[-1]
        assert level == 0 and changed_at < began + REACTION, "the heater was on past its limit"
        self.settings = self.stored_settings()
        assert self.settings in ([old, new] if kind == "power" and not was_saved else [new])
        assert (rig.outcome, rig.faults, rig.problems) == (None, [], [])
        if kind == "power":
            self.counts["cuts in a save" if is_saving and not was_saved else "other cuts"] += 1
        else:
            self.counts["glitches in a transfer" if is_sending else "other glitches"] += 1


@pytest.mark.parametrize("engine", ["sim", "avr"])
def test_it_never_heats_past_its_limit_or_tears_its_settings(engine):
    room, random = Room(engine), Random(1)
    for _ in range(TROUBLES):
        room.cool_down()
        room.trouble(random)
    room.cool_down()
    print(dict(room.counts))
    assert room.counts["cuts in a save"] and room.counts["glitches in a transfer"]


@pytest.mark.parametrize("engine", ENGINES_WITH_PINS)
def test_its_own_tests_pass(engine):
    # Compiled whole it is too large for a Uno.
    board = "mega" if ENGINES[engine].is_native else "uno"
    options = (*ENGINES[engine].options, "--board", board, "--only", ONLY[engine])
    result = earl("test", EXAMPLES / "tests" / "test_thermostat.earl", *options)
    assert result.exit_code == 0, result.output


def test_it_comes_through_the_script_beside_it():
    program, script = (EXAMPLES / f"thermostat.{ending}" for ending in ("earl", "txt"))
    result = earl("run", program, "--inputs", script, "--for", "6s")
    assert result.stdout == "saved\n22.0 C, off, target 22, band 2, enabled 1\n"
    assert result.stderr.startswith("lcd: 22.0°C  set 22 | off\n")
