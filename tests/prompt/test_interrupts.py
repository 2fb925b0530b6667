"""Pin events and handlers at the live prompt."""

import pytest

from earl.source.messages import BoardError
from support.live import Talk, own_pc, running, talk  # noqa: F401

HANDLER = '"n" varies. "h" means 1 n +! .'


def test_a_line_cannot_attach_a_handler():
    result = talk(running(), HANDLER, "' h 100 attachTimer", "6 7 * %", interactive=True)
    assert "only by a built program" in result.errors and result.output == "42\n"


def test_a_program_with_handlers_is_refused_and_goes_on():
    chip = running(
        f"""{HANDLER} "setup" means ' h 100 attachTimer . "loop" means n @ % 5 delay ."""
    )
    with pytest.raises(BoardError, match="cannot work beside the interrupt handlers"):
        talk(chip, "1 %")
    chip.run(320_000)
    assert len(set(chip.receive().split())) > 2


def test_a_verb_that_a_line_attaches_sees_the_time_of_its_edge():
    lines = [
        '"events" library "at" varies. "h" means micros at ! .',
        "2 OUTPUT pinMode 2 ' h RISING attachInterrupt",
        "micros 2 HIGH digitalWrite 9000 delayMicroseconds 5 delay at @ swap - 0 500 rot tuck > %",
        "< %",
    ]
    assert talk(running(), *lines).output == "1\n1\n"
