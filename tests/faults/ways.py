"""One program, run in every way that it can be: each engine, unoptimised, and with native verbs."""

import re

from earl.emulator.engine import ChipEngine
from earl_sim.spec.boards import UNO
from earl_sim.spec.machine_code import OPEN
from support.engines import link_text, on_every_engine, on_simulator, run_on, run_to_end


def with_verbs_marked(text):
    return text + "".join(f' "{name}" native' for name in re.findall(r'"(\S+)" means', text))


def in_every_way(text, board=UNO):
    """What it prints, and the code of the fault that stops it."""

    def told(result):
        return result.output.decode(), getattr(result.outcome, "code", None)

    expected = told(on_every_engine(link_text(text, board)))
    assert told(on_simulator(link_text(text, board, optimise=False))) == expected
    marked = link_text(with_verbs_marked(text), board)
    assert told(run_on("avr", marked)) == expected
    assert told(run_to_end(ChipEngine(marked.image, marked.map, outside=OPEN))) == expected
    return expected
