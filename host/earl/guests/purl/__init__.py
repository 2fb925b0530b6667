"""Purl: knitting patterns. Its stack is EARL's own."""

from earl.guests.purl.first_rows import FirstRows
from earl.guests.purl.reading import NAMES, STITCHES, WORD, Row, all_rows, name_of, read_pattern
from earl.guests.purl.rows import Rows
from earl.ir.code import Label
from earl.outer.front_end import FrontEnd, Unit

__all__ = ["FRONT_END", "NAMES", "STITCHES", "WORD", "name_of"]


def _translate(unit: Unit) -> None:
    main, start, end = unit.main, unit.main.verb.position, Label()
    pattern = read_pattern(unit)
    unit.earl('"guests/purl" library')
    unit.first_limits = "Purl's numbers have only 32 bits"
    rows = (FirstRows if unit.as_first_release else Rows)(unit, pattern)

    def write(block: list[Row]) -> None:
        for row in block:
            repeats = row.find("REP")
            if repeats:
                main.earl("begin", repeats[0])
            rows.write(row)
            if bind_offs := row.find("BO"):
                main.jump(end, bind_offs[0])
            if repeats:
                main.earl("test while" if row.keeps_test else "dup while", repeats[0])
                write(row.body)
                main.earl("repeat", repeats[0])

    if any(row.keeps_test for row in all_rows(pattern)):
        main.earl("0 { test }", start)
    write(pattern)
    main.place(end, start)
    if not unit.is_program:
        main.earl("floor _unravel", start)
    elif rows.show_stack:
        printer = unit.verb("", start)
        printer.earl(rows.show_stack, start)
        unit.show_stack = printer.verb


FRONT_END = FrontEnd("Purl", _translate)
