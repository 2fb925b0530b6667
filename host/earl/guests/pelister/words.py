"""Pelister's built-in words."""

# The EARL for each word that always means the same; its verbs are in stdlib/guests/.
AS_EARL = {
    "DUP": "dup",
    "DROP": "drop",
    "SWAP": "swap",
    "OVER": "over",
    "ROT": "rot",
    "+": "plus",
    "-": "minus",
    "*": "product",
    "/": "quotient",
    "MOD": "remainder",
    "/MOD": "remainderAndQuotient",
    "AND": "bitsInBoth",
    "OR": "bitsInEither",
    "NOT": "not",
    "=": "equal",
    "<": "less",
    ">": "greater",
    "!": "store",
    "@": "fetch",
    ">R": "toReturns",
    "R>": "0 returns popReturn",
    "R@": "0 returns copyReturn",
    ".": "printValue",
    ".S": "printStack",
    "CR": "cr",
    "EMIT": "cut emit",
    "ACCEPT": "accept",
    ">NUMBER": "toNumber",
    "DO": "bounds for",
}
# What will do in a program that has no other numbers.
ON_INTEGERS = {
    "=": "=",
    "<": "<",
    ">": ">",
    "AND": "and",
    "OR": "or",
    "EMIT": "emit",
    "DO": "swap for",
}
# Each with its verb for a second operand that is known to be an integer.
COMPARISONS = {"=": "equalToInteger", "<": "lessThanInteger", ">": "greaterThanInteger"}
# These can give a number that is no integer, whatever the program has written.
WIDENING_WORDS = frozenset({"+", "-", "*", "/", "MOD", "/MOD", ">NUMBER"})
MEMORY_WORDS = frozenset({"!", "@", "ACCEPT", ">NUMBER"})
RETURN_STACK_WORDS = frozenset({">R", "R>", "R@"})

# How many loops lie between each index and the word that asks for it.
INDEXES = {"I": 0, "J": 1, "K": 2}
GIVE_INTEGERS = frozenset({*COMPARISONS, *INDEXES, "NOT", "ACCEPT"})
# How many values each takes, and which of those it leaves.
SHUFFLES = {
    "DUP": (1, (0, 0)),
    "DROP": (1, ()),
    "SWAP": (2, (1, 0)),
    "OVER": (2, (0, 1, 0)),
    "ROT": (3, (1, 2, 0)),
}
# How many values each of the others takes and gives, if any.
EFFECTS = {
    **dict.fromkeys(("+", "-", "*", "/", "MOD", "AND", "OR", "ACCEPT", ">NUMBER"), (2, 1)),
    **dict.fromkeys(COMPARISONS, (2, 1)),
    **dict.fromkeys(("NOT", "@"), (1, 1)),
    **dict.fromkeys((">R", ".", "EMIT"), (1, 0)),
    **dict.fromkeys(("R>", "R@", *INDEXES), (0, 1)),
    "/MOD": (2, 2),
    "!": (2, 0),
}
CLOSER_OF = {":": ";", "IF": "THEN", "ELSE": "THEN", "DO": "LOOP"}
OPENER_OF = {";": ":", "ELSE": "IF", "THEN": "IF", "LOOP": "DO"}

BUILT_IN = frozenset({*AS_EARL, *INDEXES, *CLOSER_OF, *OPENER_OF})
