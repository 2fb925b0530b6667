"""Programs that use the chip's rarer modules. All reach the same ones, to share one firmware."""

from support.rigs import start

REACH_ALL = """
"reachAll" means  millis -7 = if
    8 440 9 toneFor  9 500 2500 servoRange  DEFAULT analogReference  PINB registerRead drop
    try 9 sleep catch drop then  0 watchdog
    A0 analogRead 1.5 * int 9 swap analogWrite
then ."""


def start_chip(code, engine, board="uno", script="", before=""):
    """The code is the body of `setup`, and begins on the first line."""
    # Compiled whole, a program must work with no more than it reaches.
    reach = "" if engine == "native" else "reachAll"
    source = f'"registers" library {before} "setup" means {reach} {code} .{REACH_ALL}'
    return start(source, engine, board, script)
