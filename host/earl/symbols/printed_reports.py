"""Faults that a board prints in its output, where the host cannot ask it for their backtraces.

A program with no interpreter has no protocol, and a fault verb changes the machine at once. So a
second line follows that of the fault. docs/formats.md has both.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from earl.symbols.program_map import ProgramMap
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.frames import FAULT_LINE, fault_line_start
from earl_sim.spec.machine_code import CALLS_LINE, read_calls
from earl_sim.spec.outcome import Faulted
from earl_sim.spec.state import IN_NATIVE_VERB, STACK_LINE, open_calls

_SECOND_LINE = re.compile(rb"\n(?:%b|%b)" % (CALLS_LINE.encode(), STACK_LINE.encode()))
_WHOLE_LINE = re.compile(rb"%b.*\n" % FAULT_LINE)
_FAULT = re.compile(rb"%b[a-z ]+? at (\d{1,5})(?:: (.*))?" % FAULT_LINE, re.DOTALL)
_STACK = re.compile(rb"%b ([0-9a-f]{4}): ((?:[0-9a-f]{2})+)\r?" % STACK_LINE.encode())
_LONGEST_FAULT_LINE = 1000


class PrintedReport(NamedTuple):
    # With its `returns`, unless there is a `stack` to work them out from.
    fault: Faulted
    # Of the image.
    crc: int
    # Unless the fault verb runs next.
    is_final: bool = False
    stack: bytes = b""

    def located(self, program_map: ProgramMap | None) -> Faulted:
        if not (self.stack and program_map and program_map.entries):
            return self.fault
        is_native = bool(self.stack[0] & IN_NATIVE_VERB)
        returns = open_calls(self.stack[1:], self.fault.address, is_native, program_map.slots_at)
        return replace(self.fault, returns=returns)


class FaultLineFilter:
    """Passes output on, but holds back what may be the board's own lines about a fault."""

    def __init__(
        self, write: Callable[[bytes], None], explain: Callable[[PrintedReport], None]
    ) -> None:
        self.held = b""
        # What may yet prove to be a report. It ends with `held`; the rest has been shown.
        self._opening = b""
        self.mid_line = False
        self._write, self._explain = write, explain

    @property
    def fault_line(self) -> bytes:
        """The last whole line that begins as a fault's does, while a report may yet come of it."""
        return [b"", *_WHOLE_LINE.findall(self._opening)][-1]

    def write(self, data: bytes) -> None:
        shown, text = len(self._opening) - len(self.held), self._opening + data
        self._opening = self.held = b""
        while found := _first_report(text):
            before, report, after = found
            # A report that has begun to show is shown whole.
            self.show(text[shown : len(before) if shown <= len(before) else len(text) - len(after)])
            self._explain(report)
            shown, text = 0, after
        self._opening, self.held = _opening_of(text), _opening_of(text[shown:])
        self.show(text[shown : len(text) - len(self.held)])

    def flush(self, without: bytes | None = None) -> None:
        """Show what is held. If it does go on to be a report, that is still explained.

        For a fault that is known already, leave out the last line that starts with `without`.
        """
        held, self.held = self.held, b""
        if without:
            self._opening = b""
        self.show(held.rpartition(without)[0] if without and without in held else held)

    def show(self, data: bytes) -> None:
        if data:
            self.mid_line = not data.endswith(b"\n")
            self._write(data)


def _opening_of(output: bytes) -> bytes:
    """Its end, from where a report may have begun."""
    # Further back than this, the program has printed those words itself, and gone on.
    earliest = max(0, len(output) - _LONGEST_FAULT_LINE)
    is_in_second_line = _SECOND_LINE.match(output, output.rfind(b"\n"))
    if (start := output.find(FAULT_LINE, 0 if is_in_second_line else earliest)) >= 0:
        return output[start:]
    starts = (FAULT_LINE[:size] for size in range(len(FAULT_LINE), -1, -1))
    return next(start for start in starts if output.endswith(start))


def _first_report(output: bytes) -> tuple[bytes, PrintedReport, bytes] | None:
    """The first that is complete, with the output around its two lines."""
    for second in _SECOND_LINE.finditer(output):
        opening = output[: second.start()]
        line, line_end, after = output[second.start() + 1 :].partition(b"\n")
        start = opening.rfind(FAULT_LINE)
        if not (line_end and (fault := _fault_in(opening[start:]))):
            continue
        if calls := read_calls(line + line_end):
            crc, returns, is_final = calls
            return (
                opening[:start],
                PrintedReport(replace(fault, returns=returns), crc, is_final),
                after,
            )
        if stack := _STACK.fullmatch(line):
            report = PrintedReport(
                fault, int(stack[1], 16), False, bytes.fromhex(stack[2].decode())
            )
            return opening[:start], report, after
    return None


def _fault_in(line: bytes) -> Faulted | None:
    if not (found := _FAULT.fullmatch(line)):
        return None
    address, more = int(found[1]), found[2] or b""
    for code in FaultCode:
        if line.startswith(fault_line_start(Faulted(code, address))):
            has_detail = code is not FaultCode.FAILED and re.fullmatch(rb"-?\d{1,10}", more)
            return Faulted(code, address, *((int(more), b"") if has_detail else (0, more)))
    return None
