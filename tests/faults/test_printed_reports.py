"""Output that only looks like a board's report of a fault."""

import pytest

from earl.symbols.printed_reports import FaultLineFilter
from earl_sim.spec.state import STACK_LINE

FAULT = b"EARL fault: division by zero at 21\n"
STACK = STACK_LINE.encode() + b" 12ab: "


def filtered(*chunks):
    shown, reports = bytearray(), []
    screen = FaultLineFilter(shown.extend, reports.append)
    for chunk in chunks:
        screen.write(chunk)
    return bytes(shown), screen.held, reports


@pytest.mark.parametrize(
    "chunks",
    [
        [FAULT * 1500],
        [FAULT + b"EARL calls in 1\xff2\n", *[b"an ordinary line\n"] * 200],
    ],
    ids=["its first line, many times", "a second line that is garbled"],
)
def test_it_is_passed_on(chunks):
    shown, held, reports = filtered(*chunks)
    assert shown + held == b"".join(chunks) and len(held) <= 1000 and reports == []


def test_a_long_second_line_is_waited_for():
    shown, held, (report,) = filtered(b"a" + FAULT, STACK, b"00" * 900, b"\nb")
    assert (shown, held, report.fault.address, len(report.stack)) == (b"ab", b"", 21, 900)
