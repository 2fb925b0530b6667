"""Code that jumps anywhere, with a stack of any depth, as no compiler would write it."""

import os
import random

from support.assembly import assemble
from support.lockstep import Lockstep

PROGRAMS = int(os.environ.get("EARL_JUMPING_PROGRAMS", "40"))
# Cell 0 is a random number, which each choice renews.
CHOICE = "get 0, multiply_lit 29, add_lit 11, and_lit 4095, dup, set 0, shift_right_lit 5"
ACTIONS = [
    "1", "0.5", "get 1", "dup", "over", "drop", "swap", "rot", "add", "subtract", "less",
    "set 1", "local 0", "local 1", "set_local 0", "set_local 1", "depth", "2, pick", "add_lit 3",
    "dup, increase 2", "cell_lit 1, add_lit 1, fetch",
    "3, loop_times {0}, index 0, add, next, {0}:",
]  # fmt: skip


def verb(rng, name, callees):
    labels = [f"{name}_{number}" for number in range(rng.randint(2, 12))]
    code = [f"{name}:, 1, 2, bind 2"]
    for place, label in enumerate(labels):
        code.append(f"{label}:")
        for number in range(rng.randint(0, 3)):
            action = rng.choice(ACTIONS + [f"call {each}" for each in callees] * 2)
            code.append(action.format(f"{label}_{number}"))
        ahead = rng.choice([*labels[place + 1 :], f"{name}_end"])
        choose = f"{CHOICE}, and_lit {rng.choice([1, 3])}, unless"
        jumps = [f"{choose} {rng.choice(labels)}", f"{choose} {ahead}", f"{choose} {ahead}"]
        code.append(rng.choice([*jumps, f"jump {ahead}", f"{choose} {ahead}, unbind_ret 2", ""]))
    return [*code, f"{name}_end:, unbind_ret 2"]


def program(rng):
    code = [*verb(rng, "inner", []), *verb(rng, "middle", ["inner"])]
    code += verb(rng, "outer", ["inner", "middle"])
    refill = "depth, loop_times emptied, drop, next, emptied:, 20, loop_times full, index 0, next"
    code.append(f"main:, {refill}, full:, call outer, jump main")
    return assemble(*code, cells=3)


def test_any_jumps():
    shares = []
    for seed in range(PROGRAMS):
        rng = random.Random(seed)
        both = Lockstep(program(rng), patience=rng.choice([0, 1, 2]))
        try:
            both.run_with_pauses(300_000, rng)
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
        shares.append(both.translated_share if both.quick.accelerator else 0)
    assert sum(shares) > PROGRAMS / 3
