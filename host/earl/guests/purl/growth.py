"""How much a pattern can keep on its stack. The counts may be too high, but never too low."""

from math import inf

from earl.guests.purl.reading import (
    ARITHMETIC,
    POPS,
    SET_THE_ROW,
    STITCHES,
    Row,
    Stitches,
    all_rows,
)


def most_values(rows: list[Row]) -> float:
    return _growth(rows)[0]


def most_floats(rows: list[Row]) -> float:
    """The times that EOR can push a float."""
    count, may_exist = 0.0, False

    def visit(block: list[Row], repeats: bool) -> None:
        nonlocal count, may_exist
        for row in block:
            again = repeats or _can_repeat(row)
            may_exist |= again and any(each.find("YO") for each in all_rows([row]))
            may_hold = False
            for name, _ in row.instructions:
                may_exist |= name == "YO"
                if name in ARITHMETIC or name in SET_THE_ROW:
                    may_hold = may_exist and (name in ARITHMETIC or name == "BEG")
                if name == "EOR" and may_hold:
                    count += inf if again else 1
            visit(row.body, again)

    visit(rows, repeats=False)
    return count


def prints_when_fullest(rows: list[Row]) -> bool:
    """Whether an SL stands in or after the last row that can leave the stack at its deepest."""
    fullest, peak, net = 0, 0.0, 0.0
    for place, row in enumerate(rows):
        own_peak, own = _growth([row])
        if own_peak == inf or net + own_peak > peak:
            fullest, peak = place, net + own_peak
        net += own
    return any(row.find("SL") for row in all_rows(rows[fullest:]))


def _growth(rows: list[Row]) -> tuple[float, float]:
    """The most values that the rows add at any time, and by their end."""
    peak = net = 0.0
    for row in rows:
        own_peak, own = _row_growth(row)
        peak, net = max(peak, net + own_peak), net + own
        if row.find("BO"):
            return peak, -inf
        if row.find("REP"):
            body_peak, body = _growth(row.body)
            if body + own > 0 and _can_repeat(row):
                return inf, inf
            peak = max(peak, net + body_peak, net + body + own_peak)
            net += max(0, body + own)
    return peak, net


def _row_growth(row: Row) -> tuple[int, int]:
    peak = net = 0
    for name, _ in row.instructions:
        net += (name == "EOR") - (name in POPS)
        peak = max(peak, net)
    return peak, net


def _can_repeat(row: Row) -> bool:
    """A pattern makes a choice with a body that ends it, or that ends by pushing a 0."""
    if not row.find("REP") or any(each.find("BO") for each in (row, *row.body)):
        return False
    return not (len(row.instructions) == 1 and row.body and _pushes_zero(row.body[-1]))


def _pushes_zero(row: Row) -> bool:
    is_zero = True
    for name, at in row.instructions:
        if name in ARITHMETIC or name in SET_THE_ROW:
            is_zero = name == STITCHES and Stitches.read(at.word).value(0) == 0
    return is_zero and row.instructions[-1].name == "EOR" and not row.find("REP")
