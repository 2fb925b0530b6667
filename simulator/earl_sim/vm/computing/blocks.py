"""The natives for runs of bytes."""

from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.values import CONSTANT_TAGS, TEXT_TAGS, Pointer, Value
from earl_sim.vm.memory import Memory
from earl_sim.vm.site import Site

__all__ = [
    "block_characters",
    "block_compare",
    "block_copy",
    "block_fill",
    "block_find",
    "block_print",
    "block_reverse",
]

_CONTINUATIONS = bytes(range(0x80, 0xC0))


def located(memory: Memory, pointer: Value, count: int) -> tuple[bytes | bytearray, slice]:
    """The code or the RAM, and where in it the first `count` bytes at the pointer lie."""
    if not isinstance(pointer, Pointer) or pointer.tag not in TEXT_TAGS:
        raise Fault(FaultCode.WRONG_TYPE)
    if count < 0:
        raise Fault(FaultCode.OUT_OF_RANGE, count)
    is_constant = pointer.tag in CONSTANT_TAGS
    start = end = 0
    if count and is_constant:
        first, length = memory.constant(pointer)
        start, end = first + pointer.offset, first + length
    elif count:
        start, end = memory.byte_range(pointer)
    if start + count > end:
        raise Fault(FaultCode.BAD_POINTER)
    return memory.code if is_constant else memory.bytes, slice(start, start + count)


def read(memory: Memory, pointer: Value, count: int) -> bytes | bytearray:
    whole, place = located(memory, pointer, count)
    return whole[place]


def writable(memory: Memory, pointer: Value, count: int) -> slice:
    whole, place = located(memory, pointer, count)
    if whole is not memory.bytes or (type(pointer) is Pointer and pointer.base in memory.read_only):
        raise Fault(FaultCode.READ_ONLY)
    return place


def block_copy(site: Site, source: Value, target: Value, count: int) -> None:
    data = read(site.memory, source, count)
    site.memory.bytes[writable(site.memory, target, count)] = data


def block_fill(site: Site, pointer: Value, count: int, byte: int) -> None:
    place = writable(site.memory, pointer, count)
    site.memory.bytes[place] = bytes([byte & 0xFF]) * count


def block_reverse(site: Site, pointer: Value, count: int) -> None:
    place = writable(site.memory, pointer, count)
    site.memory.bytes[place] = site.memory.bytes[place][::-1]


def block_print(site: Site, pointer: Value, count: int) -> None:
    data = bytes(read(site.memory, pointer, count))
    site.hardware.serial.send(data, site.cases["block_print: byte sent"] * max(count - 1, 0))


def block_compare(site: Site, first: Value, second: Value, count: int) -> int:
    a, b = read(site.memory, first, count), read(site.memory, second, count)
    return (a > b) - (a < b)


def block_find(site: Site, pointer: Value, count: int, byte: int) -> int:
    whole, place = located(site.memory, pointer, count)
    found = whole.find(byte & 0xFF, place.start, place.stop)
    return found if found < 0 else int(found - place.start)


def block_characters(site: Site, pointer: Value, count: int) -> int:
    return len(read(site.memory, pointer, count).translate(None, _CONTINUATIONS))
