"""Images assembled by hand, for testing the machine without the compiler."""

import struct

from earl_sim.spec.boards import UNO
from earl_sim.spec.encoding import FORMS
from earl_sim.spec.image import Image, byte_array_flag, header_size
from earl_sim.spec.natives import NATIVE_NUMBERS
from earl_sim.spec.tables import constant_prefix
from earl_sim.spec.values import Tag, wrap


def bits_of(number):
    return struct.unpack("<i", struct.pack("<f", number))[0]


def string(text):
    return constant_prefix(len(text)) + text


def table(*cells):
    """A constant made of (bits, tag) pairs."""
    return constant_prefix(len(cells)) + b"".join(struct.pack("<iB", *cell) for cell in cells)


def _parse(item):
    """Gives the forms to choose from, and the operands."""
    if not isinstance(item, str):
        return [item[0]], item[1:]
    name, *words = item.split()
    if name.startswith("'"):
        return FORMS["tagged_lit"][:1], (Tag.VERB, name[1:])
    if name in NATIVE_NUMBERS:
        return FORMS["native"], (NATIVE_NUMBERS[name],)
    if name in FORMS:
        return FORMS[name], [word if word[0].isalpha() else int(word, 0) for word in words]
    if "." in name:
        return FORMS["float_lit"], (bits_of(float(name)),)
    return FORMS["lit"], (wrap(int(name, 0)),)


def _encode(item, address, labels):
    forms, operands = _parse(item)
    if any(isinstance(operand, str) for operand in operands):
        forms = forms[-1:]
    for form in forms:
        values = [
            labels.get(operand, address) - (address + form.size if field.relative else 0)
            if isinstance(operand, str)
            else operand
            for field, operand in zip(form.fields, operands, strict=True)
        ]
        if form.holds(values):
            return form.encode(values)
    raise ValueError(f"no form can hold {item}")


def flatten(items):
    for item in items:
        if isinstance(item, str):
            yield from filter(None, map(str.strip, item.split(",")))
        else:
            yield item


def assemble_at(origin, items, labels):
    """Gives the code, and adds its labels to `labels`.

    An item is raw bytes, a (form, operands...) tuple, or text. Text holds, between commas, labels
    (`again:`), instructions and natives (`jump again`), and numbers or verbs (`'again`) to push.
    """
    items = list(flatten(items))
    for _ in range(2):
        code = bytearray()
        for item in items:
            if isinstance(item, bytes):
                code += item
            elif isinstance(item, str) and item.endswith(":"):
                labels[item[:-1]] = origin + len(code)
            else:
                code += _encode(item, origin + len(code), labels)
    return bytes(code)


def assemble(*items, cells=0, byte_count=0, calls=(), arrays=(), board=UNO):
    """`calls` lists labels, and `arrays` (tag, first, count). It starts at `main:`, if any."""
    origin, labels = header_size(board) + 2 * len(calls) + 4 * len(arrays), {}
    code = assemble_at(origin, items, labels)
    words = [labels[name] for name in calls]
    for tag, first, count in arrays:
        words += [first | (byte_array_flag(board) if tag == Tag.BYTE else 0), count]
    body = struct.pack(f"<{len(words)}H", *words) + code
    return Image.seal(board, body, len(calls), cells, byte_count, labels.get("main", origin))
