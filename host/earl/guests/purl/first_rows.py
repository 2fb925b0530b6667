"""Each row as release 1.0.0 wrote it: numbers have 32 bits, and the row's value is a local."""

from earl.guests.purl.reading import NEED_A_VALUE, STITCHES, Row, Stitches, all_rows
from earl.outer.front_end import Unit

_MOST_BITS = 31
_ARITHMETIC = {"INC": "_increase", "DEC": "_decrease", "JOIN": "_join", "YO": "_yarnOver"}
_INPUTS = {"CO": "_castOn", "MB": "_makeBobble"}


class FirstRows:
    def __init__(self, unit: Unit, pattern: list[Row]) -> None:
        self._unit = unit
        self._has_floats = any(row.find("YO") for row in all_rows(pattern))
        self.show_stack = "_showStack" if self._has_floats else ""
        opening = "0 { row }" if unit.is_program else "depth 0 { floor row }"
        unit.main.earl(opening, unit.main.verb.position)

    def write(self, row: Row) -> None:
        main, reads = self._unit.main, row.reads_after()
        last_reads = {
            place
            for place, (name, _) in enumerate(row.instructions)
            if name == "EOR" and not reads[place]
        }
        # The EARL that pushes the row's value: a number, the local, or nothing if it is there now.
        value = "0"
        for place, (name, at) in enumerate(row.instructions):
            if name in NEED_A_VALUE and not self._unit.is_program:
                main.earl("floor _needValue", at)
            if name == STITCHES:
                value = _literal(Stitches.read(at.word))
                code = "" if value.isdigit() else value
            elif name == "BEG":
                code, value = "to row", "row"
            elif name in _ARITHMETIC or name in _INPUTS:
                code = _INPUTS.get(name) or self._arithmetic(name, value)
                code, value = (code, "") if place + 1 in last_reads else (f"{code} to row", "row")
            elif name == "REP":
                code = "dup to test" if row.keeps_test else ""
            else:
                code = value if name == "EOR" else self._stack_code(name)
            main.earl(code, at)

    def _arithmetic(self, name: str, value: str) -> str:
        # This is how a pattern copies a value. It would not do for -0.0, which plus 0 is 0.0.
        if (name, value) == ("INC", "0") and not self._has_floats:
            return "dup"
        return f"{value} {_ARITHMETIC[name]}"

    def _stack_code(self, name: str) -> str:
        return {
            "CONT": "drop",
            "DROP": "_dropStitch",
            "SL": "_printNumber cr" if self._has_floats else "%",
            "TYW": "0 _turnWork" if self._unit.is_program else "floor _turnWork",
            "BO": "",
        }[name]


def _literal(run: Stitches) -> str:
    """The EARL for its number, or the verb that faults because it has none."""
    value = run.value(_MOST_BITS)
    if value is None:
        return "_overflow"
    return str(value) if run.stretches else "_noStitches"
