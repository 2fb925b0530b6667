"""Random programs whose values come from their input, so that the compiler cannot know them.

On top of the optimiser's programs they lean on what the analysis infers: ranges that a test or a
mask narrows, loops that end by an index check, pointers with several targets, and stack shapes.
"""

import random

from optimiser.random_programs import BITS, TESTS, Writer

PRELUDE = """
"word" means  key key 8 lshift or key 16 lshift or key 24 lshift or .
"small" varies. "real" varies. 0.5 real ! "where" varies. "action" varies.
"counts" 40 1 varies. "buffer" 300 1 bytes.
"levels" 8 1 shorts. 8 times i 4 - 9000 * i levels ! next "level" shorts.
"unit" 4 1 record "flags" bytes. "gain" varies. "last" shorts. endrecord
"steps" [ 3 0 255 7 ] table. "notes" [ 262 -32768 32767 0 ] table.
"things" [ 1.5 "text" 70000 1 notes ] table.
"name" 5 1 bytes. 72 0 name ! 105 1 name ! 33 3 name ! "name" inFlash
"twice" means dup + . "less" means 1 - . "both" means dup 1 + swap 0.5 * .
"spread" means { a b c d e f } f e - d c * b a xor .
"ticker" means 3 times i print 1 small +! yield next .
"sleeper" means 2 times "z" print yield yield next "w" print .
"""
_TASK_VERBS = ["spawn", "spawn", "stopTask"]
_BIT_VERBS = ["arshift", "bitRead", "bitSet", "bitClear", "signExtend", "key 1 and bitWrite"]
_FIELDS = ["unit.flags", "unit.gain", "unit.last"]
_EDGES = [0, 1, 7, 8, 126, 127, 128, 129, 254, 255, 256, 257, 32767, 32768, 65535, 65536]
_NARROWED = [
    "key", "key", "word", "key 7 and", "key 128 -", "key 3 and 1 -", "word 65535 and", "key 40 mod",
    "word 65535 and 32768 -", "word 1000 mod", "word 24 rshift", "key 1 and", "key key *",
    "key 255 and 8 lshift", "small @", "key 31 and counts @", "key 255 and buffer @",
    "key 7 and levels @", "key 3 and notes @", "key 3 and steps @", "word 12 signExtend",
]  # fmt: skip


def program_and_input(seed):
    """With the verbs that can be marked `native`."""
    writer = UnknownWriter(random.Random(seed), everyday=False)
    text = PRELUDE + writer.program()
    rng = writer.rng
    choices = rng.choice([range(256), range(8), (0, 1, 127, 128, 255, 255)])
    verbs = ["setup", "ticker", "sleeper", "both", "twice", *(name for name, _ in writer.verbs)]
    return text, bytes(rng.choice(choices) for _ in range(400)), verbs


class UnknownWriter(Writer):
    def __init__(self, rng, everyday):
        super().__init__(rng, everyday)
        self.mistakes = rng.choice([0, 0, 0, 0.005, 0.02])
        self.float_share = rng.choice([0, 0, 0.15, 0.6])

    def number(self):
        if self.rng.random() < 0.55:
            return self.rng.choice(_NARROWED)
        return str(self.edge()) if self.rng.random() < 0.3 else super().number()

    def edge(self):
        return self.rng.choice(_EDGES) * self.rng.choice([1, 1, -1])

    def program(self):
        # Outside a definition there is no input yet.
        text = super().program()
        start = text.index('"v0"') if '"v0"' in text else text.index('"setup"')
        return text[:start].replace("key", "5").replace("word", "77") + text[start:]

    def value(self, depth):
        rng, less = self.rng, depth - 1
        if depth <= 0 or rng.random() < 0.6:
            return super().value(depth)
        operation = rng.choice(["+", "-", "*", "/", "mod", "min", "max", *BITS])
        return rng.choice(
            [
                lambda: f"{rng.choice(_NARROWED)} {self.edge() or 3} {operation}",
                lambda: f"{self.edge()} {rng.choice(_NARROWED)} 1 or {operation}",
                lambda: f"{self.whole(less)} {rng.choice([1, 2, 4, 64, 256, 65536])} {operation}",
                lambda: f"{self.whole(less)} {rng.choice([1, 15, 255, 1023, 65535])} and",
                lambda: f"{self.whole(less)} key 39 and {rng.choice(['lshift', 'rshift'])}",
                lambda: f"{self.whole(less)} {rng.choice(['invert', 'abs', 'negate'])}",
                lambda: f"{self.value(less)} {self.guarded()}",
                lambda: f"{self.value(less)} {self.guarded()}",
                lambda: f"{self.value(less)} both {rng.choice(['+', 'drop', 'nip', '<'])}",
                lambda: " ".join(self.whole(0) for _ in range(6)) + " spread + +",
                lambda: f"{self.value(less)} key 1 and if ' twice else ' less then execute",
                lambda: f"{self.pointer()} {rng.choice(['@', '@', 'typeOf', 'dup 1 + swap -'])}",
                lambda: f"{self.pointer()} dup key 3 and + {rng.choice(TESTS)}",
                lambda: f"real @ {self.value(less)} {rng.choice(['+', '*', '<', 'max'])}",
                lambda: f"{self.value(less)} key 7 and 1 + floatDigits +",
                lambda: f"{self.value(less)} {self.value(less)} {rng.choice(['&&', '||'])}",
                lambda: f"{self.whole(less)} key 39 and {rng.choice(_BIT_VERBS)}",
                lambda: f"{self.whole(less)} {rng.choice(['lowByte', 'highByte', 'bit'])}",
                lambda: f"{self.pointer()} size",
                lambda: f"key 3 and {rng.choice(_FIELDS)} @",
            ]
        )()

    def guarded(self):
        """Tests of a value against edges, and a use of it on each side."""
        rng = self.rng
        test = f"dup {self.edge()} {rng.choice(TESTS)}"
        if rng.random() < 0.5:
            test += f" over {self.edge()} {rng.choice(TESTS)} {rng.choice(['and', 'or'])}"
        uses = ["", "1 +", "1 -", "dup *", "3 /", "7 mod", "abs", "256 *", "dup 5 <", "negate"]
        first, second = (rng.choice(uses).replace("dup 5", "5") for _ in range(2))
        return f"{test} {rng.choice(['', '', 'not'])} if {first} else {second} then"

    def pointer(self):
        rng = self.rng
        one = ['"hello"', '"hi"', "0 row", "3 counts", "1 raw", "290 buffer", "1 table", "small"]
        one += ["2 levels", "1 notes", "0 steps", "0 name", "2 unit.last"]
        start = rng.choice(one)
        if rng.random() < 0.4:
            start = f"key 1 and if {start} else {rng.choice(one)} then"
        return start + rng.choice(
            ["", "", " key 1 and +", " 1 + 1 -"] + [" key +"] * (self.mistakes > 0)
        )

    def narrow_place(self):
        places = ["level", "key 7 and levels", "1 levels key 3 and +", "key 3 and unit.last"]
        return self.rng.choice(places + ["1 notes", "key levels"] * (self.mistakes > 0))

    def attempt(self, depth):
        """A `try` that takes values from beneath it, changes locals, and may be left early."""
        rng = self.rng
        risks = ["100 key 3 and / %", "key 7 and row @ %", 'key 1 and if key "no:%d" failWith then']
        risks += ["key 1 and if 1.5 else 1 then emit", "key 63 and counts @ drop", ""]
        change = f"{self.value(1)} to {rng.choice(self.locals)}" if self.locals else ""
        use = rng.choice(["", "swap", "+ 7", "2drop 1.5 2", "twice", "' less execute"])
        first = [use, self.block(depth), change, rng.choice(risks), self.block(depth)]
        second = rng.choice(["%", "drop faultText %", "faultDetail + %", "4 = if failAgain then"])
        return (
            f"{self.value(1)} {self.value(1)} try {' '.join(first)} catch "
            # How soon the RAM runs out may differ, so nothing may hide that.
            "dup FAULT_STACK_OVERFLOW = over FAULT_TOO_MANY_TASKS = or if failAgain then "
            f"{second} {self.block(depth)} then % %"
        )

    def statement(self, depth):
        rng, less = self.rng, depth - 1
        if depth > 0 and rng.random() < 0.12:
            return self.attempt(less)
        if rng.random() < 0.65:
            return super().statement(depth)
        simple = [
            lambda: f"{rng.choice(_NARROWED)} small {rng.choice(['!', '!', '+!'])}",
            lambda: f"{rng.choice(_NARROWED)} key 31 and counts {rng.choice(['!', '+!'])}",
            lambda: f"{self.whole(1)} key 255 and buffer !",
            lambda: f"{self.value(1)} 0.25 * real !",
            lambda: f"{self.pointer()} where ! where @ @ %",
            lambda: (
                f"' {rng.choice(['twice', 'less'])} action ! {self.value(1)} action @ execute %"
            ),
            lambda: f"{rng.choice(['0 raw', '297 buffer', chr(34) + 'text' + chr(34)])} print",
            lambda: "yield",
            lambda: f"{self.whole(1)} {self.narrow_place()} {rng.choice(['!', '+!'])}",
            lambda: f"{self.narrow_place()} where ! {self.whole(1)} where @ +! where @ @ %",
            lambda: rng.choice(["key 3 and things @ %", "key 3 and name dup % length %"]),
        ]
        limit = rng.choice(
            ["key 15 and", "key 7 and 2 -", "word 9 mod", "key 63 and", "word 45 min"]
        )
        nested = [
            lambda: f"{limit} times {self.block(less, 1)} next",
            lambda: f"0 {limit} 8 min times i 999 * i levels +! i levels @ + next %",
            lambda: (
                f"key 3 and case 0 of {self.block(less)} endof "
                f"{rng.choice(['1', '2.0', 'key 3 and'])} of {self.block(less)} endof dup % endcase"
            ),
            lambda: f"0 {limit} times i + i i counts ! next %",
            lambda: "0 key key + times i 3 * 255 and + next %",
            lambda: "0 word 700 mod times 1 + dup 600 = if leave then next %",
            lambda: f"word dup {limit} + for i 255 and print next",
            lambda: f"{self.edge()} dup {limit} + for i % key 3 and 1 + +next",
            lambda: f"{limit} -3 for i print {rng.choice([-1, -3])} +next",
            lambda: f"0 counts {limit} times i over ! 1 + next 0 counts - %",
            lambda: "key begin dup 1 > while dup 1 and if 1 - else 2 / then dup print repeat drop",
            lambda: f"' {rng.choice(['ticker', 'sleeper'])} {rng.choice(_TASK_VERBS)}",
        ]
        return rng.choice(simple + nested * (depth > 0))()
