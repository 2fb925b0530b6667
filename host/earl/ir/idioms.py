"""Built-in verbs that stand for a few instructions, and so cost no more than writing those."""

from earl_sim.spec.instructions import Op


def _idiom(name: str, verb: str, effect: str, description: str) -> Op:
    return Op(name, effect, description, verb=verb)


# compiler/expanding.py has their instructions.
IDIOMS = (
    _idiom("both", "&&", "a b -- n", "1 if neither value is zero, else 0. Both are worked out."),
    _idiom("either", "||", "a b -- n", "0 if both values are zero, else 1. Both are worked out."),
    _idiom("bit", "bit", "n1 -- n2", "The number with only this bit set; the lowest is bit 0."),
    _idiom("bit_read", "bitRead", "n1 n2 -- n3", "Bit n2 of n1: 1 or 0."),
    _idiom("bit_set", "bitSet", "n1 n2 -- n3", "n1 with bit n2 set."),
    _idiom("bit_clear", "bitClear", "n1 n2 -- n3", "n1 with bit n2 cleared."),
    _idiom("low_byte", "lowByte", "n1 -- n2", "Bits 0 to 7."),
    _idiom("high_byte", "highByte", "n1 -- n2", "Bits 8 to 15."),
    _idiom("sign_extend", "signExtend", "n1 n2 -- n3", "The low n2 bits, 1 to 32, as signed."),
)
