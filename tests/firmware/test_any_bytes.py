"""No image, whatever its CRC, can make the portable core touch other memory.

Set EARL_FUZZ_IMAGES for a longer run.
"""

import os
import random
from collections import Counter

from earl_sim.spec.boards import UNO
from earl_sim.spec.encoding import BY_OPCODE, FORMS
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.image import Image
from earl_sim.spec.natives import NATIVES
from earl_sim.spec.state import RAM_CODE, Status
from support.assembly import assemble_at

IMAGES = int(os.environ.get("EARL_FUZZ_IMAGES", 3000))
PUSHES = [form for op in FORMS.values() for form in op if (form.op.takes, form.op.gives) == (0, 1)]


def instruction(chance, forms):
    """Operands are mostly small, so that programs get somewhere before they fault."""
    form = chance.choice(forms)
    operands = []
    for field in form.fields:
        likely = [chance.randrange(len(NATIVES)), chance.randrange(7), RAM_CODE + 1500, 20 << 16]
        value = chance.choice([*likely, chance.randint(field.low, field.high) << field.shift])
        operands.append(value if field.holds(value) else field.low << field.shift)
    return form.encode(operands)


def random_image(chance):
    body = chance.randbytes(chance.choice([0, 12]))
    entry = 15 + len(body)
    if chance.random() < 0.3:
        start = f"{chance.randrange(4)}, {chance.choice([16, 21, 60])}, task_room"
        body += assemble_at(entry, [start, "'task, spawn, task:"], {})
    body += assemble_at(0, ["1, 2, 3, bind 3"] * chance.randrange(3), {})
    for _ in range(chance.randrange(1, 12)):
        body += b"".join(instruction(chance, PUSHES) for _ in range(chance.randrange(4)))
        body += instruction(chance, BY_OPCODE)
    body += assemble_at(entry, chance.choice([["ret"], [f"call {entry}"], []]), {})
    cells, byte_count = chance.choice([(0, 0), (20, 20), (20, 20), (290, 10), (10, 1420)])
    return Image.seal(UNO, body, chance.randrange(4), cells, byte_count, entry).data


def test_random_code(cores):
    chance, endings = random.Random(IMAGES), Counter()
    for _ in range(IMAGES):
        state = cores.pc_core.run(random_image(chance), b"input", steps=2000).state
        endings[state.fault if state.status == Status.FAULTED else Status(state.status).name] += 1
        assert state.region < state.sp <= state.rp <= state.region_end
    assert endings[FaultCode.BAD_CODE] and endings[FaultCode.BAD_POINTER] and endings["ENDED"]
