"""The number that each symbol stands for, once verbs and constants have addresses."""

from collections.abc import Callable, Mapping

from earl.ir.routine import Addressed, Element, Place, Storage, Symbol
from earl.source.messages import EarlError
from earl_sim.spec.values import bounded_bits, wrap

Numbering = Callable[[Symbol], int]


def numbering(
    address_of: Callable[[Addressed], int], arrays: Mapping[Storage, int] | None = None
) -> Numbering:
    """`arrays` gives the places in the array table, which only an image has."""

    def number(symbol: Symbol) -> int:
        if isinstance(symbol, Storage):
            return (arrays or {})[symbol]
        if isinstance(symbol, Place):
            return bounded_bits(address_of(symbol.storage), symbol.offset)
        if not isinstance(symbol, Element):
            return address_of(symbol)
        address = address_of(symbol.constant)
        if address > 0xFFFF:
            raise EarlError(
                "tables, and the strings that they point at, must lie in the first 64 KB",
                symbol.constant.position,
                "keep less in flash",
            )
        return wrap(address << 16 | symbol.offset)

    return number
