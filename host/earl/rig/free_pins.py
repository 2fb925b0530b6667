"""Choosing pins for a new part, so that a script is whole from the moment that it is added."""

from earl.source.messages import EarlError
from earl_sim.spec.boards import FIRST_FREE_PIN, Board
from earl_sim.spec.wiring import pin_name


def pin_word(board: Board, pin: int) -> str:
    """As it is printed on the board."""
    return pin_name(board, pin).removeprefix("D")


def with_free_pins(offer: str, board: Board, taken: set[int]) -> str:
    """Fills in an `Offer` of the catalogue."""
    wiring, first = board.wiring, board.first_analog_pin
    # Those with another job come last.
    busy = (board.led_pin, wiring.sda, wiring.scl)
    digital = sorted(range(FIRST_FREE_PIN, board.digital_pins), key=lambda pin: pin in busy)
    choices = {
        "D": digital,
        "P": sorted(digital, key=lambda pin: pin not in board.pwm_pins),
        "S": [wiring.ss, *(p for p in digital if p not in (wiring.mosi, wiring.miso, wiring.sck))],
        "A": sorted(range(first, first + board.analog_pins), key=lambda pin: pin in busy),
    }
    words, taken = offer.split(), set(taken)
    for place, word in enumerate(words):
        if word in choices:
            pin = next((pin for pin in choices[word] if pin not in taken), None)
            if pin is None:
                pins = "analog inputs" if word == "A" else "pins"
                raise EarlError(f"the {board.name} has too few free {pins} for this {words[0]}")
            taken.add(pin)
            words[place] = pin_word(board, pin)
    return " ".join(words)
