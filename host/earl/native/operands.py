"""Reading and writing the C variables that stand for nodes.

Every read notes how many bytes it needs. A function is written again until those notes settle, and
then a value is computed only if something reads it, and only as wide as it is read.
"""

from typing import NamedTuple

from earl.native.forms import (
    FULL,
    U32,
    Form,
    IntType,
    Kind,
    bits_of_offset_zero,
    form_of,
    span_of,
    type_for,
)
from earl_sim.analysis.facts import ALL, Fact, Range
from earl_sim.analysis.graph import Node
from earl_sim.spec.image import CELL_BYTES
from earl_sim.spec.values import Tag, float_bits


class Held(NamedTuple):
    """C expressions for a value in some form."""

    form: Form
    value: str
    tag: str = ""


def tagged(bits: str, tag: str) -> Held:
    return Held(Form(Kind.TAGGED), bits, tag)


def cell_in(array: str, place: int) -> Held:
    """In a C array of bytes that holds whole cells."""
    at = CELL_BYTES * place
    return tagged(f"EARL_AT(u32, {array} + {at})", f"{array}[{at + CELL_BYTES - 1}]")


def tag_literal(tag: Tag) -> str:
    return f"EARL_TAG_{tag.name}"


def is_literal(fact: Fact) -> bool:
    span = span_of(fact)
    return span is not None and span.low == span.high


def as_bits(held: Held) -> str:
    form = held.form
    if form.kind is Kind.FLOAT:
        return f"earl_bits({held.value})"
    start = bits_of_offset_zero(form.target) if form.target else 0
    return f"((u32){held.value} + {U32.literal(start)})" if start else f"(u32){held.value}"


def as_tag(held: Held) -> str:
    return held.tag if held.form.tag is None else tag_literal(held.form.tag)


def converted(held: Held, form: Form) -> Held:
    """The analysis has shown that the value is of that form."""
    if form.kind is Kind.TAGGED:
        return Held(form, as_bits(held), as_tag(held))
    if form.kind is Kind.FLOAT:
        is_float = held.form.kind is Kind.FLOAT
        return Held(form, held.value if is_float else f"earl_float({as_bits(held)})")
    if held.form.kind is Kind.WHOLE:
        return Held(form, f"({form.type}){held.value}")
    start = bits_of_offset_zero(form.target) if form.target else 0
    bits = f"({as_bits(held)} - {U32.literal(start)})" if start else as_bits(held)
    return Held(form, f"({form.type}){bits}")


class Operands:
    def __init__(self) -> None:
        self.demands: dict[Node, int] = {}
        # Narrower facts than the analysis gave, for values that are computed differently.
        self.overrides: dict[Node, Fact] = {}
        self._names: dict[Node, str] = {}

    def fact(self, node: Node) -> Fact:
        return self.overrides.get(node.origin, node.fact)

    def span(self, node: Node) -> Range:
        return span_of(self.fact(node)) or ALL

    def is_whole(self, node: Node) -> bool:
        return span_of(self.fact(node)) is not None

    def name(self, node: Node) -> str:
        return self._names.setdefault(node, f"v{len(self._names)}")

    def variable(self, node: Node) -> Held:
        name = self.name(node)
        return Held(form_of(self.fact(node), self.demands.get(node, FULL)), name, f"{name}_tag")

    def declarations(self) -> list[str]:
        held = [self.variable(node) for node in self.demands]
        return [line for each in held for line in declared(each)]

    def read(self, node: Node, size: int = FULL) -> Held:
        """In the form that the node's own fact allows, of which `size` bytes are right."""
        fact, origin = self.fact(node), node.origin
        form = form_of(fact, size)
        if is_literal(fact):
            return Held(form, form.type.literal(self.span(node).low))
        if origin.op == "constant" and isinstance(origin.value, float):
            return Held(form, f"earl_float({U32.literal(float_bits(origin.value))})")
        if origin is not node and is_literal(self.fact(origin)):
            return converted(self.read(origin), form)
        self.demands[origin] = max(self.demands.get(origin, 0), form.type.size)
        return converted(self.variable(origin), form)

    def whole(self, node: Node, wanted: IntType) -> str:
        """The integer or the offset as this type, which drops any bytes above it."""
        held = self.read(node, wanted.size)
        if is_literal(self.fact(node)):
            return wanted.literal(self.span(node).low)
        return held.value if held.form.type == wanted else f"({wanted}){held.value}"

    def exact(self, node: Node) -> str:
        return self.whole(node, type_for(self.span(node)))

    def bits(self, node: Node) -> str:
        return as_bits(self.read(node))

    def tag(self, node: Node) -> str:
        tag = form_of(self.fact(node)).tag
        return as_tag(self.read(node)) if tag is None else tag_literal(tag)

    def cell(self, node: Node) -> tuple[str, str]:
        return self.bits(node), self.tag(node)

    def real(self, node: Node) -> str:
        """A number as a float."""
        fact = self.fact(node)
        if fact.is_int:
            return f"(float){self.exact(node)}"
        if fact.is_float:
            return self.read(node).value
        return f"earl_to_float({self.bits(node)}, {self.tag(node)})"

    def truth(self, node: Node) -> str:
        fact = self.fact(node)
        if fact.is_int or fact.is_float:
            return f"({self.read(node).value} != 0)"
        if not (fact.ints or fact.floats):
            return "1"
        if not fact.floats:
            return f"({self.tag(node)} || {self.bits(node)})"
        return f"earl_is_true({self.bits(node)}, {self.tag(node)})"

    def passed(self, node: Node, form: Form) -> Held:
        return converted(self.read(node, form.type.size), form)

    def wanted_type(self, node: Node) -> IntType:
        return self.variable(node).form.type

    def assign(self, node: Node, held: Held) -> list[str]:
        """If nothing reads the node, the expression is still evaluated."""
        if node not in self.demands:
            return [f"(void){held.value};"]
        return stored(self.variable(node), held)


def declared(held: Held) -> list[str]:
    return [f"{held.form.c_type} {held.value};", *[f"u8 {held.tag};"] * (held.form.tag is None)]


def stored(place: Held, held: Held) -> list[str]:
    given = converted(held, place.form)
    tag = [f"{place.tag} = {given.tag};"] * (place.form.tag is None)
    return [f"{place.value} = {given.value};", *tag]
