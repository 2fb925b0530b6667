"""How long each kind of interrupt takes, from programs that start it and then only count."""

from functools import cache
from statistics import fmean

from bench.calibration.lockstep import Row
from bench.calibration.timing import Probe, time_on_chip
from earl_sim.vm.costs import INTERRUPTS
from support.engines import link_text

# The part of each run that is measured, in cycles after its first instruction: two servo frames.
FROM, TO = 240_000, 880_000
COUNTING = "60000 delayMicroseconds 0 halt"
TYPED = f'40ms serial "{"x" * 100}"'
VERBS = '"empty" means . "reading" means 7 digitalRead drop .'


def pulses(pin):
    return f"pin {pin} high for 500us every 1ms"


def watching(pins, verb="empty"):
    return " ".join(f"{pin} ' {verb} CHANGE attachInterrupt" for pin in pins)


def handling(pins, mode):
    return " ".join(f"{pin} ' empty {mode} attachHandler" for pin in pins)


# How it is started, its input script, and the amounts of each case in one interrupt, on average.
KINDS = [
    ("1000 watchdog", "", {"watchdog": 1}),
    ("7 2000 tone", "", {"tone": 1}),
    ("7 2000 500 toneFor", "", {"tone": 0.5, "timed tone": 0.5}),
    ("7 90 servoWrite", "", {"servo slot": 8 / 9, "servo pulse": 1 / 9}),
    (
        "2 8 for i 90 servoWrite next",
        "",
        {"servo slot": 8 / 14, "servo pulse": 6 / 14},
    ),
    ("", TYPED, {"serial in": 1}),
    *(
        (watching(pins), pulses(pins[-1]), {"pin change": 1, "watched pin": len(pins)})
        for pins in ((10,), (10, 11, 12))
    ),
    *(
        (
            watching(pins, "reading"),
            f"{start} {pulses(pins[-1])}\n{end} pin {pins[-1]} low",
            {"pin change": 1, "watched pin": len(pins), "edge, with a log": 1, "recording": share},
        )
        for pins in ((10,), (10, 11, 12))
        # The log is soon full, since no verb takes the edges up.
        for start, end, share in (("40ms", "41.9ms", 1), ("0s", "1s", 0))
    ),
    *(
        (
            handling(pins, mode),
            pulses(pins[-1]),
            {
                "pin change": 1,
                "pin with a handler": len(pins),
                "handler's edge": 1,
                "pin handler": share,
            },
        )
        for pins in ((10,), (10, 11, 12))
        for mode, share in (("CHANGE", 1), ("RISING", 0.5))
    ),
    ("' empty 700 attachTimer", "", {"timer handler": 1}),
]
ON_A_MEGA = [
    ("1 115200 uartBegin", f'attach uart 1\n40ms uart "{"x" * 50}"', {"port in": 1}),
    ("1 9600 uartBegin 50 times 1 65 uartWrite next", "", {"port out": 1}),
]


@cache
def _probe(board, start, script):
    libraries = '"servo" library "events" library' + ' "uart" library' * ("uart" in start)
    text = f'{libraries} {VERBS} "setup" means {start} {COUNTING} .'
    return Probe(link_text(text, board).image, script)


def _interrupts(firmware, probe):
    timing = time_on_chip(firmware, probe)
    began = timing.instructions[0][0]
    return [each for each in timing.interrupts if FROM <= each.start - began < TO]


def _row(amounts, cycles):
    return Row(frozenset(((INTERRUPTS, case), n) for case, n in amounts.items()), fmean(cycles))


def rows(firmware, is_wanted):
    board = firmware.board
    ticks = _interrupts(firmware, _probe(board, "", ""))
    (clock_vector,) = {each.vector for each in ticks}
    yield _row({"clock": 1}, (each.cycles for each in ticks))
    for start, script, amounts in KINDS + ON_A_MEGA * bool(board.uarts):
        if is_wanted(probe := _probe(board, start, script)):
            found = [each for each in _interrupts(firmware, probe) if each.vector != clock_vector]
            yield _row(amounts, (each.cycles for each in found))
            for case in amounts.keys() & {"pin handler", "timer handler"}:
                yield _row({f"to {case}": 1}, filter(None, (each.to_handler for each in found)))
