"""How soon a handler runs, and how many edges it keeps up with, on the emulated Uno."""

from support.rigs import start

EDGES = 4000
DISPLAY = """ "lcd" library  "position" varies.
"loop" means  0 0 lcdSetCursor  "Position: " lcdPrint  position @ lcdPrint  "   " lcdPrint . """
# The write takes two cycles, and is the first thing that the handler does.
ANSWER = f""" {DISPLAY} "answer" means  7 HIGH digitalWrite 7 LOW digitalWrite  1 position +! .
"setup" means  7 OUTPUT pinMode  0x27 16 2 lcdBegin  2 ' answer RISING attachHandler . """
ENCODER = f""" {DISPLAY}
"a" means  2 digitalRead 3 digitalRead = if -1 else 1 then position +! .
"b" means  2 digitalRead 3 digitalRead = if 1 else -1 then position +! .
"setup" means  0x27 16 2 lcdBegin  2 ' a CHANGE attachHandler  3 ' b CHANGE attachHandler . """
WAYS = {"avr": "beside the interpreter", "native": "with `--native`"}


def latencies(engine):
    """In microseconds. The period is prime, so edges meet each phase of the clock's interrupt."""
    rig = start(ANSWER, engine, script="attach lcd\n150ms pin 2 high for 100us every 211us")
    rig.advance(0.15 + 211e-6 * EDGES + 100e-6)
    edges, answers = ([time for time, level in rig.edges(pin) if level] for pin in (2, 7))
    return [1e6 * (answer - edge) for edge, answer in zip(edges, answers, strict=True)]


def lost_edges(engine):
    """An edge each 50 microseconds."""
    script = f"""attach lcd
        150ms pin 2 high for 100us every 200us
        150050us pin 3 high for 100us every 200us
        {149_975 + 50 * EDGES}us pin 2 low
        {149_975 + 50 * EDGES}us pin 3 low"""
    rig = start(ENCODER, engine, script=script)
    rig.advance(0.25 + 50e-6 * EDGES)
    return abs(EDGES - int(str(rig.device("lcd")).partition("Position: ")[2].split()[0]))


def rows():
    for engine, way in WAYS.items():
        worst = max(latencies(engine))
        yield f"Most microseconds from an edge to its handler, {way}", worst, "at most", 10
        yield f"Edges lost at 20,000 a second, {way}", lost_edges(engine), "at most", 0


if __name__ == "__main__":
    for what, figure, *_ in rows():
        print(f"{figure:6.1f}  {what}")
