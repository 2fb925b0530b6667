"""An image as text. With its map, verbs, variables and source lines get their names back."""

from collections.abc import Iterator
from contextlib import suppress

from earl.symbols.program_map import ProgramMap
from earl_sim.spec.encoding import Decoded, decode
from earl_sim.spec.faults import Fault
from earl_sim.spec.image import FORMAT_VERSION, Image
from earl_sim.spec.name_table import read_names
from earl_sim.spec.natives import NATIVES, OPERATIONS
from earl_sim.spec.values import (
    EXTENT_TAGS,
    Pointer,
    Tag,
    Value,
    bits_float,
    format_number,
    from_bits,
)
from earl_sim.vm.memory import Memory


def disassemble(image: Image, program_map: ProgramMap) -> Iterator[str]:
    yield (
        f"; {image.board.name} image, format {FORMAT_VERSION}, {len(image.data)} bytes, "
        f"CRC {image.crc:04X}, {image.cells} cells and {image.byte_count} bytes of variables"
    )
    memory = Memory(image)
    names = {address: name for name, address in read_names(image).items()} | program_map.routines
    found, starts = _trace(image, memory, {image.entry, *names})
    names = {address: names.get(address, f"verb_{address}") for address in starts}
    names[image.entry] = "(start)"
    last_line = None
    for address, decoded in sorted(found.items()):
        if address in names:
            yield f"\n{names[address]}:"
        entry = program_map.entry_at(address)
        at = (
            next((f.position for f in entry.trail if not f.position.source.standard), None)
            if entry
            else None
        )
        if at and at[:2] != last_line:
            last_line = at[:2]
            yield f"        ; {at.source.name}:{at.line}: {at.source.line(at.line).strip()[:70]}"
        raw = image.data[address : address + (decoded.form.size if decoded else 1)].hex(" ")
        text = _text(decoded, memory, names, program_map) if decoded else "(not an instruction)"
        yield f"{address:6}  {raw:<18}{text}"


def _name(decoded: Decoded) -> str:
    name = decoded.form.op.name
    is_native = name == "native" and 0 <= decoded.operands[0] < len(NATIVES)
    return NATIVES[decoded.operands[0]].name if is_native else name


def _callee(decoded: Decoded, memory: Memory) -> int | None:
    name, operands = decoded.form.op.name, decoded.operands
    if name == "call_listed":
        return memory.listed_call(operands[0])
    if name == "call" or (name == "tagged_lit" and operands[0] == Tag.VERB):
        return operands[-1]
    return None


def _verbs_in(value: Value, memory: Memory, seen: set[int]) -> Iterator[int]:
    """Those that a table points at, through other tables too. `seen` has the tables' addresses."""
    with suppress(Fault):
        for each in memory.within([value], seen):
            if isinstance(each, Pointer) and each.tag is Tag.VERB:
                yield each.offset


def _trace(
    image: Image, memory: Memory, starts: set[int]
) -> tuple[dict[int, Decoded | None], set[int]]:
    """Follow the flow of control, since nothing else tells code from constants."""
    found: dict[int, Decoded | None] = {}
    pending, tables = list(starts), set[int]()
    while pending:
        address = pending.pop()
        if address in found or not 0 <= address < len(image.data):
            continue
        try:
            decoded = found[address] = decode(image.data, address, image.board.wide)
            callee = _callee(decoded, memory)
        except Fault:
            found[address] = None
            continue
        op = OPERATIONS[_name(decoded)]
        verbs = [] if callee is None else [callee]
        if op.name == "tagged_lit" and decoded.operands[0] == Tag.TABLE:
            verbs += _verbs_in(from_bits(*decoded.operands), memory, tables)
        starts.update(verbs)
        pending += verbs
        if op.jumps:
            pending.append(decoded.operands[-1])
        if not op.ends_flow:
            pending.append(address + decoded.form.size)
    return found, starts


def _text(decoded: Decoded, memory: Memory, names: dict[int, str], program_map: ProgramMap) -> str:
    name, operands = _name(decoded), [str(operand) for operand in decoded.operands]
    callee = _callee(decoded, memory)
    if callee is not None:
        operands = [names[callee]]
    elif decoded.form.op.name == "native":
        operands = []
    elif name == "tagged_lit" and decoded.operands[0] in EXTENT_TAGS:
        operands = [_bounded(memory, decoded.operands, program_map)]
    elif name == "float_lit":
        operands = [format_number(bits_float(decoded.operands[0]))]
    elif name == "string_lit":
        operands = [_string(memory, decoded.operands[0])]
    elif name in ("get", "set", "cell_lit", "increase"):
        operands = [program_map.cells.get(decoded.operands[0], operands[0])]
    elif decoded.form.op.jumps:
        operands[-1] = f"-> {operands[-1]}"
    return " ".join([name, *operands])


def _bounded(memory: Memory, operands: tuple[int, ...], program_map: ProgramMap) -> str:
    pointer = from_bits(*operands)
    assert isinstance(pointer, Pointer)
    try:
        first, length = memory.extent(pointer)
    except Fault:
        return " ".join(map(str, operands))
    in_cells = pointer.tag is Tag.ARRAY
    name = program_map.cells.get(first, f"cell {first}") if in_cells else f"byte {first}"
    return f"{name} [{pointer.offset} of {length}]"


def _string(memory: Memory, address: int) -> str:
    try:
        return repr(memory.text(Pointer(Tag.STRING, 0, address))[:40])[1:]
    except Fault:
        return str(address)
