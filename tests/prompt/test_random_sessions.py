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
