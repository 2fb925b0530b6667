"""How much of its time the emulated Uno sleeps, and what tones and shifting cost."""

from earl.emulator.engine import ChipEngine
from earl_sim.spec.boards import UNO
from support.engines import compiled_whole, link_text

BLINK = """"setup" means 13 OUTPUT pinMode .
"loop" means 13 HIGH digitalWrite 500 delay 13 LOW digitalWrite 500 delay ."""
TASKS = """"quick" means begin 20 delay again .  "slow" means begin 300 delay again .
"setup" means ' quick spawn ' slow spawn .  "loop" means 100 delay ."""
SLEEPER = '"loop" means 8000 sleep .'
IDLERS = (("blink", BLINK, 85), ("three tasks that wait 20, 100 and 300 ms", TASKS, 50))


def after(text, seconds, is_native=False):
    linked = link_text(text)
    engine = ChipEngine((compiled_whole(linked) if is_native else linked).image)
    while engine.outcome is None and engine.cycles < seconds * UNO.clock_hz:
        engine.run(seconds * UNO.clock_hz)
    return engine


def percent_asleep(text, is_native):
    engine = after(text, 1, is_native)
    return 100 * engine.chip.cycles_asleep / engine.cycles


def percent_powered_down(is_native):
    engine = after(SLEEPER, 16, is_native)
    return 100 * engine.chip.cycles_powered_down / engine.cycles


def microseconds(code, before=""):
    text = f'"setup" means {before} micros 100 times {code} next micros swap - % .'
    return int(after(text, 1).serial.output) / 100


def percent_for_carrier(pin):
    work = "200 times next"
    return 100 - 100 * microseconds(work) / microseconds(work, f"{pin} 38000 tone")


def rows():
    for is_native, how in ((False, "interpreted"), (True, "native")):
        for what, text, least in IDLERS:
            share = percent_asleep(text, is_native)
            yield f"Percent of cycles idle in {what}, {how}", share, "at least", least
        share = percent_powered_down(is_native)
        yield f"Percent powered down in `8000 sleep`, {how}", share, "at least", 99.5
    yield "Percent of the CPU for 38 kHz on pin 3", percent_for_carrier(3), "at most", 1
    yield "The same on a pin that the timer cannot move", percent_for_carrier(7), "at most", 20
    for verb, code in (("shiftOut", "4 5 MSBFIRST i shiftOut"), ("shiftIn", "4 5 1 shiftIn drop")):
        yield f"Microseconds for `{verb}`, interpreted", microseconds(code), "at most", 330


if __name__ == "__main__":
    for what, figure, *_ in rows():
        print(f"{figure:6.1f}  {what}")
