"""The EARL that stands for each function of a C++ file: it checks and passes the inputs."""

from collections.abc import Iterator

from earl.source.cpp import CppType, CppVerb, Kind
from earl_sim.spec.glue import LONGEST_TEXT
from earl_sim.spec.values import Tag

CHECKS = f"""
"_within" means {{ n low high }}
    n 0 or low < n high > or if  n "the C++ function's type cannot hold %d" failWith  then .
"_text" means  length dup {LONGEST_TEXT} >
    if  "C++ takes a text of up to {LONGEST_TEXT} bytes, not %d" failWith  then drop .
"_bytes" means  dup typeOf {Tag.BYTE:d} <>
    if  "C++ needs a `bytes.` array here" fail  then  @ drop .
"""
_RESULTS = {Kind.NOTHING: "", Kind.FLAG: "flag", Kind.FLOAT: "r", Kind.INTEGER: "n"}


def stand_in_name(number: int) -> str:
    return f"_standin{number}"


def verb_text(verb: CppVerb, number: int, has_stand_in: bool) -> str:
    """Its locals are numbered, since an input's name in C++ may be any verb's."""
    names = " ".join(f"x{place}" for place in range(len(verb.inputs)))
    effect = f"{' '.join(name for name, _ in verb.inputs)} -- {_RESULTS[verb.result]}".strip()
    purpose = verb.purpose.replace("(", "[").replace(")", "]") or "Written in C++."
    checks, passes = list[str](), list[str]()
    for place, (_, cpp_type) in enumerate(verb.inputs):
        checks += _check(f"x{place}", cpp_type)
        bits = "floatBits" * (cpp_type.kind is Kind.FLOAT)
        native = "_glueBytes" if cpp_type.kind in (Kind.TEXT, Kind.BYTES) else "_glueNumber"
        passes.append(f"x{place} {bits} {place} {native}")
    after = {Kind.NOTHING: "drop", Kind.FLOAT: "bitsFloat"}.get(verb.result, "")
    call = f"{' '.join(passes)} {number} _callGlue {after}"
    if has_stand_in:
        call = f"_hasGlue if {call} else {names} {stand_in_name(number)} then"
    taken = f"{{ {names} }}" * bool(names)
    return f'"verb{number}" means ( {effect} ) ( {purpose} ) {taken} {" ".join(checks)} {call} .\n'


def _check(local: str, cpp_type: CppType) -> Iterator[str]:
    kind, values = cpp_type
    if values:
        yield f"{local} {values[0]} {values[-1]} _within"
    elif kind is Kind.INTEGER:
        yield f"{local} 0 or drop"
    elif kind in (Kind.FLAG, Kind.FLOAT):
        yield f"{local} {'float' if kind is Kind.FLOAT else '0 or not not'} to {local}"
    else:
        yield f"{local} {'_text' if kind is Kind.TEXT else '_bytes'}"
