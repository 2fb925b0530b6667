"""The table of names that ends an image which keeps libraries on the board.

Each entry is the name's length in bytes, the name in UTF-8, and the verb's address in two bytes.
Two more bytes, the last of the image, give the size of all the entries.
"""

from earl_sim.spec.image import Image, ImageError


def pack_names(addresses: dict[str, int]) -> bytes:
    entries = b"".join(
        bytes([len(name.encode())]) + name.encode() + (address & 0xFFFF).to_bytes(2, "little")
        for name, address in addresses.items()
    )
    return entries + (len(entries) & 0xFFFF).to_bytes(2, "little")


def read_names(image: Image) -> dict[str, int]:
    if not image.has_names:
        return {}
    end = len(image.data) - 2
    at = end - int.from_bytes(image.data[end:], "little")
    addresses = {}
    while 0 < at < end:
        name_end = at + 1 + image.data[at]
        name = image.data[at + 1 : name_end].decode(errors="replace")
        addresses[name] = int.from_bytes(image.data[name_end : name_end + 2], "little")
        at = name_end + 2
    if at != end:
        raise ImageError("the image's table of names is damaged")
    return addresses
