"""A stepper motor beside a running `loop`, on the emulated Uno."""

from support.rigs import start

PROGRAM = """ "stepper" library  "passes" varies.
"setup" means  2 3 stepperBegin  2 {speed} 100000 stepperSpeed  2 {steps} stepperMove .
"loop" means  1 passes +!  passes @ 100 mod not if  '.' emit  then . """


def measured(speed, steps=1_000_000):
    """The steps that a virtual motor takes in a second at full speed, and `loop`'s passes."""
    rig = start(PROGRAM.format(speed=speed, steps=steps), "avr", script="attach stepper 2 3")
    rig.advance(0.1)
    before, _ = rig.device("stepper").position, rig.take_output()
    rig.advance(1)
    if rig.problems or rig.outcome:
        raise AssertionError(rig.problems or rig.outcome)
    return rig.device("stepper").position - before, len(rig.take_output())


def rows():
    yield (
        "Steps a second at a stepper's highest speed, beside a running `loop`",
        measured(5000)[0],
        "at least",
        4000,
    )
    share = 100 * measured(4000)[1] / measured(4000, steps=0)[1]
    yield "Percent of its speed that `loop` keeps at 4,000 steps a second", share, "at least", 50


if __name__ == "__main__":
    for what, figure, *_ in rows():
        print(f"{figure:8.1f}  {what}")
