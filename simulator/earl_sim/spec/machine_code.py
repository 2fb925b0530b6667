"""What the host and a program's machine code both read. The C++ declarations are generated."""

import re
from typing import NamedTuple

from earl_sim.spec.layout import Layout, Member


class Outside(NamedTuple):
    """What can happen to a program besides its own code."""

    # Code that the image lacks may call its verbs and store anything anywhere, as the prompt does.
    is_open: bool = False
    # Cells in which the PC stores integers while the program runs.
    shared_cells: frozenset[int] = frozenset()


CLOSED = Outside()
OPEN = Outside(is_open=True)


# Beside the interpreter it follows the image, at an even address. A jump to the code comes next.
HEADER = Layout(
    Member("image_crc", "uint16_t", "These two say which image it was made from."),
    Member("image_length", "uint16_t"),
    Member("task_bytes", "uint16_t", "What each task needs beyond the image's own figure."),
    Member("most_tasks", "uint8_t", "How many of that size fit."),
    Member("is_open", "bool", "Whether it allows for the prompt, and so assumes nothing."),
)

# A list of these ends at an address of 0.
ENTRY = Layout(
    Member("address", "uint16_t", "Of the verb, in the image."),
    Member("function", "uint16_t"),
    Member("reserve", "uint16_t"),
    Member("shares_room", "bool"),
)

# Where there is no interpreter, in place of the image's header.
STANDALONE_LAYOUT = Layout(
    Member("constants_end", "uint16_t"),
    Member("cells", "uint16_t"),
    Member("bytes", "uint16_t"),
    Member("entry", "uint16_t"),
    Member("ram", "uint16_t", "The bytes for variables and data stacks; the C stack has the rest."),
    Member("headroom", "uint16_t", "The most that the C stack grows between two checks."),
    Member("shares_room", "bool"),
)

# The native verb that is running. Machine code has no RAM of its own, so the firmware lends this.
RUN = Layout(
    Member("base", "uint8_t*", "The stack pointer before its frames; null while none runs."),
    Member("host", "uint8_t*", "The stack pointer of whatever started it."),
    Member("top", "uint8_t*", "The stack pointer at which it was set aside."),
    Member("site", "uint8_t*", "The return address of its latest call that can fault."),
    Member("floor", "uint8_t*", "Its frames must stay above this."),
    Member("handler", "struct earl_try*", "Its newest open `try`."),
    Member("reserve", "uint16_t", "Room that the data stack must leave to it."),
    Member("verb", "uint16_t"),
    Member("shares_room", "bool", "Whether its frames grow toward the data stack."),
)

# On a return stack, a native verb that has faulted or was set aside. Its return addresses follow.
RECORD = Layout(
    Member("size", "uint16_t", "Of all that belongs to the verb, this included."),
    Member("count", "uint16_t", "Of the return addresses, innermost first."),
)

# What setting a verb aside adds to its frames: 18 registers, the call that saves them, the record
# with one address, the run, and the return address for a verb of byte code.
SWITCH_BYTES = 18 + 3 + RECORD.size + 2 + RUN.size + 2

# With no interpreter there is no protocol either, so this line follows that of a fault. It has the
# image's CRC, then the return addresses; `12*3` is 12 three times. It ends in GOES_ON if the fault
# verb runs next.
CALLS_LINE = "EARL calls in"
GOES_ON = ";"
_CALLS = re.compile(
    rb"%b (\d+):((?: \d+(?:\*\d+)?)*)(%b)?\r?\n" % (CALLS_LINE.encode(), GOES_ON.encode())
)
_MOST_REPEATS = 0xFFFF


def read_calls(text: bytes) -> tuple[int, tuple[int, ...], bool] | None:
    """From the first such line: the CRC, the return addresses, and whether the program stopped."""
    if not (found := _CALLS.search(text)):
        return None
    runs = (word.partition(b"*") for word in found[2].split())
    returns = [[int(at)] * min(int(count or 1), _MOST_REPEATS) for at, _, count in runs]
    return int(found[1]), tuple(address for run in returns for address in run), not found[3]
