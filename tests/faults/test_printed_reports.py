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


def test_a_report_is_explained_wherever_a_pause_has_shown_its_start():
    whole = FAULT + STACK + b"00\n"
    for cut in range(len(whole)):
        shown, reports = bytearray(), []
        screen = FaultLineFilter(shown.extend, reports.append)
        screen.write(b"a" + whole[:cut])
        screen.flush()
        screen.write(whole[cut:] + b"b")
        assert (shown, len(reports)) == (b"a" + whole * (cut > 0) + b"b", 1)


def test_a_look_alike_that_has_been_shown_holds_nothing_up():
    shown, reports = bytearray(), []
    screen = FaultLineFilter(shown.extend, reports.append)
    screen.write(FAULT)
    screen.flush()
    screen.write(b"more")
    assert shown == FAULT + b"more"
    screen.write(FAULT + STACK + b"00\n")
    assert (shown, len(reports)) == (FAULT + b"more", 1)
