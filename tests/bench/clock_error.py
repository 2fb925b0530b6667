"""The simulator's clock against simavr's, on programs that calibrate.py never runs.

Waiting would hide any error, so both runs are cut into stretches at each instruction that waits or
looks at the world. Stretches that run the same instructions are of one kind, and are paired in
order. A program's busy error is that of its worst kind. It leaves out native verbs, and the ticks
of the clock, since a `delay` can end in step with those. Its whole error leaves out nothing.
"""

import re
import sys
from collections import defaultdict, deque
from functools import cache
from itertools import product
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
from earl_sim.hardware.interrupts import TICK_CYCLES
from earl_sim.spec.boards import MEGA, UNO
from earl_sim.spec.encoding import decode
from earl_sim.spec.machine_code import CLOSED
from earl_sim.spec.natives import NATIVES
from support.engines import link_text

CLOCKED, EXAMPLES = HERE / "clocked", HERE.parents[1] / "examples"
SUFFIXES = (".earl", ".peli", ".purl", ".auld", ".premier")
# A run ends at the first of these.
SECONDS, INSTRUCTIONS = 4, 150_000
LONGEST_STRETCH = 4_000
# Kinds that take fewer cycles in all are pooled: it is chance whether an interrupt falls in them.
LEAST_CYCLES = 160_000
# These take their time whatever the interpreter does.
LEFT_OUT = {"delay", "key", "nap", "pulse_in", "delay_micros", "enter_native"}
CUTS = LEFT_OUT | {"yield_turn", "millis", "micros", "key_ready", "input_waiting", "pin_read"}
CUTS |= {"edge_count", "next_edge", "uart_step"}
# The address of TIMER0_OVF.
CLOCK_VECTORS = {UNO.mcu: 4 * 16, MEGA.mcu: 4 * 23}
SLICE = 800_000
PADDING = range(13_500, 19_000, 1_300)
STANDARD_INPUT = b"7\n12\n0\n"


class Score(NamedTuple):
    whole: float
    busy: float
    # The share of the chip's busy time that was paired.
    paired: float

    @property
    def worst(self):
        return max(abs(self.whole), abs(self.busy))


class Step(NamedTuple):
    cycle: int
    # The same without the clock's ticks so far.
    unticked: int
    address: int


class Steps(list):
    """Stands in for the machine's profile, and notes when each instruction of byte code begins."""

    def __init__(self, machine):
        self._clock, self._tick = machine.hardware.clock, machine.costs.interrupts["clock"]

    def place(self, address, calls):
        now = self._clock.settle()
        self.append(Step(now, now - now // TICK_CYCLES * self._tick, address))

    def note(self, place, cycles, is_native):
        del self[len(self) - is_native :]


class ChipSteps(list):
    def __init__(self, engine, image):
        self._engine, self._image, self._ticked = engine, image, 0
        mark(engine.chip, engine.flash.firmware)

    def catch_up(self):
        engine = self._engine
        timing = timing_of(engine.chip, engine.flash.firmware, self._image)
        ticks = deque(
            each for each in timing.interrupts if each.vector == CLOCK_VECTORS[engine.board.mcu]
        )
        for cycle, address in timing.instructions:
            while ticks and ticks[0].start < cycle:
                self._ticked += ticks.popleft().cycles
            if address is not None:
                self.append(Step(cycle, cycle - self._ticked, address))
        self._ticked += sum(each.cycles for each in ticks)


def _run(built, script, engine_name):
    circuit = Circuit(built.image.board)
    Player(circuit).play(script)
    engine = engine_named(engine_name)(built, circuit, CLOSED)
    if not circuit.has_typing:
        engine.serial.feed(STANDARD_INPUT)
        engine.serial.input_ended = True
    if engine_name == "sim":
        steps = engine.machine.profile = Steps(engine.machine)
    else:
        steps = ChipSteps(engine, built.image)
    end = SECONDS * built.image.board.clock_hz
    while engine.outcome is None and len(steps) < INSTRUCTIONS and engine.cycles < end:
        run_engine(engine, engine.cycles + SLICE)
        if engine_name != "sim":
            steps.catch_up()
    return steps


def runs(built, script):
    """On the simulator and on the chip, which is a few instructions in when it is first seen."""
    simulated, real = (_run(built, script, engine) for engine in ("sim", "avr"))
    opening, addresses = ([step.address for step in each] for each in (real[:8], simulated[:58]))
    return simulated[next((n for n in range(50) if addresses[n : n + 8] == opening), 0) :], real


def stretches(image, steps):
    """For each kind, the cycles of each."""

    @cache
    def name_at(address):
        form, operands = decode(image.data, address)
        return NATIVES[operands[0]].name if form.op.name == "native" else form.op.name

    kinds, first = defaultdict(list), 0
    for place, step in enumerate(steps[:-1]):
        name = name_at(step.address)
        if name in CUTS or place - first == LONGEST_STRETCH or place == len(steps) - 2:
            if (end := place + (name not in LEFT_OUT)) > first:
                kind = tuple(each.address for each in steps[first:end])
                kinds[kind].append(steps[end].unticked - steps[first].unticked)
            first = place + 1
    return kinds


def pools(simulated, real):
    """The cycles of paired stretches, on the simulator and on the chip."""
    found, small = [], (0, 0)
    for kind, cycles in real.items():
        count = min(len(cycles), len(simulated.get(kind, ())))
        pool = sum(simulated.get(kind, [])[:count]), sum(cycles[:count])
        if pool[1] < LEAST_CYCLES:
            pool = small = small[0] + pool[0], small[1] + pool[1]
        if pool[1] >= LEAST_CYCLES:
            found, small = [*found, pool], (0, 0) if pool is small else small
    least, *others = sorted(found, key=lambda pool: pool[1]) or [(0, 0)]
    return [(least[0] + small[0], least[1] + small[1]), *others]


def score(built, script):
    both = runs(built, script)
    simulated, real = (stretches(built.image, steps) for steps in both)
    found = pools(simulated, real)
    # The whole is the time until both have last ended the stretch that takes the most.
    address = max(real.keys() & simulated, key=lambda kind: (sum(real[kind]), kind))[-1]
    times = ([s.cycle - steps[0].cycle for s in steps if s.address == address] for steps in both)
    *_, (simulated_time, real_time) = zip(*times, strict=False)
    return Score(
        simulated_time / real_time - 1,
        max((ours / theirs - 1 for ours, theirs in found), key=abs),
        sum(theirs for _, theirs in found) / sum(map(sum, real.values())),
    )


def from_file(path, board=UNO):
    script = script_for(path)
    text = script.read_text(encoding="utf-8") if script.is_file() else ""
    return build(path, board_in(text) or board), Source(str(script), text)


def from_kernel(name, board=UNO):
    linked = link_text(kernel_source(name) + HARNESS, board)
    return Build(linked.image, linked.map, ()), Source("", "")


def padded(name, size):
    """With a text so long that the firmware must leave out some of its fast path."""
    text = (CLOCKED / name).read_text(encoding="utf-8")
    linked = link_text(text.replace('"setup" means', f'"setup" means "{"x" * size}" millis + drop'))
    return Build(linked.image, linked.map, ()), Source("", "")


def programs():
    """Each with its group, its name, and how to build it."""
    own = sorted(path for path in CLOCKED.iterdir() if path.suffix in SUFFIXES)
    examples = (path for path in EXAMPLES.rglob("*") if path.suffix in SUFFIXES)
    for board in (UNO, MEGA):
        for path in sorted((HERE / "kernels").glob("*.earl")):
            yield f"Kernels, {board.name}", path.stem, (from_kernel, path.stem, board)
        for path in sorted((HERE / "guests").iterdir()):
            yield f"Guests, {board.name}", path.name, (from_file, path, board)
        for path in own:
            yield (
                f"Printing, numbers and interrupts, {board.name}",
                path.name,
                (from_file, path, board),
            )
    for name, size in product(("maths.earl", "texts.earl"), PADDING):
        yield "Large images", f"{name} and {size} bytes", (padded, name, size)
    for path in sorted(examples):
        if "tests" not in path.parts[len(EXAMPLES.parts) :]:
            yield "Examples", path.name, (from_file, path)


def measure(words=()):
    for group, name, (make, *arguments) in programs():
        if all(re.search(word, f"{group} {name}") for word in words):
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
