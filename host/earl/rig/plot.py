"""A recording as an SVG picture: a lane for each signal, over one axis of time."""

import math
from collections import Counter
from collections.abc import Iterator
from html import escape
from itertools import pairwise
from pathlib import Path

from earl.rig.lanes import COLUMNS, Captions, Curve, lanes_of, seconds_shown
from earl.rig.recording import Recording

_LEFT, _RIGHT, _TOP, _BOTTOM, _GAP = 130, 30, 44, 34, 14
_LEVEL_HEIGHT, _CURVE_HEIGHT, _CAPTION_HEIGHT = 22, 64, 20
_CHARACTER_WIDTH = 6.7
# With this many changes in one column, edges can no longer be told apart.
_CROWDED = 2
_STYLE = """
text { font: 12px sans-serif; fill: #222 }
.title { font-size: 15px; font-weight: bold }
.name { text-anchor: end; font-weight: bold }
.scale { text-anchor: end; font-size: 10px; fill: #666 }
.time { text-anchor: middle; fill: #555 }
.value { font-size: 11px; fill: #9a3f00 }
.caption { font: 11px monospace }
.lane { fill: #f4f6f8 }
.grid { stroke: #d9dde2 }
path { fill: none; stroke: #1763a6 }
.crowded { stroke: #8fb7dc }
.measured { stroke: #d9660b; stroke-width: 1.5 }
.mark { stroke: #2c8a55 }
"""


def write_plot(recording: Recording, path: Path, title: str) -> None:
    lanes = lanes_of(recording) or [Captions("", {0: "no pin changed"})]
    tops = [_TOP]
    for lane in lanes:
        tops.append(tops[-1] + _height(lane) + _GAP)
    width, height = _LEFT + COLUMNS + _RIGHT, tops[-1] + _BOTTOM - _GAP
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="{-_LEFT} 0 {width} {height}"><style>{_STYLE}</style>',
        f'<rect x="{-_LEFT}" width="{width}" height="{height}" fill="white"/>',
        _text("title", 0, 24, title),
    ]
    for lane, top in zip(lanes, tops, strict=False):
        parts.append(f'<rect class="lane" y="{top}" width="{COLUMNS}" height="{_height(lane)}"/>')
    parts += _axis(seconds_shown(recording), tops[-1] - _GAP + 4)
    for lane, top in zip(lanes, tops, strict=False):
        parts.append(f'<g transform="translate(0 {top})">')
        parts.append(_text("name", -10, _height(lane) / 2 + 4, lane.name))
        parts += _captions(lane) if isinstance(lane, Captions) else _curve(lane)
        parts.append("</g>")
    path.write_bytes("\n".join([*parts, "</svg>\n"]).encode())


def _height(lane: Curve | Captions) -> int:
    if isinstance(lane, Captions):
        return _CAPTION_HEIGHT
    return _CURVE_HEIGHT if lane.unit else _LEVEL_HEIGHT


def _text(style: str, x: float, y: float, text: str) -> str:
    shown = "".join(each if each.isprintable() else "?" for each in text)
    return f'<text class="{style}" x="{x:.0f}" y="{y:.0f}">{escape(shown)}</text>'


def _axis(seconds: float, bottom: int) -> Iterator[str]:
    power = 10 ** math.floor(math.log10(seconds / 10))
    step = next(power * each for each in (1, 2, 5, 10) if seconds / (power * each) <= 12)
    unit, scale = ("s", 1) if seconds >= 2 else ("ms", 1e3) if seconds >= 2e-3 else ("µs", 1e6)
    for tick in range(int(seconds / step + 1e-6) + 1):
        x = tick * step / seconds * COLUMNS
        yield f'<line class="grid" x1="{x:.1f}" x2="{x:.1f}" y1="{_TOP - 4}" y2="{bottom}"/>'
        yield _text("time", x, bottom + 15, f"{tick * step * scale:g} {unit}")


def _curve(curve: Curve) -> Iterator[str]:
    columns, height = sorted(curve.columns.items()), _height(curve)
    lowest, highest = 0.0, 1.0
    if curve.unit:
        lowest = min(column.lowest for _, column in columns)
        highest = max(column.highest for _, column in columns)
        # A steady signal must not have its jitter blown up to fill the lane.
        if highest - lowest <= highest / 10:
            lowest, highest = 0, highest or 1
        for y, value in ((9, highest), (height, lowest)):
            yield _text("scale", -4, y, f"{value:.0f} {curve.unit}".strip())
    # A measured curve leaves room above itself for its values.
    room = height - (16 if curve.unit else 2)

    def y_of(value: float) -> float:
        return round(height - 1 - (value - lowest) / (highest - lowest) * room, 1)

    line, crowded, drawing = [], [], False
    for x, column in columns:
        span = f"{y_of(column.lowest)}V{y_of(column.highest)}"
        if not curve.unit and column.changes >= _CROWDED:
            crowded.append(f"M{x + 0.5} {span}")
            line.append(f"H{x}" * drawing + f"M{x + 1} {y_of(column.last or 0)}")
        else:
            line.append(f"H{x + 0.5}V{span}" if drawing else f"M{x + 0.5} {span}")
            line.append("" if column.last is None else f"V{y_of(column.last)}")
        drawing = column.last is not None
    line.append(f"H{COLUMNS}" * drawing)
    yield f'<path class="crowded" d="{"".join(crowded)}"/>'
    yield f'<path class="{"measured" if curve.unit else "level"}" d="{"".join(line)}"/>'
    if curve.unit:
        for x, value, label in _steady_values(curve):
            yield _text("value", x + 3, y_of(value) - 4, label)


def _steady_values(curve: Curve) -> Iterator[tuple[int, float, str]]:
    """Where each stretch begins that is flat for long enough to carry its value."""
    points = [(x, column.last) for x, column in sorted(curve.columns.items())]
    start, held = 0, Counter[float]()
    for (x, value), (following, next_value) in pairwise([*points, (COLUMNS + 1, None)]):
        if value is None:
            continue
        start = start if held else x
        held[value] += following - x
        if next_value is None or abs(next_value - next(iter(held))) > value / 100:
            ((usual, _),) = held.most_common(1)
            label = f"{usual:.0f} {curve.unit}".strip()
            if following - start > _CHARACTER_WIDTH * len(label):
                yield start, usual, label
            held.clear()


def _captions(captions: Captions) -> Iterator[str]:
    marks = "".join(f"M{x + 0.5} 0V{_CAPTION_HEIGHT}" for x in captions.columns)
    yield f'<path class="mark" d="{marks}"/>'
    for x, following in pairwise([*sorted(captions.columns), COLUMNS + _RIGHT]):
        text, room = captions.columns[x], int((following - x - 6) / _CHARACTER_WIDTH)
        if room >= min(len(text), 5):
            yield _text("caption", x + 4, 14, text if len(text) <= room else text[: room - 1] + "…")
