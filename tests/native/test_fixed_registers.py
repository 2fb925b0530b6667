"""A register whose address is known takes no call."""

from earl.toolchain.flash import flash_for
from support.engines import compiled_whole, link_text


def size(code):
    image = compiled_whole(link_text(f'"registers" library "setup" means {code} .')).image
    return len(flash_for(image, image.board).machine_code.flash)


def test_each_takes_one_or_two_instructions():
    uses = "PORTB 32 registerSet  DDRB 1 registerClear  PORTD PINC registerRead registerWrite"
    # sbi, cbi, in and out; then in, for a reading that nothing uses.
    assert size(f"{uses} SPDR registerRead drop {uses}") - size(uses) == 2 * 5
