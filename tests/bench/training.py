"""The programs that the estimate of native code's time is fitted on. Each defines `kernel`.

None is a benchmark kernel or an example, so that those test the result fairly.
"""

import random

# The compiler knows that `u` is an integer and `real` a float, and nothing about `m`, `f` and `s`.
PRELUDE = """
"u" varies. "m" varies. "f" varies. "s" varies. "real" varies.
"sink" varies. "v" varies. "w" varies.
"a" 32 1 varies. "b" 64 1 bytes. "g" 4 8 2 varies. "any" 4 1 varies.
"t" 16 1 bytes. "t" inFlash  16 times i 13 * i t ! next
"prepare" means
    0 eepromRead 255 xor 0x01010101 * u !  u @ 1.7 + real !  77 m ! 170.3 f ! "some text" s !
    u @ if 0.5 m ! 5 f ! 5 s ! "x" m ! "x" f ! 1.5 0 any ! then .
"""
_ON_CELLS = ["+", "-", "*", "/", "mod", "min", "max", "=", "<>", "<", ">", "<=", ">="]
_PRINTED = [
    "u @", "u @ 1234 +", "u @ 1234567 +", "m @", "m @ 9999 *", "f @", "real @ i *", "i 1.5 *",
    '"ab"',
]  # fmt: skip
# Each leaves one value.
_ROUTINES = [
    # Cells of any type.
    *(f"{pair} {op}" for op in _ON_CELLS for pair in ("m @ i 1 +", "f @ i 1 +", "f @ real @ i +")),
    *(f"{x} @ {op}" for x in "mf" for op in ("negate", "abs", "int", "not", "float")),
    "f @ i 1 and if drop i then 1.3 *", "i 1 and if m else f then @ not",
    "s @ i 7 and + @", "s @ @", "s @ 1 + s @ -", "s @ length", "s @ s @ =",
    "i u @ if 1 b else v then ! 0", "u @ if 1 b else v then @", "i 3 and any @",
    # Floats.
    *(f"real @ i + 0.13 {op}" for op in ("+", "*", "/", "mod", "<", "min")),
    *(f"real @ i + {op}" for op in ("", "sqrt", "int", "floatBits", "5 floatDigits +")),
    "real @ i + dup 3.1 * + 0.7 +", "u @ i xor float", "u @ i xor 99999 xor float",
    # Integers of each width.
    *(f"{x} i 3 + {op}" for x in ("u @ i + 999 +", "i 99999 * u @ +") for op in ("/", "mod")),
    *(f"u @ i - {x} i 1 + /" for x in ("255 and", "32767 and", "4095 and 999 -", "15 and 9 -")),
    *(f"u @ i xor {x} *" for x in ("dup 77777 xor", "1000", "7", "65535 and u @ i - 65535 and")),
    # The stack in memory.
    "depth", "depth depth depth + +", "u @ 1 + times i next", "u @ 1 + times i i i next",
    "u @ 1 + times i i i i i i next + + + + +", "i u @ 9 + times dup next u @ 9 + times + next",
    "0 u @ 9 + times i if i + then i u @ if i then drop next", "1 2 3 u @ 1 + roll + +",
    "1 2 3 u @ pick nip nip nip", "1 2 3 u @ pick u @ pick u @ pick + + + + +",
    "1 2 3 4 5 6 7 8 9 u @ 8 + pick + + + + + + + + +",
    "i u @ if ' one else ' other then execute", "i ' one execute",
    # Hardware.
    *(f"u @ 9 + i 3 and + {op} 0" for op in ("OUTPUT pinMode", "INPUT_PULLUP pinMode")),
    "u @ 9 + i 3 and + digitalRead", "u @ 9 + i 3 and + i 1 and digitalWrite 0",
    "millis", "micros", "A0 analogRead", "5 i 7 * analogWrite 0", "i eepromRead", "7 440 tone 0",
    "u @ 20 + delayMicroseconds 0", "yield 0", "0 delay 0", "key?", "key",
    # The pauses keep the line's own rate out of it.
    "65 emit 200 delayMicroseconds 0",
    *(f"{x} print 300 delayMicroseconds 0" for x in _PRINTED),
]  # fmt: skip
_WITH_LIBRARIES = [
    ("spi", "", "spiBegin 0"),
    ("spi", "spiBegin", "i spiTransfer"),
    ("servo", "", "9 i servoWrite 0"),
    ("neopixel", "0 b 2 7 pixelsBegin", "showPixels 0"),
    ("onewire", "", "7 oneWireRead"),
    ("eeprom", "", "0 255 eepromWrite 0"),
]
_TWO_VERBS = '"one" means 1 + . "other" means 2 * .'


def _repeating(code, before=""):
    return f'{PRELUDE}{_TWO_VERBS} "kernel" means {before} 12 times {code} sink ! next 0 .'


def routine_programs():
    """Each calls one routine over and over."""
    yield from map(_repeating, _ROUTINES)
    for library, before, code in _WITH_LIBRARIES:
        yield f'"{library}" library {_repeating(code, before)}'
    for wait in ("yield", "0 delay", "key drop"):
        idle = f'"idle" means 12 times {wait} next . "idle" native'
        yield idle + _repeating(f"{wait} 0", "' idle spawn")
    yield '"idle" means .' + _repeating("' idle spawn ' idle stopTask 0")


def entering_programs():
    """Their `kernel` is byte code, which calls a short native verb."""
    for count in range(4):
        verb = f'"short" means {"1 " * (not count)}{"+ " * (count - 1)} sink ! . "short" native'
        yield f'{PRELUDE}{verb} "kernel" means 20 times {"u @ " * count} short next 0 .'


class _RandomLoops:
    """Loops over arrays, variables and locals, with tests and calls, as everyday programs have."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.locals, self.loops, self.verbs = [], 0, []
        # Each program has its own habits, or all would do the same mix of work.
        self.leaves = rng.sample(range(8), rng.randint(1, 4))
        self.ops = rng.sample(range(9), rng.randint(1, 3))
        self.kinds = [0, *rng.sample(range(8), rng.randint(1, 4))]
        self.mask = rng.choice(["", "", "255 and", "4095 and"])

    def name(self):
        return self.rng.choice(
            [*self.locals, *["i", "j", "i"][: 2 * self.loops - 1 if self.loops else 0]]
        )

    def index(self, length):
        if self.loops and length > 16 and self.rng.random() < 0.6:
            return self.rng.choice(["i", "i", "i 1 +"])
        return f"{self.name()} {length - 1} and"

    def leaf(self):
        choices = {
            0: f"{self.index(32)} a @",
            1: f"{self.index(64)} b @",
            2: f"{self.index(16)} t @",
            3: f"{self.rng.choice('vw')} @",
            4: f"{self.index(4)} {self.index(8)} g @",
        }
        return choices.get(self.rng.choice([*self.leaves, 7]), self.name())

    def value(self, depth=2):
        rng = self.rng
        if not depth or rng.random() < 0.2:
            return self.leaf()
        first, second = self.value(depth - 1), self.leaf()
        choices = {
            0: f"{first} {rng.randint(1, 9)} {rng.choice(['lshift', 'rshift'])} {second} +",
            1: f"{first} {rng.choice([3, 10, 29, 100])} * {second} +",
            2: f"{first} {second} {rng.choice(['min', 'max', '- abs'])}",
            3: f"{first} {second} {rng.choice('<>=')} {self.leaf()} +",
            4: f"{first} {second} 7 and {rng.choice(['lshift', 'rshift'])} {self.leaf()} +",
            5: f"{first} {rng.randint(1, 200)} {rng.choice(['+', 'xor'])}",
            6: f"{first} {second} {rng.choice(self.verbs)}" if self.verbs else first,
        }
        plain = f"{first} {second} {rng.choice(['+', '+', '-', 'xor'])}"
        return choices.get(rng.choice([*self.ops, 8]), plain)

    def statement(self, depth):
        rng, kind = self.rng, self.rng.choice(self.kinds)
        value, local = f"{self.value()} {self.mask}", rng.choice(self.locals)
        if kind in (1, 2) and depth:
            test = rng.choice([f"{self.leaf()} {rng.choice('<>')}", "1 and", "4 and", "40 <"])
            otherwise = f"else {self.block(depth - 1)}" * (kind == 2)
            return f"{self.value(1)} {test} if {self.block(depth - 1)} {otherwise} then"
        if kind == 3 and depth and self.loops < 2:
            return self.loop(depth - 1, 6)
        choices = {
            4: f"{value} {self.index(32)} a !",
            5: f"{value} {self.index(64)} b !",
            6: f"{value} {rng.choice('vw')} {rng.choice(['!', '+!'])}",
            7: f"{rng.choice('vw')} @ {value} + {self.index(4)} {self.index(8)} g !",
        }
        return choices.get(
            kind, f"{local} {value} {rng.choice(['+', 'xor'])} {self.mask} to {local}"
        )

    def block(self, depth):
        return " ".join(self.statement(depth) for _ in range(self.rng.randint(1, 2)))

    def stir(self):
        """Or gcc would find that most loops do the same on each pass."""
        changed = [self.locals[0], *(each for each in self.locals[1:] if self.rng.random() < 0.6)]
        others = ["i"] * bool(self.loops) or ["1"]
        return " ".join(
            f"{each} {self.rng.choice(others)} + 5 xor {self.mask} to {each}" for each in changed
        )

    def loop(self, depth, passes):
        shape = self.rng.randrange(5)
        if shape == 0:
            count = f"k{depth}"
            body = f"{self.block(depth)} {self.stir()} {count} 1 - to {count}"
            return f"u @ {passes} + to {count} begin {count} while {body} repeat"
        self.loops += 1
        body = f"{self.block(depth)} {self.stir()}"
        self.loops -= 1
        if shape == 1:
            return f"0 u @ {passes} + for {body} u @ 1 + +next"
        return f"{'u @ ' * (shape > 2)}{passes} {'+ ' * (shape > 2)}times {body} next"

    def verb(self, name):
        self.locals = ["x", "y"]
        body = f"{self.block(0)} x {self.value()} + y xor"
        if self.rng.random() < 0.3:
            # It recurses, three deep at most.
            body = f"x 3 and if x 1 - y {name} {self.value(1)} + else y then"
        self.verbs.append(name)
        return f'"{name}" means {{ x y }} {body} .\n'

    def program(self):
        verbs = "".join(self.verb(f"helper{n}") for n in range(2 * (6 in self.ops)))
        self.locals = list("pqrz"[: self.rng.randint(1, 4)])
        firsts = " ".join(f"u @ {7 + 50 * n} + {self.mask}" for n in range(len(self.locals)))
        result = " ".join(f"{name} +" for name in self.locals)
        return f"""{PRELUDE}{verbs} "fill" means
                32 times i 37 * u @ + {self.mask} dup i a ! dup i b ! i 3 and i 7 and g ! next
                u @ 3 + {self.mask} dup v ! w ! .
            "kernel" means {firsts} 0 0 0 {{ {" ".join(self.locals)} k0 k1 k2 }}
                u @ 3 + times {self.loop(2, 24)} next 0 {result} ."""


def loop_program(seed):
    """It defines `fill` too, which is to run first."""
    return _RandomLoops(seed).program()
