"""Seeded random programs: mostly sound, with enough mistakes to reach every kind of fault."""

import random

INTS = [0, 1, -1, 2, 3, 7, 8, 13, 14, 31, 32, 33, 127, 128, -128, -129, 255, 256, 1023, 32767,
        32768, -32768, -32769, 65535, 65536, 2**24 + 1, 2**31 - 1, -(2**31), 2**31 - 2]  # fmt: skip
FLOATS = ["0.0", "-0.0", "1.0", "0.5", "-2.5", "3.1", "1e10", "3.4e38", "-3.4e38", "1e-38",
          "1e-45", "2147483648.0", "-2147483648.0", "16777216.0", "9e9", "0.1"]  # fmt: skip
ARITHMETIC = ["+", "-", "*", "/", "mod", "min", "max"]
BITS = ["and", "or", "xor", "lshift", "rshift"]
TESTS = ["=", "<>", "<", ">", "<=", ">="]
LOOSE = [*ARITHMETIC, *BITS, *TESTS, "dup", "drop", "swap", "over", "rot", "nip", "tuck", "2dup",
         "2drop", "pick", "roll", "depth", "@", "!", "+!", "length", "execute", "%", "print",
         "not", "int", "float", "negate", "abs", "invert", "sqrt", "typeOf", "row", "grid", "raw",
         "table", "text", "emit", "floatBits", "bitsFloat", "floatDigits", "1", "0"]  # fmt: skip
SHUFFLES = ["swap drop", "over + +", "2dup 2drop -", "tuck - +", "swap -", "swap <", "swap +",
            "nip", "dup rot rot + +", "1 pick + *", "1 roll -", "swap swap -"]  # fmt: skip
DECLARATIONS = """
"x" varies. "y" varies. "z" varies. 2.5 z !
"row" 6 1 varies. "grid" 2 3 2 varies. "raw" 5 1 bytes.
"table" 4 1 varies. 4 times i 1000 * i table ! next 0.25 3 table ! "table" inFlash
"text" 4 1 bytes. 4 times i 65 + i text ! next "text" inFlash
"""


def random_program(seed, everyday=False):
    """An everyday program has no floats of extreme size, and makes no mistakes on purpose."""
    return Writer(random.Random(seed), everyday).program()


class Writer:
    def __init__(self, rng, everyday):
        self.rng = rng
        self.everyday = everyday
        self.mistakes = 0 if everyday else rng.choice([0, 0, 0.005, 0.02, 0.1])
        self.float_share = rng.choice([0, 0.15, 0.6])
        # Each verb so far, with the number of values that it takes. Each gives one.
        self.verbs = []
        self.locals = []
        self.loops = 0

    def program(self):
        rng = self.rng
        parts = [DECLARATIONS]
        if rng.random() < 0.3:
            parts.append(f"6 times i {self.integer()} * i row ! next {self.number()} x !")
        for number in range(rng.randint(0, 5)):
            parts.append(self.verb(f"v{number}"))
        self.locals = []
        body = " ".join(self.statement(3) for _ in range(rng.randint(1, 8)))
        parts.append(f'"setup" means {body} showStack .')
        words = " ".join(parts).split()
        breaks = rng.choice([0.05, 0.3, 1])
        return "".join(word + ("\n" if rng.random() < breaks else " ") for word in words)

    def verb(self, name):
        rng = self.rng
        takes = rng.randint(0, 4)
        self.locals = [f"a{n}" for n in range(takes)]
        opening = f"{{ {' '.join(self.locals)} }}" if takes else ""
        if takes and rng.random() < 0.25:
            # With the wrong test, this recursion overflows the stack.
            test = rng.choice(["a0 0 > a0 9 < and", "a0 0 > a0 9 < and", "1"])
            again = " ".join(["a0 1 -", *self.locals[1:], name])
            opening += f" {test} if {self.block(1)} {again} {self.value(1)} + exit then"
        elif takes == 1 and rng.random() < 0.4:
            self.locals, opening = [], ""
        body = " ".join(self.statement(2) for _ in range(rng.randint(0, 2)))
        if rng.random() < 0.3:
            body += f" {self.value(1)} if {self.value(1)} exit then"
        result = self.value(2) + (" +" if takes and not opening else "")
        self.verbs.append((name, takes))
        return f'"{name}" means {opening} {body} {result} .'

    def integer(self):
        rng = self.rng
        if self.everyday:
            return rng.choice([rng.randint(-1, 12), rng.randint(0, 300), rng.randint(-9999, 99999)])
        return rng.choice([rng.choice(INTS), rng.randint(-3, 12), rng.randint(-(2**31), 2**31 - 1)])

    def number(self):
        rng = self.rng
        if rng.random() >= self.float_share:
            return str(self.integer())
        if self.everyday:
            return f"{rng.uniform(-10, 10):.4f}"
        return rng.choice([rng.choice(FLOATS), f"0x{rng.getrandbits(32):08X} bitsFloat"])

    def whole(self, depth):
        """A value that is an integer, unless a mistake is made."""
        value = self.value(depth)
        return (
            f"{value} floatBits" if self.float_share or "z" in value or "table" in value else value
        )

    def index(self, limit):
        if self.rng.random() < self.mistakes:
            return self.value(1)
        choices = [str(self.rng.randrange(limit)), f"{self.whole(1)} {limit} mod abs"]
        return self.rng.choice(choices + ["i"] * (self.loops > 0 and limit > 4) * 3)

    def place(self):
        return self.rng.choice(
            [
                lambda: self.rng.choice("xyz"),
                lambda: f"{self.index(6)} row",
                lambda: f"{self.index(2)} {self.index(3)} grid",
                lambda: f"0 row {self.index(6)} +",
                lambda: f"5 row {self.index(6)} -",
            ]
        )()

    def value(self, depth):
        rng = self.rng
        if rng.random() < self.mistakes:
            wrong = ['"abc"', '""', "x", "2 raw", "1 table", "' dup", "", "1.5", rng.choice(LOOSE)]
            return rng.choice(wrong)
        if depth <= 0:
            indexes = ["i", "j"][: self.loops]
            return rng.choice([self.number(), self.number(), "x @", "y @", *self.locals, *indexes])
        less = depth - 1
        return rng.choice(
            [
                lambda: self.value(0),
                lambda: f"{self.value(less)} {self.value(less)} {rng.choice(ARITHMETIC[:3])}",
                lambda: f"{self.value(less)} {self.number()} {rng.choice(ARITHMETIC)}",
                lambda: (
                    f"{self.value(less)} {self.value(less)} {rng.choice(ARITHMETIC[5:] + TESTS)}"
                ),
                lambda: f"{self.value(less)} {self.whole(less)} 1 or {rng.choice(['/', 'mod'])}",
                lambda: f"{self.value(less)} {rng.choice(INTS[:18])} {rng.choice(TESTS)}",
                lambda: f"{self.whole(less)} {self.whole(less)} {rng.choice(BITS)}",
                lambda: f"{self.whole(less)} {rng.choice(INTS)} {rng.choice(BITS)}",
                lambda: f"{self.value(less)} {rng.choice(['negate', 'abs', 'not', 'not not'])}",
                lambda: f"{self.value(less)} {self.value(less)} {rng.choice(SHUFFLES)}",
                lambda: f"{self.value(less)} if {self.value(less)} else {self.value(less)} then",
                lambda: f"{self.place()} @",
                lambda: f"{self.index(5)} raw @",
                lambda: f"{self.index(4)} {rng.choice(['table', 'text'])} @",
                lambda: f'"hello" {self.index(6)} + {rng.choice(["@", "length"])}',
                lambda: self.call(less),
                lambda: self.call(less),
                lambda: self.converted(less),
            ]
        )()

    def converted(self, depth):
        verbs = ["sqrt", "float", "1e6 mod int"] if self.float_share else ["depth +"]
        return f"{self.value(depth)} {self.rng.choice(verbs)}"

    def call(self, depth):
        if not self.verbs:
            return self.value(depth)
        name, takes = self.rng.choice(self.verbs)
        arguments = " ".join(self.value(min(depth, 1)) for _ in range(takes))
        return f"{arguments} " + (f"' {name} execute" if self.rng.random() < 0.1 else name)

    def block(self, depth, loops=0):
        known = list(self.locals)
        self.loops += loops
        text = " ".join(self.statement(depth) for _ in range(self.rng.randint(0, 3)))
        self.loops -= loops
        self.locals = known
        return text

    def statement(self, depth):
        rng, less = self.rng, depth - 1
        if rng.random() < self.mistakes:
            return " ".join(rng.choice(LOOSE) for _ in range(rng.randint(1, 3)))
        simple = [
            lambda: f"{self.value(3)} %",
            lambda: f"{self.value(2)} print",
            lambda: f"{self.value(2)} {self.place()} {rng.choice(['!', '+!'])}",
            lambda: f"{self.whole(1)} {self.index(5)} raw {rng.choice(['!', '+!'])}",
            lambda: (
                f"{self.value(2)} " + (f"to {rng.choice(self.locals)}" if self.locals else "drop")
            ),
            lambda: f"{self.value(1)} " + ("if leave then" if self.loops else "drop"),
            self.new_local,
        ]
        nested = [
            lambda: f"{self.value(2)} if {self.block(less)} then",
            lambda: f"{self.value(2)} if {self.block(less)} else {self.block(less)} then",
            lambda: f"{self.index(5)} times {self.block(less, 1)} next",
            lambda: f"0 {self.index(5)} for {self.block(less, 1)} {rng.choice([1, 2, 300])} +next",
            lambda: f"4 {self.index(4)} for {self.block(less, 1)} {rng.choice([-1, -2])} +next",
            lambda: f"2147483640 2147483647 for i % {self.index(5)} 3 + +next",
            lambda: f"3 begin {self.block(less)} 1 - dup 0 <= until drop",
            lambda: f"0 begin dup 3 < while {self.block(less)} 1 + repeat drop",
            self.growth,
        ]
        return rng.choice(simple + nested * (depth > 0))()

    def new_local(self):
        text = f"{self.value(1)} {{ b{len(self.locals)} }}"
        self.locals = [*self.locals, f"b{len(self.locals)}"]
        return text

    def growth(self):
        """Leave values on the stack, sometimes more than a Uno holds."""
        count = self.rng.choice([2, 2, 3, 3, 5, 5, 260, 400])
        pile = f"{count} times {self.value(1)} {self.rng.choice(['', '46 emit'])} next"
        # Left by a verb, they would stand in the place of its caller's values.
        return f"{pile} {count} times drop next" if self.everyday else pile
