"""Built-in verbs that stand for a few instructions, and so cost no more than writing those."""

from earl_sim.spec.instructions import Op


def _idiom(name: str, verb: str, effect: str, description: str) -> Op:
    return Op(name, effect, description, verb=verb)


# compiler/expanding.py has their instructions.
IDIOMS = (
    _idiom(
        "both", "&&", "a b -- flag:n", "1 if neither value is zero, else 0. Both are worked out."
    ),
    _idiom(
        "either", "||", "a b -- flag:n", "0 if both values are zero, else 1. Both are worked out."
    ),
    _idiom(
        "bit", "bit", "bit:n -- mask:n", "The number with only this bit set; the lowest is bit 0."
    ),
    _idiom("bit_read", "bitRead", "value:n bit:n -- flag:n", "One bit of a value: 1 or 0."),
    _idiom("bit_set", "bitSet", "value:n bit:n -- value:n", "The value with that bit set."),
    _idiom("bit_clear", "bitClear", "value:n bit:n -- value:n", "The value with that bit cleared."),
    _idiom("low_byte", "lowByte", "value:n -- byte:n", "Bits 0 to 7."),
    _idiom("high_byte", "highByte", "value:n -- byte:n", "Bits 8 to 15."),
    _idiom(
        "sign_extend",
        "signExtend",
        "value:n width:n -- value:n",
        "Read the lowest 1 to 32 bits as a signed number.",
    ),
)
