"""Changing a circuit by rewriting its script. Whatever a change is not about stays as it is."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import chain, count
from typing import Any, TypeVar

from earl.rig.catalogue import PALETTE
from earl.rig.free_pins import pin_word, with_free_pins
from earl.rig.outline import Outline, Part, outline_of
from earl.rig.script import FARTHEST_PLACE, Command
from earl.rig.script_files import board_in
from earl.rig.script_line import Line
from earl.source.messages import EarlError
from earl.source.position import Position, Source
from earl_sim.spec.boards import PC, UNO, Board
from earl_sim.spec.wiring import analog_channel, digital_pin

_T = TypeVar("_T")
_ONE_LINE = re.compile(r"[^\x00-\x1f#]*")


def rewritten(source: Source, board: Board, change: Mapping[str, Any]) -> str:
    """`change` is JSON, whose "do" names one of the methods of `_Draft`."""
    before = outline_of(source, board)
    if before.errors:
        error = before.errors[0].message
        where = f"{error.position.source.name}:{error.position.line}: " if error.position else ""
        raise EarlError(f"mend the script first: {where}{error.text}", error.position, error.hint)
    draft = _Draft(source, before)
    methods: dict[str, Callable[[Mapping[str, Any]], None]] = {
        "add": draft.add,
        "wire": draft.wire,
        "set": draft.set,
        "move": draft.move,
        "tidy": draft.tidy,
        "remove": draft.remove,
    }
    if (method := methods.get(_field(change, "do", str))) is None:
        raise EarlError("this is no change that a circuit can have")
    method(change)
    draft.name_board()
    draft.check()
    return draft.text


def with_recording(script: str, recording: Iterable[tuple[float, str]]) -> str:
    """The script, and after it each line of the recording at its time in seconds."""
    lines = [f"{f'{at:.6f}'.rstrip('0').rstrip('.') + 's':<10} {line}\n" for at, line in recording]
    opening = script.rstrip("\n") + "\n\n" if script.strip() else ""
    return "".join([opening, "# Recorded in the lab.\n", *lines]) if lines else script


def same_circuit(old: str, new: str) -> bool:
    """Whether they differ only in places, comments and spacing."""

    def meaning(text: str) -> list[list[str]]:
        source = Source("script", text)
        lines = (Line(source, n, each, [], 1) for n, each in enumerate(source.lines, 1))
        worded = [[word.word for word in line.words] for line in lines if line.words]
        is_a_name = any(word.lower() == "place" for words in worded for word in words[1:])
        return [words for words in worded if is_a_name or words[0].lower() != "place"]

    try:
        return meaning(old) == meaning(new)
    except EarlError:
        return False


class _Draft:
    """Lines keep their first numbers, so that the outline holds while they are changed."""

    def __init__(self, source: Source, outline: Outline) -> None:
        self._source, self._outline, self._board = source, outline, outline.circuit.board
        lines = source.text.removesuffix("\n").split("\n") if source.text else []
        self._lines: dict[int, str | None] = dict(enumerate(lines, 1))
        # New lines, by the number of the line that they follow.
        self._added: dict[int, list[str]] = {}

    @property
    def text(self) -> str:
        numbers = range(len(self._lines) + 1)
        lines = (line for n in numbers for line in (self._lines.get(n), *self._added.get(n, ())))
        return "".join(f"{line}\n" for line in lines if line is not None)

    def check(self) -> None:
        after = self._outcome()
        if after.errors:
            raise after.errors[0]
        if clashes := _clashes(after) - _clashes(self._outline):
            raise EarlError(min(clashes))

    def add(self, change: Mapping[str, Any]) -> None:
        title, parts = _field(change, "title", str), self._outline.parts
        offer = next((o for group in PALETTE.values() for o in group if o.title == title), None)
        if not offer:
            raise EarlError(f"the palette has no `{title}`")
        kind = offer.attach[0].split()[0]
        numbered = (f"{kind}{'_' * kind[-1].isdigit()}{n}" for n in count(2))
        name = next(each for each in chain([kind], numbered) if each not in parts)
        taken = {lead.pin for part in parts.values() for lead in part.leads}
        taken |= {word.pin for command in self._outline.commands for word in command.line.pins}
        added = self._added.setdefault(self._end_of("attach", "board"), [])
        for words in offer.attach:
            naming = f" as {name}" * (name != kind)
            added[:] = [f"attach {with_free_pins(words, self._board, taken)}{naming}"]
            if not self._outcome().errors:
                return

    def wire(self, change: Mapping[str, Any]) -> None:
        """If another of the part's own wires has that pin, the two change places."""
        part, board = self._part(change), self._board
        number, wanted = _field(change, "lead", int), _field(change, "pin", str)
        if not 0 <= number < len(part.leads):
            raise EarlError(f"`{part.device.name}` has no such wire")
        lead = part.leads[number]
        if not lead.word:
            raise EarlError(
                f"this wire of `{part.device.name}` cannot leave pin {pin_word(board, lead.pin)}",
                hint="the pins of a bus are fixed by the chip"
                if lead.role
                else "its file names it",
            )
        try:
            pin = (
                board.first_analog_pin + _channel(board, wanted)
                if lead.word.is_analog
                else digital_pin(board, wanted)
            )
        except ValueError as error:
            raise EarlError(str(error), lead.word.position) from None
        others = (each.word for each in part.leads if each.word and each.pin == pin)
        self._replace(
            {word.position: pin_word(board, lead.pin) for word in others}
            | {lead.word.position: pin_word(board, pin)}
        )

    def set(self, change: Mapping[str, Any]) -> None:
        """A part's name, and the words that follow its kind."""
        part = self._part(change)
        words, name = (_field(change, key, str).strip() for key in ("words", "as"))
        if not _ONE_LINE.fullmatch(words + name) or "as" in words.lower().split():
            raise EarlError("a part's settings are a few words, without `as` or a comment")
        if not re.fullmatch(r"[a-z][a-z0-9_]*", name := name.lower()):
            raise EarlError(f"`{name}` cannot name a device", hint="write one word, such as left")
        line, text = part.attach.line, self._source.line(part.attach.line.number)
        if name != part.device.name and name in ("place", "board", "power", "i2c"):
            raise EarlError(f"`{name}` cannot name a device", hint="it is a command of scripts")
        opening = text[: _end(line.words[1])]
        naming = f"as {name}" * (name != part.device.kind)
        self._lines[line.number] = (
            " ".join(filter(None, [opening, words, naming])) + text[line.length :]
        )
        for command in self._about(part, "set", "place"):
            self._replace(
                {command.line.words[1] if command.verb == "place" else command.word: name}
            )

    def move(self, change: Mapping[str, Any]) -> None:
        if "place" in self._outline.parts:
            raise EarlError("places cannot be saved while a device is called `place`")
        for name, place in _field(change, "places", dict).items():
            part = self._part({"name": name})
            if not isinstance(place, list) or [type(each) for each in place] != [int, int]:
                raise EarlError("a place is two whole numbers")
            x, y = (str(max(-FARTHEST_PLACE, min(each, FARTHEST_PLACE))) for each in place)
            if placings := self._about(part, "place"):
                self._replace(dict(zip(placings[-1].line.words[2:], (x, y), strict=True)))
            else:
                self._added.setdefault(self._end_of("attach", "place"), []).append(
                    f"place {name} {x} {y}"
                )

    def tidy(self, change: Mapping[str, Any]) -> None:
        """Leave all places to the automatic layout."""
        for part in self._outline.parts.values():
            self._drop(self._about(part, "place"))

    def remove(self, change: Mapping[str, Any]) -> None:
        """What was done to the part stays as comments, behind their times."""
        part = self._part(change)
        self._drop(self._about(part, "attach", "place"))
        for command in self._about(part, "set"):
            self._replace({command.word: f"# {command.word.word}"})

    def name_board(self) -> None:
        """So that the circuit opens again on the board that it was wired on."""
        board = UNO if self._board is PC else self._board
        named = [command for command in self._outline.commands if command.verb == "board"]
        if (board_in(self._source.text) or UNO) is board or "board" in self._outline.parts:
            return
        for command in named:
            self._replace({command.line.words[1]: board.name})
        if not named:
            self._added.setdefault(self._end_of(), []).insert(0, f"board {board.name}")

    def _outcome(self) -> Outline:
        return outline_of(replace(self._source, text=self.text), self._board)

    def _part(self, change: Mapping[str, Any]) -> Part:
        name = _field(change, "name", str)
        if name not in self._outline.parts:
            raise EarlError(f"no device called `{name}` is attached")
        return self._outline.parts[name]

    def _about(self, part: Part, *verbs: str) -> list[Command]:
        commands = self._outline.commands
        return [each for each in commands if each.device is part.device and each.verb in verbs]

    def _end_of(self, *verbs: str) -> int:
        """The last line with one of these commands, or else that of the opening comment."""
        numbers = [each.line.number for each in self._outline.commands if each.verb in verbs]
        plain = (
            n for n, line in enumerate(self._source.lines) if not line.lstrip().startswith("#")
        )
        return max(numbers) if numbers else next(plain, len(self._lines))

    def _replace(self, words: Mapping[Position, str]) -> None:
        for word in sorted(words, key=lambda word: -word.column):
            text = self._lines[word.line] or ""
            self._lines[word.line] = text[: word.column - 1] + words[word] + text[_end(word) :]

    def _drop(self, commands: Iterable[Command]) -> None:
        for line in (command.line for command in commands):
            self._lines[line.number] = self._source.line(line.number)[line.length :].strip() or None


def _end(word: Position) -> int:
    return word.column - 1 + len(word.word)


def _channel(board: Board, word: str) -> int:
    """A number is a digital pin here, though a script takes it for a channel."""
    if not re.fullmatch(r"A\d+", word):
        raise ValueError(f"this needs an analog input, and pin {word} is not one")
    return analog_channel(board, word)


def _clashes(outline: Outline) -> set[str]:
    """A script may put anything on the I2C bus, to jam it. In the lab that is a slip."""
    leads = [(name, lead) for name, part in outline.parts.items() for lead in part.leads]
    bus = {
        lead.pin: lead.role for _, lead in leads if not lead.word and lead.role in ("SDA", "SCL")
    }
    return {
        f"{pin_word(outline.circuit.board, lead.pin)} cannot be both a pin of `{name}` "
        f"and the I2C bus's {bus[lead.pin]}"
        for name, lead in leads
        if lead.word and lead.pin in bus
    }


def _field(change: Mapping[str, Any], key: str, kind: type[_T]) -> _T:
    value = change.get(key) if isinstance(change, Mapping) else None
    if not isinstance(value, kind):
        raise EarlError(f"this change to the circuit lacks its `{key}`")
    return value
