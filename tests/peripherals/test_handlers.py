"""Handlers that truly interrupt."""

import pytest
from pytest import approx

from earl.source.messages import EarlError
from earl_sim.spec.faults import FaultCode
from support.rigs import built, fault_of, printed, start

COUNT = '"n" varies.  "h" means 1 n +! .'
PULSES = "3ms pin 2 high for 100us every 400us\n22.9ms pin 2 low"


def counting(setup, before=""):
    return f'{COUNT} {before} "setup" means {setup} .'


@pytest.mark.parametrize(
    ("mode", "wait", "count"),
    [
        ("RISING", "begin millis 25 > until", 50),
        ("FALLING", "25 delay", 50),
        ("CHANGE", "25000 delayMicroseconds", 100),
        ("RISING", "begin n @ 50 = until", 50),
    ],
)
def test_a_handler_runs_whatever_the_program_is_doing(engine, mode, wait, count):
    source = counting(f"2 ' h {mode} attachHandler {wait} n @ %")
    assert printed(start(source, engine, script=PULSES)) == [count]


@pytest.mark.parametrize("board", ["uno", "mega"])
def test_it_runs_at_the_edge_even_within_a_long_instruction(engine, board):
    source = """ "h" means 7 3 digitalRead digitalWrite .
        "setup" means 7 OUTPUT pinMode 2 ' h CHANGE attachHandler 9000 delayMicroseconds . """
    rig = start(source, engine, board, "3ms pin 3 high for 600us\n3.5ms pin 2 high for 200us")
    rig.finish()
    delays = [out[0] - edge[0] for out, edge in zip(rig.edges(7), rig.edges(2), strict=True)]
    assert all(0 < delay < 12e-6 for delay in delays) and len(delays) == 2


@pytest.mark.parametrize(("board", "period"), [("uno", 250), ("mega", 40_000)])
def test_the_timer_keeps_its_period_until_it_is_detached(engine, board, period):
    source = f""" "n" varies.  "h" means 1 n +!  7 n @ 1 and digitalWrite .
        "setup" means 7 OUTPUT pinMode ' h {period} attachTimer  begin n @ 6 = until
            detachTimer 50 delay  9 100 analogWrite n @ % . """
    rig = start(source, engine, board)
    assert printed(rig) == [6]
    assert rig.pulses(7) == approx([period / 1e6] * 3, abs=5e-6)


def test_no_interrupts_holds_handlers_but_not_the_clock(engine):
    source = counting(
        """2 ' h RISING attachHandler  ' tick 1000 attachTimer noInterrupts
        millis 6 delay millis swap - 4 > %  n @ %  detachTimer interrupts 50 delayMicroseconds n @ %
        2 detachHandler 20 delay n @ %""",
        '"tick" means 100 n +! .',
    )
    script = "3ms pin 2 high for 100us\n15ms pin 2 high"
    assert printed(start(source, engine, script=script)) == [1, 0, 1, 1]


def test_a_caught_fault_lets_handlers_run_again(engine):
    source = counting(
        """2 ' h RISING attachHandler  try noInterrupts 1 n @ / drop interrupts catch drop then
        25 delay n @ %"""
    )
    assert printed(start(source, engine, script=PULSES)) == [50]


@pytest.mark.parametrize("mark", ["", '"work" native'], ids=["as it is", "native verb"])
def test_shared_variables_never_tear(engine, mark):
    source = f""" "ticks" varies. "sum" varies. "flip" 2 1 varies. "torn" varies. "real" varies.
        "sound?" means dup 0 = swap -1 = or .
        "h" means 1 ticks +!  1 sum +!  1.0 real +!  0 flip @ invert 0 flip !
            1 flip @ sound? not torn +! .
        "work" means 400 times  0x10000 sum +!  1.0 real +!  i 1 and negate 1 flip !
            i 1 and flip @ sound? not torn +!  next . {mark}
        "setup" means ' h 97 attachTimer work detachTimer
            sum @ ticks @ - 0x10000 / %  sum @ 0xFFFF and ticks @ - %  real @ int ticks @ - %
            torn @ %  ticks @ 50 > % . """
    assert printed(start(source, engine)) == [400, 0, 400, 0, 1]


def test_handlers_and_events_can_share_a_pin(engine):
    source = counting(
        """2 ' h RISING attachHandler  2 ' later RISING attachInterrupt  5 delay
        2 detachInterrupt 20 delay n @ %  m @ 0 > %""",
        '"m" varies. "later" means 1 m +! .',
    )
    assert printed(start(source, engine, script=PULSES)) == [50, 1]


FAULTY = """ "a" 3 1 varies.  "n" varies.
"put" means 1 n @ a ! .
"h" means put 1 n +! put .
"""


@pytest.mark.parametrize("wait", ["99 delay", "try begin again catch drop 5 % then"])
def test_a_fault_in_a_handler_is_uncaught_and_has_its_line(engine, wait):
    setup = f"7 OUTPUT pinMode 7 HIGH digitalWrite 2 ' h RISING attachHandler {wait}"
    rig = start(f'{FAULTY} "setup" means {setup} .', engine, script=PULSES)
    message = fault_of(rig)
    assert message.startswith("2:19:") and "called from h" in message and "setup" not in message
    assert not rig.is_output(7) and not rig.output


def test_after_a_fault_handlers_have_stopped_and_can_be_attached_again(engine):
    source = f""" {FAULTY} "m" varies.  "count" means 1 m +! .
        "recover" means 0 m ! 3 delay m @ %  ' count 1000 attachTimer 5500 delayMicroseconds
            m @ % 0 halt .
        "setup" means ' recover onFault ' count 100 attachTimer 2 ' h RISING attachHandler
            99 delay . """
    rig = start(source, engine, script=PULSES)
    rig.finish(0.1)
    assert rig.output == b"0\n5\n"
    assert [fault.code for fault in rig.faults] == [FaultCode.BAD_INDEX]


def test_the_watchdog_outlives_a_handler_that_takes_all_the_time(engine):
    source = """ "h" means 40 delayMicroseconds .
        "setup" means 10 watchdog ' h 20 attachTimer begin again . """
    assert "watchdog" in fault_of(start(source, engine))


@pytest.mark.parametrize(
    ("setup", "message"),
    [
        ("' h 100 attachTimer 9 99 analogWrite", "timer clash on pin 9"),
        ("10 99 analogWrite ' h 100 attachTimer", "timer clash on pin 10"),
        ("' h 100 attachTimer 5 90 servoWrite", "`attachTimer` and servos"),
        ("5 90 servoWrite ' h 100 attachTimer", "`attachTimer` and servos"),
        ("' h 19 attachTimer", "out of range: 19"),
        ("2 ' h 4 attachHandler", "out of range: 4"),
        ("5 times i 2 + ' h RISING attachHandler next", "out of range: 6"),
    ],
)
def test_faults(engine, setup, message):
    assert message in fault_of(start(counting(setup), engine))


@pytest.mark.parametrize(
    ("body", "what"),
    [
        ("1 %", "print"),
        ("1 delay", "wait"),
        ("0x27 i2cPresent? drop", "use|wait"),
        ("51 delayMicroseconds", "wait for more than 50"),
        ("begin 3 digitalRead until", "wait in a `begin` loop"),
        ("3 digitalRead if deep then", "recurse"),
        ("' setup spawn", "use `spawn`"),
    ],
)
def test_the_build_refuses_a_handler_that_could_wait_or_print(body, what):
    source = f""" "h" means inner inner .  "inner" means deep .
        "deep" means {body} .
        "setup" means ' h 100 attachTimer . """
    with pytest.raises(EarlError, match=f"the handler `h` must not ({what})") as refusal:
        built(source, "uno")
    assert refusal.value.message.position.line == 2
    assert refusal.value.message.notes[0].startswith("`h` calls `inner` calls `deep`")


@pytest.mark.parametrize("body", ["1", "drop"])
def test_the_build_refuses_a_handler_that_takes_or_leaves_values(body):
    with pytest.raises(EarlError, match="must not change the depth of the stack"):
        built(f'"h" means {body} . "setup" means \' h 100 attachTimer .', "uno")


def test_attaching_outside_a_definition_is_an_error():
    with pytest.raises(EarlError, match="only by a built program"):
        built(f"{COUNT} ' h 100 attachTimer", "uno")
