"""The words that a Pelister file does not define: EARL's verbs, or else unknown ones."""

from dataclasses import dataclass, field
from typing import NamedTuple

from earl.guests.pelister.appetite import Appetite, appetite_of
from earl.guests.pelister.demand import OPEN, Demand
from earl.guests.pelister.words import BUILT_IN
from earl.ir.code import Definition, Mention, Text, Verb, resolve_verb
from earl.outer.builtins import Builtin, constants
from earl.outer.descriptions import effect_and_purpose
from earl.outer.front_end import Unit
from earl.outer.lexer import name_key
from earl.source.messages import warning
from earl.source.position import Position, Source
from earl_sim.spec.natives import NATIVES

# For code that stands for nothing in the guest's file: its faults are reported at the caller.
GLUE = Position(Source("Pelister", "", standard=True), 1, 1)

# The Arduino names that are neither a hardware native nor one of the board's constants.
_MORE_ARDUINO_NAMES = (
    *("digitalWrite", "digitalRead", "delay", "tone", "noTone", "pulseIn"),
    *("shiftOut", "shiftIn", "MSBFIRST", "LSBFIRST"),
)
_MOST_SUGGESTIONS = 20


@dataclass(eq=False)
class Exported(Verb):
    """A word of a Pelister library, which rounds its results to 32 bits for EARL."""

    # For Pelister.
    exact: Verb = field(kw_only=True)
    demand: Demand = field(kw_only=True)


def narrowing(appetite: Appetite | None, of_inputs: bool) -> str:
    """EARL that rounds a verb's inputs, or else its results, to 32 bits."""
    if appetite is None:
        return "depth narrowTop"
    count = appetite.takes if of_inputs else appetite.gives
    return _on_each(count, "narrowed") if appetite.is_sure else f"{count} narrowTop" * bool(count)


def _on_each(count: int, verb: str) -> str:
    turn = {1: "", 2: "swap", 3: "rot"}.get(count, f"{count - 1} roll")
    return f"{turn} {verb} " * count


class ArduinoWord(NamedTuple):
    name: str
    inputs: int
    outputs: int
    constant: int | None

    def with_inputs_cut(self) -> str:
        """EARL that first cuts each input to an integer, as a call in C would."""
        return _on_each(self.inputs, "cut") + self.name


class ForeignWords:
    """A namespace, so that libraries can come in any order."""

    def __init__(self, unit: Unit) -> None:
        self._unit = unit
        self._program = unit.host.dictionary.program
        self._arduino = _arduino_words(unit)
        self._refusals: dict[str, Verb] = {}
        self._narrowing: dict[tuple[Verb, int], Verb] = {}
        # The file's own names, for suggestions.
        self.defined: set[str] = set()

    def arduino(self, name: str) -> ArduinoWord | None:
        return None if self._program.find(name) else self._arduino.get(name_key(name))

    def names(self) -> list[str]:
        offered, _ = self._program.names_by_origin()
        return [*offered, *(each.name for each in self._arduino.values())]

    def is_in_library(self, name: str) -> bool:
        return self._found(name) is not None

    def demand_of(self, name: str) -> Demand:
        found = self._found(name)
        if isinstance(found, Exported):
            return found.demand
        if arduino := self.arduino(name):
            net = arduino.outputs - arduino.inputs
        elif found is None:
            net = 0
        elif appetite := appetite_of(resolve_verb(found)):
            net = appetite.gives - appetite.takes
        else:
            return OPEN
        return Demand(net, net)

    def resolve(self, mention: Mention) -> Definition:
        found = self._found(mention.name)
        if isinstance(found, Exported):
            return found.exact
        if isinstance(found, Verb) and not self._unit.as_first_release:
            return self._with_inputs_narrowed(found, mention.position)
        if found:
            return found
        if mention.name not in self._refusals:
            self._refusals[mention.name] = self._refusal(mention.name)
        return self._refusals[mention.name]

    def _found(self, name: str) -> Definition | None:
        found = self._program.find(name)
        # EARL ignores case, so it would offer the file its own SQUARE as `square`.
        return found if found and found.position.source is not self._unit.source else None

    def _with_inputs_narrowed(self, verb: Verb, at: Position) -> Verb:
        # Any later definition may change what the verb takes.
        key = verb, sum(len(scope.defined) for scope in self._unit.host.dictionary.scopes)
        if key not in self._narrowing:
            appetite, writer = appetite_of(verb), self._unit.verb(verb.name, GLUE)
            if appetite is None:
                text = (
                    f"`{verb.name}` may take any values, so the whole stack is rounded to 32 bits"
                )
                self._unit.host.warn(warning(text, at, "give it a stack comment: ( a b -- c )"))
            # With no inputs too: other tasks may run, and must find this one's boxes on its stack.
            code = narrowing(appetite, of_inputs=True) or "0 narrowed drop"
            writer.earl(code, GLUE)
            writer.use(verb, GLUE)
            self._narrowing[key] = writer.verb
        return self._narrowing[key]

    def _refusal(self, name: str) -> Verb:
        writer = self._unit.verb(name, GLUE)
        writer.push(Text(f"unknown word{self._hint(name)}".encode()), GLUE)
        writer.earl("refuse", GLUE)
        return writer.verb

    def _hint(self, name: str) -> str:
        from difflib import get_close_matches

        if name in self.defined:
            return " (its definition has not been passed yet)"
        # A file that is not Pelister at all should still be refused quickly.
        if len(self._refusals) >= _MOST_SUGGESTIONS:
            return ""
        known = (*(each.name for each in self._arduino.values()), *self.defined, *BUILT_IN)
        by_key = {name_key(each): each for each in sorted(known) if "%" not in each}
        nearest = get_close_matches(name_key(name)[:100], by_key, 1, cutoff=0.75)
        return f" (did you mean `{by_key[nearest[0]]}`?)" if nearest else ""


def _arduino_words(unit: Unit) -> dict[str, ArduinoWord]:
    dictionary, words = unit.host.dictionary, {}
    natives = [op.verb for op in NATIVES if op.hardware and not op.verb.startswith("_")]
    for name in (*natives, *_MORE_ARDUINO_NAMES, *(each.name for each in constants(unit.board))):
        key = name_key(name)
        if found := dictionary.builtins.get(key) or dictionary.core.words.get(key):
            inputs, _, outputs = effect_and_purpose(found)[0].partition("--")
            value = found.operands[0] if isinstance(found, Builtin) and found.op == "lit" else None
            words[key] = ArduinoWord(name, len(inputs.split()), len(outputs.split()), value)
    return words
