"""A program that is compiled whole speaks no protocol: all that the PC has is what it prints."""

import contextlib
import json
import re
from typing import NamedTuple

from earl.symbols.program_map import ProgramMap
from earl.toolchain.cache import cache_folder
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.frames import FAULT_LINE, fault_line_start
from earl_sim.spec.machine_code import CALLS_LINE, read_calls
from earl_sim.spec.outcome import Faulted

CALLS_START = b"\n" + CALLS_LINE.encode()
_FAULT = re.compile(rb"%b[a-z ]+? at (\d{1,5})(?:: (.*))?" % FAULT_LINE, re.DOTALL)


class FaultReport(NamedTuple):
    fault: Faulted
    # Of the image that the program was compiled from.
    crc: int
    # The output around its two lines.
    before: bytes
    after: bytes


def find_report(output: bytes) -> FaultReport | None:
    """The first that is complete."""
    opening, mark, rest = output.partition(CALLS_START)
    line, line_end, after = rest.partition(b"\n")
    start = opening.rfind(FAULT_LINE)
    calls, found = read_calls(mark + line + line_end), _FAULT.fullmatch(opening[start:])
    if not (calls and found):
        return None
    address, (crc, returns), more = int(found[1]), calls, found[2] or b""
    for code in FaultCode:
        if found[0].startswith(fault_line_start(Faulted(code, address))):
            has_detail = code is not FaultCode.FAILED and re.fullmatch(rb"-?\d{1,10}", more)
            detail, text = (int(more), b"") if has_detail else (0, more)
            fault = Faulted(code, address, detail, text, returns)
            return FaultReport(fault, crc, opening[:start], after)
    return None


def recall_map_by_crc(crc: int) -> ProgramMap | None:
    """Of the latest image with this CRC that this PC has flashed."""
    with contextlib.suppress(OSError):
        entries = (cache_folder() / "flashed").glob("*.json")
        for path in sorted(entries, key=lambda each: -each.stat().st_mtime):
            with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
                if found := ProgramMap.from_json(json.loads(path.read_bytes())["map"], crc):
                    return found
    return None
