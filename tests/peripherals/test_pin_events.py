"""The verbs of `attachInterrupt` run late, and must see what they would have seen at the edge."""

import pytest
from pytest import approx

from support.engines import link_text
from support.rigs import built, printed, start

ENCODER = """
"events" library  "lcd" library  "position" varies.
"turned" means  3 digitalRead if 1 else -1 then position +! .
"setup" means  2 INPUT_PULLUP pinMode  3 INPUT_PULLUP pinMode  0x27 16 2 lcdBegin
    2 ' turned FALLING attachInterrupt .
"loop" means  0 0 lcdSetCursor  "Position: " lcdPrint  position @ lcdPrint  "   " lcdPrint .
"""
TURNS = """attach lcd\npin 2 high\npin 3 high
100ms pin 2 low for 10ms every 20ms\n105ms pin 3 low for 10ms every 20ms
498ms pin 2 high\n498ms pin 3 high"""
# Pin 3 is high at the edge of pin 2, and low long before the verb runs.
BRIEFLY = "3ms pin 3 high for 1ms\n3.5ms pin 2 high for 100us"
BUSY = "9000 delayMicroseconds"


def on_edge(body, rest=f"{BUSY} 20 delay", before=""):
    return f"""{before} "h" means {body} .
        "setup" means 2 ' h RISING attachInterrupt {rest} 2 detachInterrupt . """


@pytest.mark.parametrize("board", ["uno", "mega"])
def test_an_encoder_counts_right_while_a_display_updates(engine, board):
    rig = start(ENCODER, engine, board, TURNS)
    rig.advance(0.56)
    assert "Position: 20 " in str(rig.device("lcd")) and not rig.output


def test_the_time_is_that_of_the_edge(engine):
    source = on_edge(
        "micros last @ - %  micros last !  millis %",
        f"3 times {BUSY} next 30 delay",
        '"last" varies.',
    )
    script = "3.5ms pin 2 high for 500us every 5ms\n26ms pin 2 low"
    numbers = printed(start(source, engine, script=script))
    assert numbers[2::2] == approx([5000] * 4, abs=20)
    assert numbers[1::2] == approx([3, 8, 13, 18, 23], abs=1)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("3 digitalRead % 2 digitalRead % three %", [1, 1, 1]),
        ("13 HIGH digitalWrite 10 delayMicroseconds 3 digitalRead %", [1]),
        ("3 digitalRead % 1 delay 3 digitalRead % three %", [1, 0, 0]),
        ("begin 3 digitalRead not until  micros begin micros over - 99 > until drop 7 %", [7]),
        ("4 digitalRead % 4 INPUT_PULLUP pinMode 4 digitalRead % 3 digitalRead %", [0, 1, 1]),
    ],
    ids=["through calls", "after a write", "until it waits", "or spins", "its own doing shows"],
)
def test_pins_are_as_at_the_edge(engine, body, expected):
    source = on_edge(body, f"{BUSY} 20 delay three %", '"three" means 3 digitalRead .')
    assert printed(start(source, engine, script=BRIEFLY)) == [*expected, 0]


def test_the_edges_of_several_pins_keep_their_order_and_counted_ones_take_no_record(engine):
    source = f""" "n" varies.  "count" means 1 n +! .
        "a" means 2 digitalRead % .  "b" means 3 digitalRead 10 + % .
        "watch" means CHANGE attachInterrupt .
        "setup" means 2 ' a watch  3 ' b watch  4 ' count RISING attachInterrupt
            {BUSY} 30 delay n @ % 2 detachInterrupt 3 detachInterrupt 4 detachInterrupt . """
    script = """3ms pin 3 high for 2ms\n4ms pin 2 high for 2ms
        3.05ms pin 4 high for 50us every 100us\n9.02ms pin 4 low"""
    assert printed(start(source, engine, script=script)) == [11, 1, 10, 0, 60]


def test_edges_that_find_no_room_still_run_the_verb_and_are_warned_of_once(engine):
    source = on_edge("micros drop 1 n +!", f"{BUSY} 40 delay n @ %", '"n" varies.')
    rig = start(source, engine, script="3ms pin 2 high for 50us every 100us\n7.99ms pin 2 low")
    rig.finish()
    assert rig.output == b"warning: too many edges wait on pin 2\n50\n"


def test_a_count_that_overflows_is_warned_of(engine):
    source = on_edge("", "190 times 16000 delayMicroseconds next 2 delay")
    rig = start(source, engine, script="3ms pin 2 high for 45us every 90us")
    rig.finish()
    assert rig.output == b"warning: too many edges wait on pin 2\n"


def spinning(loop):
    return on_edge("1 n +!", f"{loop} 40 delay n @ %", '"n" varies.')


def test_pulses_during_a_spin_are_all_counted_afterwards(engine):
    script = "3ms pin 2 high for 100us every 400us\n102.9ms pin 2 low"
    assert printed(start(spinning("begin millis 110 > until"), engine, script=script)) == [250]


@pytest.mark.parametrize(
    ("loop", "warned"),
    [
        ("begin millis 1000 > until", True),
        ("begin micros 999999 < while repeat", True),
        ("begin n @ until", True),
        ("begin yield millis 1000 > until", False),
        ("begin n @ while -1 n +! repeat", False),
        ("begin 3 digitalRead micros 99 > or until", False),
    ],
)
def test_a_loop_that_keeps_the_verbs_from_running_is_warned_of(loop, warned):
    texts = [each.text for each in built(spinning(loop), "uno").warnings]
    assert texts == ["no verb of `attachInterrupt` can run during this loop"] * warned


def test_a_program_with_no_ram_for_records_still_fits_and_is_told():
    def linked(size):
        before = f'"events" library "big" {size} 1 bytes.'
        return link_text(on_edge("3 digitalRead 0 big !", before=before))

    assert not linked(900).warnings
    assert "no room to record edges" in linked(1200).warnings[0].text


@pytest.mark.parametrize("body", ["7 %", "2 digitalRead 6 + %"])
def test_attaching_works_in_the_fault_verb(engine, body):
    source = f""" "h" means {body} .  "never" means 0 % .
        "recover" means 2 ' h RISING attachInterrupt 30 delay 0 halt .
        "setup" means ' recover onFault  3 ' never RISING attachInterrupt
            2 ' h RISING attachInterrupt  1 delay  "no" fail . """
    rig = start(source, engine, script="25ms pin 3 high\n26ms pin 2 high for 1ms")
    rig.finish(0.1)
    assert rig.output == b"7\n" and len(rig.faults) == 1
