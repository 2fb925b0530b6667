"""Seeded sessions that crowd the board's RAM must answer there as they do on the simulator."""

import os
import random
import re

import pytest
from click.testing import CliRunner

from earl.cli.main import main
from support.live import Talk, own_pc, running, talk  # noqa: F401

SESSIONS = max(1, int(os.environ.get("EARL_FUZZ_CASES", "100")) // 25)
FIRST_SEED = int(os.environ.get("EARL_FUZZ_SEED", "0"))
PROGRAM = """\
"v0" varies. "v1" varies. "v2" varies. 3 v1 !  "s" varies. "flashed" s !  "p" varies.
"b0" 4 1 bytes. "b1" 4 1 bytes. 9 1 b0 !  "ticks" varies.
"f0" means 1 + .  "f1" means f0 v0 @ + .  "f2" means { a } a f1 a f0 + .  "f3" means f2 1 b0 @ + .
"f4" means f3 .  ' f4 p !
"tick" means 7 begin dup ticks +! "tick" length ticks +! yield again .
"setup" means millis 0 < if 1 f3 f1 f2 f3 s @ print print then .
"""


def random_line(chance):
    number, verb = chance.randrange(200), chance.randrange(5)
    cell, array = f"v{chance.randrange(3)}", f"b{chance.randrange(2)}"
    text = '"' + str(number) * chance.randint(1, 30) + '"'
    parts = [f"{number} +", f"{cell} @ +", f"{text} length +", f"2 {array} @ xor"]
    parts += [f"f{n}" for n in range(verb)] + [f"' f{n} execute" for n in range(verb)]
    return chance.choice(
        [
            f'"f{verb}" means {" ".join(chance.choices(parts, k=3))} .',
            f'"f{verb}" means {{ a }} 0 2 times a + {chance.choice(parts)} next .',
            f"{number} f{verb} dup % {cell} !",
            f"{number} p @ execute %",
            f"' f{verb} p !",
            f"{text} s !",
            f"s @ % ticks @ % {cell} @ % 2 {array} @ %",
            f"{number} 2 {array} !",
            f'"{cell}" varies.',
            f'"{array}" {chance.randint(3, 9)} 1 bytes.',
            f"depth 3 < if {text} else print print then",
            "' tick stopTask ' tick spawn",
            "yield showStack",
        ]
    )


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + SESSIONS))
def test_the_board_agrees(seed):
    chance, chip = random.Random(seed), running(PROGRAM)
    lines = [random_line(chance) for _ in range(100)] + ["0 s ! 0 p !"]
    expected = CliRunner().invoke(main, ["repl", "program.earl"], "\n".join(lines) + "\n")
    assert expected.exit_code == 0, expected.stderr
    assert talk(chip, *lines) == Talk(expected.stdout)


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + max(1, SESSIONS // 2)))
def test_the_board_agrees_with_native_verbs(seed):
    """Each flashing takes seconds, so these sessions are shorter."""
    chance = random.Random(seed)
    chip = running(PROGRAM + f'"f{chance.randrange(4)}" native' * (seed % 2))
    lines = [random_line(chance) for _ in range(40)]
    for verb in chance.sample(range(5), 2):
        lines.insert(chance.randrange(20), f'"f{verb}" native')
    lines += ["1 f0 f1 f2 f3 f4 %", "0 s ! 0 p !"]
    expected = CliRunner().invoke(main, ["repl", "program.earl"], "\n".join(lines) + "\n")
    assert expected.exit_code == 0, expected.stderr
    result = talk(chip, *lines)
    assert "Flashing machine code" in result.errors
    errors = re.sub(r"(?m)^(Flashing|The program's native verbs) .*\n", "", result.errors)
    assert result._replace(errors=errors) == Talk(expected.stdout)


LASTING = """\
"events" library  "count" varies.  "q" varies.  "h" means 1 count +! .
"acts" 2 1 varies. ' f0 0 acts ! ' f2 1 acts ! "acts" inFlash
"act" means 1 and acts @ execute .
"setup" means millis 0 < if 1 f3 1 act p @ q @ 2 ' h RISING attachInterrupt then .
1 b0 q !
"""
PROBE = "5 f4 % 6 p @ execute % 7 0 act % 8 1 act % q @ @ % s @ % v0 @ v1 @ v2 @ + + % 2 b1 @ %"


def lasting_line(chance):
    """It leaves the stack empty, and no pointer into an array that is declared again."""
    number, verb, array = chance.randrange(200), chance.randrange(5), f"b{chance.randrange(2)}"
    pulse = "2 HIGH digitalWrite 3 delay 2 LOW digitalWrite 3 delay"
    return chance.choice(
        [
            f'"f{verb}" means {number} + {"f0" * bool(verb)} .',
            f'"f{verb}" means dup {number} * xor .',
            f"' f{verb} p ! {number} p @ execute %",
            f"p @ ' f{verb} = %",
            f"0 {array} {chance.randrange(3)} + q ! {number} q @ ! q @ @ %",
            f'"{array}" {chance.randint(3, 9)} 1 bytes. 1 {array} q !',
            f'"v{chance.randrange(3)}" varies. "text{number}" s !',
            f"{number} v{chance.randrange(3)} +!",
            f'"acts" 2 1 varies. \' f{verb} 0 acts ! \' f0 1 acts ! "acts" inFlash',
            f'"h" means {number} count +! .',
            f"2 OUTPUT pinMode 2 ' h CHANGE attachInterrupt {pulse} 2 detachInterrupt count @ %",
            PROBE,
            PROBE,
        ]
    )


def simulated(file, lines):
    result = CliRunner().invoke(main, ["repl", file], "\n".join(lines) + "\n")
    assert result.exit_code == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + max(1, SESSIONS // 2)))
def test_the_board_the_simulator_and_the_saved_file_agree(seed):
    """After `\\flash` the board must be as the simulator is with the file that either saved."""
    chance, chip = random.Random(seed), running(PROGRAM + LASTING)
    first, second = ([lasting_line(chance) for _ in range(25)] for _ in range(2))
    before = simulated("program.earl", [*first, "\\save simulated.earl"])
    after = simulated("simulated.earl", [PROBE, *second])
    result = talk(chip, *first, "\\save live.earl", "\\flash", PROBE, *second)
    assert result.status == 0, result.errors
    assert result.output.replace("live.earl", "simulated.earl") == before + after
    assert simulated("live.earl", [PROBE, *second]) == after
