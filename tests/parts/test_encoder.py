"""Rotary encoders."""

from functools import partial
from random import Random

from support import parts
from support.parts import caught

lines = partial(parts.lines, "encoder")


def test_two_knobs_count_through_bounces_while_the_program_is_busy(engine):
    script = """attach encoder 2 3\nattach encoder 8 7 as other\nencoder bounce 60us
        3ms encoder turn 30 over 30ms\nencoder turn -7 over 7ms\nother turn -50 over 40ms"""
    body = """2 3 encoderBegin 8 7 encoderBegin  8 100 encoderWrite  50000 delayMicroseconds
        2 encoderRead % 2 encoderEdges % 8 encoderRead %"""
    assert lines(body, script, engine) == ["23", "92", "50"]


def test_no_edge_is_lost_to_bounces_as_quick_as_the_handler():
    random = Random(1)
    turns = [random.choice([-3, -1, 1, 2]) for _ in range(100)]
    script = "attach encoder 2 3" + "".join(
        f"\n+8ms encoder bounce {random.randint(10, 200)}us\nencoder turn {n} over {2 * abs(n)}ms"
        for n in turns
    )
    assert lines("2 3 encoderBegin 820 delay 2 encoderRead %", script, "avr") == [str(sum(turns))]


def test_a_click_counts_only_when_it_is_whole():
    edges = (
        "2 low,3 low,2 high,3 high,3 low,2 low,3 high,3 low,2 high,3 high,3 low,2 low,3 high,2 high"
    )
    script = "1ms pin 2 high\n" + "\n".join(f"+4ms pin {edge}" for edge in edges.split(","))
    body = "2 3 encoderBegin 14 times i 4 * 7 + millis - delay 2 encoderRead print next"
    assert lines(body, script) == ["00011111111110"]


def test_two_edges_while_handlers_are_held_keep_the_direction():
    body = "2 3 encoderBegin 8 delay noInterrupts 8 delay interrupts 30 delay 2 encoderEdges %"
    assert lines(body, "attach encoder 2 3\n3ms encoder turn -2 over 32ms") == ["-8"]


def test_a_loose_wire_and_a_wrong_pin_are_faults():
    body = "2 5 encoderBegin 200 delay" + caught("2 encoderRead %", "3 encoderRead %")
    assert lines(body, "attach encoder 2 3\n2ms encoder turn 24 over 190ms") == [
        "only one pin of the encoder on pin 2 ever changes",
        "there is no encoder on pin 3: `encoderBegin` must come first",
    ]
