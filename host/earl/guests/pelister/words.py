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
    "=": "comparable =",
    "<": "comparable <",
    ">": "comparable >",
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
}
COMPARISONS = frozenset({"=", "<", ">"})
MEMORY_WORDS = frozenset({"!", "@", "ACCEPT", ">NUMBER"})
RETURN_STACK_WORDS = frozenset({">R", "R>", "R@"})

# How many loops lie between each index and the word that asks for it.
INDEXES = {"I": 0, "J": 1, "K": 2}
CLOSER_OF = {":": ";", "IF": "THEN", "ELSE": "THEN", "DO": "LOOP"}
OPENER_OF = {";": ":", "ELSE": "IF", "THEN": "IF", "LOOP": "DO"}

BUILT_IN = frozenset({*AS_EARL, *INDEXES, *CLOSER_OF, *OPENER_OF})
