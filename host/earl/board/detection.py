"""Gets a board into its bootloader, and works out which board it is."""

from collections.abc import Callable

from earl.board.bootloader import Bootloader, Dialect, LineFault
from earl.board.stk500v1 import Stk500v1
from earl.board.stk500v2 import Stk500v2
from earl.board.wire import Wire
from earl.source.messages import BoardError
from earl.toolchain.firmware import STAMP_BYTES, STAMP_MARK
from earl_sim.spec.boards import MEGA, NANO, NANO_OLD, UNO, Board

OPTIBOOT = Dialect("Optiboot", Stk500v1, 115_200, wakes_within=0.6, leaves_within=0.03)
ATMEGABOOT = Dialect("ATmegaBOOT", Stk500v1, 57_600, wakes_within=0.6, leaves_within=1.2)
WIRING = Dialect("stk500v2", Stk500v2, 115_200, wakes_within=0.3, leaves_within=0.15)
DIALECTS = {UNO: OPTIBOOT, NANO: OPTIBOOT, NANO_OLD: ATMEGABOOT, MEGA: WIRING}

# Bytes sent while the chip starts up are lost. The second pause suits slower reset circuits.
_PAUSES = (0.15, 0.35)
_PATIENCE = 8.0
_CHIPS = {
    "1e950f": "ATmega328P",
    "1e9514": "ATmega328",
    "1e9516": "ATmega328PB",
    "1e9801": "ATmega2560",
    "1e9406": "ATmega168",
    "1e9703": "ATmega1280",
}


def enter_bootloader(wire: Wire, expected: Dialect, notify: Callable[[str], None]) -> Bootloader:
    """Try every bootloader, the expected one first, and in the end ask for the reset button."""
    deadline = wire.now() + _PATIENCE
    for pause in _PAUSES:
        for dialect in dict.fromkeys((expected, OPTIBOOT, WIRING, ATMEGABOOT)):
            if loader := _reset_and_greet(wire, dialect, pause):
                return loader
    notify(f"No answer on {wire.name} yet. If the board does not reset by itself, press reset now.")
    while wire.now() < deadline:
        if loader := _greet(wire, expected):
            return loader
    raise BoardError(
        f"no bootloader answers on {wire.name}",
        "check that this is the board's port and that nothing is wired to pins 0 and 1; "
        "if the board does not reset by itself, give --board and press reset when asked",
    )


def reenter_bootloader(wire: Wire, dialect: Dialect) -> Bootloader:
    for pause in _PAUSES:
        if loader := _reset_and_greet(wire, dialect, pause):
            return loader
    raise LineFault("the bootloader stopped answering")


def identify(loader: Bootloader, wanted: Board | None, likely: Board | None) -> Board:
    """The board, from its bootloader, the user's word, its USB id and its flash, in that order.

    Optiboot answers alike on a Uno and a Nano. With nothing else to go by, it is a Uno.
    """
    _check_chip(loader)
    fitting = [board for board, dialect in DIALECTS.items() if dialect == loader.dialect]
    if wanted:
        # Few owners know which bootloader their Nano has, and the image is the same.
        for board in fitting:
            if board.family == wanted.family:
                return board
        raise BoardError(
            f"the board on {loader.wire.name} is a {' or a '.join(b.name for b in fitting)}, "
            f"not a {wanted.name}",
            f"use --board {fitting[0].name}, or leave --board out",
        )
    if len(fitting) == 1 or likely == UNO:
        return fitting[0]
    mark, family = _confirmed(lambda: loader.read(UNO.image_base - STAMP_BYTES, 2))
    if mark == STAMP_MARK:
        return NANO if family == NANO.family else UNO
    return NANO if likely == NANO else UNO


def _check_chip(loader: Bootloader) -> None:
    signature = _confirmed(loader.signature).hex()
    chip = _CHIPS.get(signature, f"unknown chip (signature {signature})")
    if not chip.startswith("ATmega2560" if loader.dialect == WIRING else "ATmega328"):
        raise BoardError(
            f"the board on {loader.wire.name} has an {chip}",
            "EARL needs an ATmega328P (Uno, Nano) or an ATmega2560 (Mega)",
        )


def _confirmed(ask: Callable[[], bytes]) -> bytes:
    answer = ask()
    if ask() != answer:
        raise LineFault("the bootloader gave two different answers")
    return answer


def _reset_and_greet(wire: Wire, dialect: Dialect, pause: float) -> Bootloader | None:
    wire.reset()
    wire.sleep(pause)
    return _greet(wire, dialect)


def _greet(wire: Wire, dialect: Dialect) -> Bootloader | None:
    wire.set_baud(dialect.baud)
    wire.read(0)
    loader = dialect.protocol(wire, dialect)
    try:
        loader.greet(dialect.wakes_within)
        # A running program might have printed what looked like the greeting.
        loader.signature()
    except LineFault:
        return None
    return loader
