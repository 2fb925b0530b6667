"""When the simulator takes code for native. The benchmark says how near its estimate comes."""

from dataclasses import replace

import pytest

from earl.engine.loop import run_engine
from earl.rig.simulated import start_simulator
from earl_sim.circuit import Circuit
from earl_sim.spec.boards import BOARDS, UNO
from earl_sim.spec.faults import FaultCode
from support.engines import at_same_depth, compiled_whole, link_text, on_simulator, run_to_end

COUNT = """"sink" varies.  "count" means 0 eepromRead 8 * times i sink @ xor sink ! next .
    "timed" means micros count micros swap - % .  "marked" means timed .  "marked" native """


def start(built):
    return start_simulator(built, Circuit(built.image.board))


def times(text, board=UNO):
    return [int(word) for word in run_to_end(start(link_text(COUNT + text, board))).output.split()]


@pytest.mark.parametrize("board", BOARDS.values(), ids=lambda board: board.name)
def test_a_verb_is_quick_only_while_a_native_one_calls_it(board):
    before, inside, after = times('"setup" means timed marked timed .', board)
    # One may have a tick of the clock more than the other.
    assert after == pytest.approx(before, abs=4) and inside < before / 4


def test_each_task_has_its_own_pace():
    text = """"other" means timed yield timed .
        "both" means timed yield timed .  "both" native
        "setup" means ' other spawn both yield timed ."""
    figures = times(text)
    assert [each < max(figures) / 4 for each in figures] == [True, False, True, False, False]


@pytest.mark.parametrize("loop", ["begin again", "begin 0 until", "begin yield again"])
def test_no_loop_stops_the_clock(loop):
    engine = start(compiled_whole(link_text(f'"setup" means {loop} .')))
    assert run_engine(engine, 10_000, most_steps=10**6) is None and engine.cycles >= 10_000


def test_an_overflow_may_differ_in_its_depth_and_in_nothing_else():
    built = link_text('"f" means 65 emit f 66 emit . "setup" means f .')
    expected = on_simulator(built)
    output, fault = expected

    def agrees(name="native", output=output, **changes):
        result = expected._replace(output=output, outcome=replace(fault, **changes))
        return at_same_depth(name, built, result, expected) == expected

    assert agrees(output=output[:9], returns=fault.returns[-9:])
    assert not agrees("avr", output=output[:9], returns=fault.returns[-9:])
    assert not agrees(output=b"B")
    assert agrees(returns=(1, *fault.returns[-9:]))
    assert not agrees(returns=(1, 1, *fault.returns[-9:]))
    assert not agrees(returns=(*fault.returns[-9:-1], 1))
    assert not agrees(address=built.image.entry - 1)
    assert not agrees(code=FaultCode.BAD_CODE)
