"""Each kernel in C and in EARL on the emulated Uno, and in EARL on the Python simulator."""

from dataclasses import dataclass
from pathlib import Path

from earl.emulator.chip import Chip
from earl.emulator.engine import ChipEngine
from earl.engine.simulated import SimulatedEngine
from earl.toolchain.firmware import build_sketch
from earl_sim.spec.boards import UNO
from earl_sim.spec.clock import NEVER
from earl_sim.vm.machine import Machine
from support.engines import link_text, run_to_end

HERE = Path(__file__).parent
MARKER_PIN = 8
HARNESS = f"""
"setup" means
    {MARKER_PIN} OUTPUT pinMode
    {MARKER_PIN} HIGH digitalWrite  kernel  {MARKER_PIN} LOW digitalWrite  % .
"""


@dataclass(frozen=True)
class Result:
    c_cycles: int
    cycles: int
    size: int

    @property
    def ratio(self):
        return self.cycles / self.c_cycles


def kernel_source(name):
    return (HERE / "kernels" / f"{name}.earl").read_text(encoding="utf-8")


def link_kernel(text):
    return link_text(text + HARNESS)


def high_times(changes):
    """The lengths of the marker pin's pulses, from (cycle, pin, level)."""
    edges = [(cycle, level) for cycle, pin, level in changes if pin == MARKER_PIN]
    rises = [place for place, (_, level) in enumerate(edges) if level]
    return [edges[place + 1][0] - edges[place][0] for place in rises]


def chip_changes(chip):
    return [(change.cycle, change.pin, change.high) for change in chip.pin_changes()]


def run_c():
    """The answer and the cycles of each kernel."""
    chip = Chip(UNO, log_pins=True)
    chip.load(build_sketch(HERE / "c", UNO).flash)
    chip.start()
    chip.run(2 * UNO.clock_hz)
    *lines, last = chip.receive().decode().splitlines()
    assert last == "end", "the C kernels did not finish"
    pulses = high_times(chip_changes(chip))
    rows = zip(map(str.split, lines), pulses, strict=True)
    return {name: (answer, cycles) for (name, answer), cycles in rows}


def run_on_chip(chip, image):
    output = run_to_end(ChipEngine(image, chip=chip)).output.decode().strip()
    return output, high_times(chip_changes(chip))[0]


def run_on_simulator(image):
    return run_to_end(SimulatedEngine(Machine(image)), cycles=NEVER).output.decode().strip()


def measure():
    chip = Chip(UNO, log_pins=True)
    empty = len(link_kernel('"kernel" means .').image.data)
    results = {}
    for name, (answer, c_cycles) in run_c().items():
        image = link_kernel(kernel_source(name)).image
        on_chip, cycles = run_on_chip(chip, image)
        on_simulator = run_on_simulator(image)
        if not answer == on_chip == on_simulator:
            raise AssertionError(f"{name}: C {answer}, AVR {on_chip}, simulator {on_simulator}")
        results[name] = Result(c_cycles, cycles, len(image.data) - empty)
    return results
