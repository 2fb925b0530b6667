"""The words that a Pelister file does not define: EARL's verbs, or else unknown ones."""

from typing import NamedTuple

from earl.guests.pelister.words import BUILT_IN
from earl.ir.code import Definition, Mention, Text, Verb
from earl.outer.builtins import Builtin, constants
from earl.outer.descriptions import effect_and_purpose
from earl.outer.front_end import Unit
from earl.outer.lexer import name_key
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


class ArduinoWord(NamedTuple):
    name: str
    inputs: int
    constant: int | None

    def with_inputs_cut(self) -> str:
        """EARL that first cuts each input to an integer, as a call in C would."""
        turn = {1: "", 2: "swap", 3: "rot"}.get(self.inputs, f"{self.inputs - 1} roll")
        return f"{turn} cut " * self.inputs + self.name


class ForeignWords:
    """A namespace, so that libraries can come in any order."""

    def __init__(self, unit: Unit) -> None:
        self._unit = unit
        self._program = unit.host.dictionary.program
        self._arduino = _arduino_words(unit)
        self._refusals: dict[str, Verb] = {}
        # The file's own names, for suggestions.
        self.defined: set[str] = set()

    def arduino(self, name: str) -> ArduinoWord | None:
        return None if self._program.find(name) else self._arduino.get(name_key(name))

    def names(self) -> list[str]:
        offered, _ = self._program.names_by_origin()
        return [*offered, *(each.name for each in self._arduino.values())]

    def resolve(self, mention: Mention) -> Definition:
        found = self._program.find(mention.name)
        # EARL ignores case, so it would offer the file its own SQUARE as `square`.
        if found and found.position.source is not self._unit.source:
            return found
        if mention.name not in self._refusals:
            self._refusals[mention.name] = self._refusal(mention.name)
        return self._refusals[mention.name]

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
            inputs = effect_and_purpose(found)[0].partition("--")[0].split()
            value = found.operands[0] if isinstance(found, Builtin) and found.op == "lit" else None
            words[key] = ArduinoWord(name, len(inputs), value)
    return words
