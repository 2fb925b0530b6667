"""The simulator's clock against the chip's for native code, on programs it was not fitted on."""

from bench.kernel_speed import HERE, chip_changes, high_times, kernel_source
from bench.native_speed import with_unknown_inputs
from earl.building.builds import Build, build
from earl.emulator.chip import Chip
from earl.emulator.engine import ChipEngine
from earl.rig.rig import Rig
from earl.rig.simulated import start_simulator
from earl.running.engines import engine_named
from earl_sim.circuit import Circuit
from earl_sim.spec.boards import MEGA, PC, UNO
from support.engines import link_text, run_to_end

EXAMPLES = HERE.parents[1] / "examples"
# Each is the body of a verb, in which `n` is 40, though the compiler cannot know it.
OTHERS = {
    "mixed types": ("", "0 n @ times i 3 mod if i else i 0.5 * then + dup 9 max drop next int"),
    "execute": (
        '"twice" means 2 * . "less" means 3 - . "ops" 2 1 varies. \' twice 0 ops ! \' less 1 ops !',
        "1 n @ 5 * times i 1 and ops @ execute 1023 and next",
    ),
    "deep stack": ("", "n @ times i next 0 n @ 2 / times i 1 + pick + next n @ times + next"),
    "maths": ('"maths" library', "0.0 n @ times i 0.1 * sin i 1 + sqrt * + next int"),
    "random": ('"random" library', "0 n @ times 100 random + next"),
    "printing": ("", 'n @ times i i * print " and " print i 0.25 * % next 0'),
    "shifting out": (
        "",
        """4 OUTPUT pinMode 5 OUTPUT pinMode n @ times 8 times
            4 j i rshift 1 and digitalWrite 5 HIGH digitalWrite 5 LOW digitalWrite next next 0""",
    ),
    "any pin": ("", "0 n @ times 2 8 for i INPUT_PULLUP pinMode i digitalRead + next next"),
    "tasks": (
        '"count" varies. "other" means n @ times 1 count +! yield next . "other" native',
        "' other spawn n @ times yield next count @",
    ),
}
# Examples whose time goes into computing and printing, with their input.
WHOLE = {"primes.peli": b"", "fibonacci.purl": b"", "stars.auld": b"", "squares.premier": b""}


def sources():
    for path in sorted((HERE / "kernels").glob("*.earl")):
        yield path.stem, with_unknown_inputs(kernel_source(path.stem))
    for name, (before, body) in OTHERS.items():
        yield name, with_unknown_inputs(f'"n" varies.  40 n !\n{before} "kernel" means {body} .')


def simulated_pulse(built):
    engine, changes = start_simulator(built, Circuit(built.image.board)), []
    engine.machine.hardware.pin_watchers.append(lambda *change: changes.append(change))
    return run_to_end(engine).output, high_times(changes)[0]


def built_from(text, board, is_whole):
    linked = link_text(text.replace('"kernel" native', "") if is_whole else text, board)
    built = Build(linked.image, linked.map, ())
    return built.as_native() if is_whole else built


def pulse_error(text, board, is_whole):
    """The board `pc` keeps a Uno's time."""
    chip = Chip(board if board.is_real else UNO, log_pins=True)
    output, cycles = simulated_pulse(built_from(text, board, is_whole))
    on_chip = run_to_end(ChipEngine(built_from(text, chip.board, is_whole).image, chip=chip))
    assert on_chip.output == output
    return cycles / high_times(chip_changes(chip))[0] - 1


def example_seconds(name, engine):
    """Until it has printed its last."""
    rig, printed_at = Rig(build(EXAMPLES / name, MEGA, native=True), engine_named(engine)), 0
    rig.engine.serial.feed(WHOLE[name])
    rig.engine.serial.input_ended = True
    while rig.outcome is None:
        rig.advance(0.0002)
        printed_at = rig.now if rig.take_output() else printed_at
    assert rig.outcome.status == 0
    return printed_at


def measure():
    """The simulator's error, for each program and for each way to run it."""
    ways = {
        "Marked, Uno": (UNO, False),
        "Whole, Uno": (UNO, True),
        "Whole, Mega": (MEGA, True),
        "Marked, `pc`": (PC, False),
    }
    results = {
        name: {way: pulse_error(text, *how) for way, how in ways.items()}
        for name, text in sources()
    }
    for name in WHOLE:
        simulated, real = (example_seconds(name, engine) for engine in ("sim", "avr"))
        results[name] = {"Whole, Mega": simulated / real - 1}
    return results


def show(results):
    ways = list(next(iter(results.values())))
    print(f"\n| Simulator's clock, native | {' | '.join(ways)} |\n|---|{'--:|' * len(ways)}")
    for name, errors in results.items():
        shown = (f"{errors[way]:+.0%}" if way in errors else "" for way in ways)
        print(f"| {name} | {' | '.join(shown)} |")


def targets(results):
    worst = max(abs(error) for errors in results.values() for error in errors.values())
    yield "Simulator's clock for native code, worst error in %", 100 * worst, "at most", 25


if __name__ == "__main__":
    measured = measure()
    show(measured)
    print(*targets(measured))
