"""The simulator's clock against simavr's, on programs that calibrate.py never runs.

Waiting would hide any error, so both runs are cut into stretches at each instruction that waits or
looks at the world. Stretches that run the same instructions are of one kind, and are paired in
order. A program's busy error is that of its worst kind, and its whole error includes the waits.
"""

import sys
from collections import defaultdict
from functools import cache
from typing import NamedTuple

from bench.calibration.timing import mark, timing_of
from bench.kernel_speed import HARNESS, HERE, kernel_source
from earl.building.builds import Build, build
from earl.engine.loop import run_engine
from earl.rig.script import Player
from earl.rig.script_files import board_in, script_for
from earl.running.engines import engine_named
from earl.source.position import Source
from earl_sim.circuit import Circuit
from earl_sim.spec.boards import MEGA, UNO
from earl_sim.spec.encoding import decode
from earl_sim.spec.machine_code import CLOSED
from earl_sim.spec.natives import NATIVES
from support.engines import link_text

EXAMPLES = HERE.parents[1] / "examples"
SUFFIXES = (".earl", ".peli", ".purl", ".auld", ".premier")
# A run ends at the first of these.
SECONDS, INSTRUCTIONS = 4, 150_000
LONGEST_STRETCH = 4_000
# Kinds that take fewer cycles in all are pooled: it is chance whether an interrupt falls in them.
LEAST_CYCLES = 160_000
CUTS = {"delay", "key", "yield_turn", "nap", "pulse_in", "delay_micros", "millis", "micros"}
CUTS |= {"key_ready", "input_waiting", "edge_count", "next_edge", "pin_read", "uart_step"}
# The rest take time whatever the world does, and count as a stretch of their own.
WAITS = {"delay", "key", "nap", "pulse_in", "delay_micros"}
STANDARD_INPUT = b"7\n12\n0\n"


class Score(NamedTuple):
    whole: float
    busy: float
    # The share of the chip's busy time that was paired.
    paired: float

    @property
    def worst(self):
        return max(abs(self.whole), abs(self.busy))


class Steps(list):
    """Stands in for the machine's profile, and notes when each instruction begins."""

    def __init__(self, clock):
        self._clock = clock

    def place(self, address, calls):
        self.append((self._clock.settle(), address))

    def note(self, place, cycles, is_native):
        pass


def _run(built, script, engine_name):
    """The cycle and the address of each instruction."""
    circuit = Circuit(built.image.board)
    Player(circuit).play(script)
    engine = engine_named(engine_name)(built, circuit, CLOSED)
    if not circuit.has_typing:
        engine.serial.feed(STANDARD_INPUT)
        engine.serial.input_ended = True
    if engine_name == "sim":
        steps = engine.machine.profile = Steps(engine.machine.hardware.clock)
    else:
        steps = []
        mark(engine.chip, engine.flash.firmware)
    while engine.outcome is None and len(steps) < INSTRUCTIONS:
        if engine.cycles >= SECONDS * built.image.board.clock_hz:
            break
        run_engine(engine, engine.cycles + 800_000)
        if engine_name != "sim":
            found = timing_of(engine.chip, engine.flash.firmware, built.image).instructions
            steps += ((cycle - engine.started_at, at) for cycle, at in found if at is not None)
    return steps


def stretches(image, steps):
    """For each kind, when each began and how long it took."""

    @cache
    def name_at(address):
        form, operands = decode(image.data, address)
        return NATIVES[operands[0]].name if form.op.name == "native" else form.op.name

    kinds, first = defaultdict(list), 0
    for place, (_, address) in enumerate(steps[:-1]):
        name = name_at(address)
        if name in CUTS or place - first == LONGEST_STRETCH or place == len(steps) - 2:
            end = place + (name not in WAITS)
            if end > first:
                kind = tuple(address for _, address in steps[first:end])
                kinds[kind].append((steps[first][0], steps[end][0] - steps[first][0]))
            first = place + 1
    return kinds


def pools(built, script):
    """Paired stretches, as (simulated, real), and all the chip's busy cycles."""
    simulated, real = (_run(built, script, engine) for engine in ("sim", "avr"))
    # The chip has run a few instructions by the time that it is seen to have started.
    opening = [address for _, address in real[:8]]
    first = next((n for n in range(50) if [a for _, a in simulated[n : n + 8]] == opening), 0)
    simulated, real = (
        stretches(built.image, [(cycle - steps[0][0], address) for cycle, address in steps])
        for steps in (simulated[first:], real)
    )
    found, small = [], []
    for kind, times in real.items():
        pairs = list(zip(simulated.get(kind, ()), times, strict=False))
        if _cycles(pairs) >= LEAST_CYCLES:
            found.append(pairs)
        elif _cycles(small := small + pairs) >= LEAST_CYCLES:
            found, small = [*found, small], []
    if found:
        min(found, key=_cycles).extend(small)
    return found or [small], sum(cycles for times in real.values() for _, cycles in times)


def _cycles(pairs, engine=1):
    return sum(pair[engine][1] for pair in pairs)


def score(built, script):
    found, busy = pools(built, script)
    last = max(max(found, key=_cycles), key=lambda pair: pair[1])
    return Score(
        sum(last[0]) / sum(last[1]) - 1,
        max((_cycles(pairs, 0) / _cycles(pairs) - 1 for pairs in found), key=abs),
        sum(map(_cycles, found)) / busy,
    )


def from_file(path, board=UNO):
    script = script_for(path)
    text = script.read_text(encoding="utf-8") if script.is_file() else ""
    return build(path, board_in(text) or board), Source(str(script), text)


def from_kernel(name, board=UNO):
    linked = link_text(kernel_source(name) + HARNESS, board)
    return Build(linked.image, linked.map, ()), Source("", "")


def programs():
    """Each with its group, its name, and how to build it."""
    own = sorted(path for path in (HERE / "clocked").iterdir() if path.suffix in SUFFIXES)
    examples = (path for path in EXAMPLES.rglob("*") if path.suffix in SUFFIXES)
    for board in (UNO, MEGA):
        for path in sorted((HERE / "kernels").glob("*.earl")):
            yield f"Kernels, {board.name}", path.stem, (from_kernel, path.stem, board)
        for path in own:
            yield f"Printing and interrupts, {board.name}", path.name, (from_file, path, board)
    for path in sorted(examples):
        if "tests" not in path.parts[len(EXAMPLES.parts) :]:
            yield "Examples", path.name, (from_file, path)


def measure(words=()):
    for group, name, (make, *arguments) in programs():
        if all(word in f"{group} {name}" for word in words):
            yield group, name, score(*make(*arguments))


def rows():
    worst = defaultdict(float)
    for group, _, each in measure():
        worst[group] = max(worst[group], each.worst)
    for group, error in worst.items():
        yield f"Simulator's clock, worst error in %: {group}", 100 * error, "at most", 3


if __name__ == "__main__":
    print("| Group | Program | Whole | Worst busy stretch | Paired |\n|---|---|--:|--:|--:|")
    for group, name, each in measure(sys.argv[1:]):
        errors = f"{each.whole:+.1%} | {each.busy:+.1%} | {each.paired:.0%}"
        print(f"| {group} | {name} | {errors} |", flush=True)
