"""Gets a board into its bootloader, and works out which board it is."""

from collections.abc import Callable

from earl.board.bootloader import Bootloader, LineFault
from earl.board.ports import SUPPORTED
from earl.board.stk500v1 import Stk500v1
from earl.board.stk500v2 import Stk500v2
from earl.board.wire import Wire
from earl.source.messages import BoardError
from earl.toolchain.stamp import Holding, read_holding
from earl_sim.spec.boards import REAL_BOARDS, Board
from earl_sim.spec.chips import ATMEGA328P, ATMEGABOOT, DIALECTS, Dialect

_PROTOCOLS: dict[str, Callable[[Wire, Dialect], Bootloader]] = {
    "stk500v1": Stk500v1,
    "stk500v2": Stk500v2,
}
# Bytes sent while the chip starts up are lost. The second pause suits slower reset circuits.
_PAUSES = (0.15, 0.35)
_PATIENCE = 8.0
# Of boards that look like a Nano, but have an ATmega168 or an ATmega8.
_OLDER_BOOTLOADER = ATMEGABOOT._replace(baud=19_200)
# Its bootloader begins here, and soon sets a register that no ATmega has.
_LGT8F_BOOTLOADER = 0x7400
_CLEAR_R1, _STORE_TO_PMCR = b"\x11\x24", b"\x93\xf2\x00"
# For naming a chip that no board here has.
_CHIPS = {
    "1e950f": "ATmega328P",
    "1e9514": "ATmega328",
    "1e9516": "ATmega328PB",
    "1e9801": "ATmega2560",
    "1e9406": "ATmega168",
    "1e940b": "ATmega168P",
    "1e9307": "ATmega8",
    "1e9587": "ATmega32U4",
    "1e9703": "ATmega1280",
}


def enter_bootloader(wire: Wire, expected: Dialect, notify: Callable[[str], None]) -> Bootloader:
    """Try every bootloader, the expected one first, and in the end ask for the reset button."""
    deadline = wire.now() + _PATIENCE
    for pause in _PAUSES:
        for dialect in dict.fromkeys((expected, *DIALECTS)):
            if loader := _reset_and_greet(wire, dialect, pause):
                return loader
    if loader := _reset_and_greet(wire, _OLDER_BOOTLOADER, _PAUSES[0]):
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
    fitting = _boards_that_answer_as(loader)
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
    usual = fitting[0]
    if len(fitting) == 1 or likely == usual:
        return usual
    if holding := ask_holding(loader, usual):
        return next((board for board in fitting if board.family == holding.family), usual)
    return likely if likely in fitting else usual


def ask_holding(loader: Bootloader, board: Board) -> Holding | None:
    return read_holding(lambda at, count: _confirmed(lambda: loader.read(at, count)), board)


def _boards_that_answer_as(loader: Bootloader) -> list[Board]:
    signature = _confirmed(loader.signature).hex()
    fitting = [
        board
        for board in REAL_BOARDS.values()
        if board.bootloader.dialect == loader.dialect and signature in board.mcu.signatures
    ]
    if fitting and not (fitting[0].mcu == ATMEGA328P and _is_lgt8f(loader)):
        return fitting
    named = _CHIPS.get(signature, f"unknown chip (signature {signature})")
    chip = "LGT8F328P" if fitting else named
    raise BoardError(
        f"the board on {loader.wire.name} has an {chip}, which EARL does not support", SUPPORTED
    )


def _is_lgt8f(loader: Bootloader) -> bool:
    """This chip gives an ATmega328P's signature, but has another clock, flash and EEPROM."""
    code = loader.read(_LGT8F_BOOTLOADER, 48)
    return code.startswith(_CLEAR_R1) and _STORE_TO_PMCR in code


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
    loader = _PROTOCOLS[dialect.protocol](wire, dialect)
    try:
        loader.greet(dialect.wakes_within)
        # A running program might have printed what looked like the greeting.
        loader.signature()
    except LineFault:
        return None
    return loader
