"""What the hardware verbs cost when interpreted, on the emulated Uno."""

from functools import cache

from earl.emulator.engine import ChipEngine
from earl_sim.spec.boards import UNO
from support.engines import link_text

MOST_MICROSECONDS = 15
ROUNDS = 500
# Each is timed with the literals that it takes, and with the `drop` of what it gives.
USES = {
    "`pinMode`": "7 INPUT_PULLUP pinMode",
    "`micros`": "micros drop",
    "`millis`": "millis drop",
    "`analogWrite`": "9 100 analogWrite",
    "`eepromRead`": "7 eepromRead drop",
    "`key?`": "key? drop",
    "`yield`": "yield",
    "`int`": "1234.5 int drop",
    "`float`": "1234 float drop",
}
PULSE = "2 OUTPUT pinMode 2 HIGH digitalWrite 5 delayMicroseconds 2 LOW digitalWrite"
SLOT = "2 OUTPUT pinMode 2 INPUT_PULLUP pinMode"
# The addresses of pin 2's registers, and its bit in them.
DIRECTION, LATCH, PIN_2 = 0x2A, 0x2B, 1 << 2


@cache
def microseconds_each(code, before=""):
    loop = f"micros {ROUNDS} times {code} next micros swap - %"
    text = f'"idle" means . "empty" means . "empty" native "setup" means {before} {loop} .'
    engine = ChipEngine(link_text(text, optimise=False).image)
    while engine.outcome is None:
        engine.run(engine.cycles + UNO.clock_hz)
    return int(engine.serial.output) / ROUNDS


def cost(code, before=""):
    """With its share of the clock's interrupt."""
    return microseconds_each(code, before) - microseconds_each("", before)


def width(code, register):
    """The microseconds for which the code keeps pin 2's bit set in this register."""
    engine = ChipEngine(link_text(f'"setup" means {code} .').image)
    chip, cycles = engine.chip, 0
    while engine.cycles < 10_000:
        was_set, before = chip.ram[register] & PIN_2, chip.cycles
        chip.run(1)
        cycles += (chip.cycles - before) * bool(was_set)
    if not cycles:
        raise AssertionError(f"`{code}` made no pulse")
    return cycles / UNO.cycles_per_microsecond


def rows():
    for verb, code in USES.items():
        yield f"Microseconds for {verb}, interpreted", cost(code), "at most", MOST_MICROSECONDS
    among_tasks = cost("yield", before="' idle spawn")
    yield "The same for `yield`, past eight free tasks", among_tasks, "at most", MOST_MICROSECONDS
    yield "Microseconds for a pulse of 5, interpreted", width(PULSE, LATCH), "at most", 14
    yield "Microseconds for a 1-Wire slot, interpreted", width(SLOT, DIRECTION), "at most", 15


if __name__ == "__main__":
    for what, figure, *_ in rows():
        print(f"{figure:6.1f}  {what}")
    print(f"{cost('empty'):6.1f}  Microseconds to enter and leave a native verb")
