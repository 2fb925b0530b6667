"""Small random programs that go over their code several times, so that it gets translated.

Compiling one takes longer than running it on three engines. So each compiled program also gives
variants, in which some instructions and literals are exchanged for others of the same shape.
"""

import random
import re
from collections import defaultdict
from dataclasses import replace

from earl_sim.analysis.tracing import Tracer
from earl_sim.spec.arithmetic import BINARY, UNARY
from earl_sim.spec.encoding import FORMS, decode
from earl_sim.spec.image import Image, header_size
from earl_sim.spec.tables import Tables
from native.random_inputs import PRELUDE, UnknownWriter
from optimiser.random_programs import DECLARATIONS, INTS

PASSES = 3
_SOURCES = 3
_LOGS = 4


def source_text(seed, most_words=None):
    """Most are short, since the time goes by the length."""
    rng = random.Random(seed)
    most_words = most_words or rng.choice([25, 30, 40, 50, 50, 60] * 3 + [200])
    while True:
        writer = _RepeatingWriter(rng, everyday=False)
        code = writer.definitions()
        if most_words // 2 <= len(code.split()) <= most_words:
            return writer.program_of(code)


class _RepeatingWriter(UnknownWriter):
    """Its inputs come from arrays, since `key` would empty the translator's variables.

    For the chip's sake most of its results go into arrays too.
    """

    def __init__(self, rng, everyday):
        super().__init__(rng, everyday)
        self.mistakes = rng.choice([0, 0, 0.01, 0.04])

    def definitions(self):
        rng = self.rng
        verbs = [self.verb(f"v{number}") for number in range(rng.choice([0, 0, 1, 1, 2]))]
        self.locals = []
        body = " ".join(self.statement(2) for _ in range(rng.choice([1, 2])))
        call = f"{self.call(0)} %" if self.verbs else ""
        return "\n".join([*verbs, f'"work" means {body} {call} .'])

    def program_of(self, definitions):
        code = re.sub(r"\bkey\b|\bword\b|(?<= )(?:%|print)(?= )", self._without_line, definitions)
        turn = self.rng.choice(["work", "work", "try work catch pass @ faults ! then"])
        setup = f'"setup" means {PASSES} times i pass ! {turn} next .'
        return "\n".join([PRELUDE, DECLARATIONS, *self._arrays(code), code, setup])

    def value(self, depth):
        return super().value(min(depth, self.rng.choice([1, 1, 2])))

    def block(self, depth, loops=0):
        return super().block(min(depth, self.rng.choice([0, 0, 0, 1])), loops)

    def growth(self):
        return f"{self.rng.choice([2, 3, 5])} times {self.value(1)} next"

    def _without_line(self, match):
        rng = self.rng
        if match[0] in ("key", "word"):
            return f"pass @ {match[0]}s{rng.randrange(_SOURCES)} @"
        return f"pass @ log{rng.randrange(_LOGS)} !" if rng.random() < 0.9 else match[0]

    def _arrays(self, code):
        rng = self.rng
        yield f'"pass" varies. "faults" {PASSES} 1 varies.'
        for name in sorted({*re.findall(r"\b(?:keys|words|log)\d", code)}):
            if name.startswith("log"):
                yield f'"{name}" {PASSES} 1 varies.'
                continue
            small = rng.choice([range(256), range(8), (0, 1, 127, 128, 255)])
            draw = (
                self.integer if name.startswith("words") else lambda small=small: rng.choice(small)
            )
            yield f'"{name}" [ {" ".join(str(draw()) for _ in range(PASSES))} ] table.'


def _alike():
    """For each form that may be exchanged, those that may take its place."""
    groups = defaultdict(list)
    for name, forms in FORMS.items():
        computes = {part.op for part in forms[0].op.parts} or {name}
        if computes & {*BINARY, *UNARY} or name in ("lit", "float_lit"):
            for form in forms:
                jumps = [field.kind for field in form.fields if field.relative]
                groups[form.op.takes, form.op.gives, form.size, *jumps].append(form)
    return {form.opcode: group for group in groups.values() for form in group}


_ALIKE = _alike()


def variants(linked, rng):
    """The program itself, and then ever more of its variants. They all share its map."""
    image = linked.image
    yield linked
    traced = Tracer(Tables(image), [image.entry]).addresses
    places = [
        address
        for address in sorted({address for each in traced.values() for address in each})
        if decode(image.data, address).form.opcode in _ALIKE
        and not linked.map.entry_at(address).trail[0].position.source.standard
    ]
    while places:
        code = bytearray(image.data)
        for address in rng.sample(places, min(len(places), rng.randint(2, 6))):
            other = _exchanged(*decode(code, address), address, rng)
            code[address : address + len(other)] = other
        body = bytes(code[header_size(image.board) :])
        sizes = image.listed_calls, image.cells, image.byte_count, image.entry
        yield replace(linked, image=Image.seal(image.board, body, *sizes, level=image.level))


def _exchanged(form, operands, address, rng):
    other = form if form.fields and rng.random() < 0.6 else rng.choice(_ALIKE[form.opcode])
    return other.encode(
        [
            operands[-1] - address - form.size if field.relative else _operand(field, rng)
            for field in other.fields
        ]
    )


def _operand(field, rng):
    edges = [each for each in INTS if field.low <= each <= field.high]
    number = rng.choice([rng.choice(edges), rng.randint(field.low, field.high)])
    return number << field.shift
