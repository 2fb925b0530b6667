"""Which of the firmware's modules an image can reach."""

from earl_sim.analysis.tracing import Primitive, Tracer
from earl_sim.spec.image import Image, ImageError
from earl_sim.spec.interrupts import ATTACHES
from earl_sim.spec.modules import USUAL, in_order, needs_of
from earl_sim.spec.name_table import read_names
from earl_sim.spec.tables import Tables
from earl_sim.spec.values import Pointer, Tag, Value, from_bits


def needs_of_image(image: Image) -> dict[str, str]:
    """Each module with its reason. The verbs of an uploaded library count as reached."""
    tables = Tables(image)
    try:
        reached = _reached(tables)
    except ImageError:
        return dict.fromkeys(in_order(USUAL), "code that cannot be followed")
    literals = [from_bits(*each.operands) for each in reached if each.op.name == "tagged_lit"]
    arrays = {each.operands[0] for each in reached if each.op.name in ("array", "bounded")}
    tags = _tags_within(literals, tables) | {tables.array(number)[0] for number in arrays}
    return needs_of({each.op.name for each in reached}, tags)


def attaches_handlers(image: Image) -> bool:
    return image.has_native_verbs and any(p.op.name in ATTACHES for p in _reached(Tables(image)))


def _reached(tables: Tables) -> list[Primitive]:
    roots = [tables.image.entry, *read_names(tables.image).values()]
    return [each for verb in Tracer(tables, roots).verbs.values() for each in verb.primitives]


def _tags_within(values: list[Value], tables: Tables) -> set[int]:
    tags: set[int] = set()
    for value in tables.within(values, set()):
        if isinstance(value, float):
            tags.add(Tag.FLOAT)
        elif isinstance(value, Pointer):
            tags.add(value.tag)
    return tags
