"""A script as JSON for the lab's page, which draws it: the parts, their wires, and the palette."""

import re
from functools import cache
from typing import Any

from earl.rig.catalogue import KINDS, PALETTE
from earl.rig.free_pins import pin_word, with_free_pins
from earl.rig.outline import Lead, Outline, Part, outline_of
from earl.rig.views import view_of
from earl.source.messages import Message
from earl.source.position import Source
from earl_sim.spec.boards import FIRST_FREE_PIN, Board

_MOST_ERRORS = 20
_FILLER = re.compile(r"\b(?:the|an?|pin|of)\b|'s\b")


def drawing_of(source: Source, board: Board) -> dict[str, Any]:
    """A bad line is among the "errors", and the rest is still drawn."""
    outline = outline_of(source, board)
    analog = range(board.first_analog_pin, board.first_analog_pin + board.analog_pins)
    return {
        "board": board.name,
        "digital": [pin_word(board, pin) for pin in range(FIRST_FREE_PIN, board.digital_pins)],
        "analog": [pin_word(board, pin) for pin in analog],
        "parts": [_part(part, outline) for part in outline.parts.values()],
        "errors": [_error(each.message, source) for each in outline.errors[:_MOST_ERRORS]],
        "palette": _palette(board),
    }


def _part(part: Part, outline: Outline) -> dict[str, Any]:
    device, view = part.device, view_of(part.device)
    kind = KINDS[view["kind"]]
    return {
        "name": device.name,
        "title": device.kind if view["kind"] == "own" else kind.title,
        "line": part.attach.line.number,
        "words": " ".join(word.word for word in part.settings),
        "usage": kind.usage,
        "place": list(outline.places.get(device.name, ())) or None,
        "leads": [_lead(lead, outline.circuit.board) for lead in part.leads],
        "sliders": [slider._asdict() for slider in kind.sliders],
        "actions": [action._asdict() for action in kind.actions],
        "view": view,
    }


def _lead(lead: Lead, board: Board) -> dict[str, str]:
    return {
        "role": " ".join(_FILLER.sub("", str(lead.role)).split()),
        "pin": pin_word(board, lead.pin),
        "takes": "fixed" if not lead.word else "analog" if lead.word.is_analog else "digital",
    }


def _error(message: Message, source: Source) -> dict[str, Any]:
    """One in a device's own file has no line in the script, and names its place in its text."""
    at, text = message.position, message.text
    if at and at.source is source:
        return {"line": at.line, "column": at.column, "text": text, "hint": message.hint}
    return {"line": 0, "column": 0, "text": f"{at}: {text}" if at else text, "hint": message.hint}


@cache
def _palette(board: Board) -> list[dict[str, Any]]:
    """Each offer as it would be on an empty board, if that can take it."""
    entries = []
    for group, offers in PALETTE.items():
        for offer in offers:
            words = with_free_pins(offer.attach[0], board, set())
            outline = outline_of(Source("palette", f"attach {words}"), board)
            for part in outline.parts.values():
                entries.append({"group": group, "title": offer.title, "part": _part(part, outline)})
    return entries
