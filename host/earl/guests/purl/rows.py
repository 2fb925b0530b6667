"""Each row as EARL. Its value is a constant or, while it will be read, on top of the stack."""

from math import inf

from earl.guests.purl.growth import most_floats, most_values, prints_when_fullest
from earl.guests.purl.reading import (
    ARITHMETIC,
    INPUTS,
    NEED_A_VALUE,
    POPS,
    STITCHES,
    Instruction,
    Row,
    Stitches,
    all_rows,
)
from earl.ir.code import Text
from earl.outer.front_end import Unit
from earl.source.messages import warning
from earl.source.position import Position
from earl_sim.spec.image import CELL_BYTES, stack_room
from earl_sim.spec.tables import LONGEST_CONSTANT
from earl_sim.spec.values import wrap

_SHORT_BITS = 31
# The most that the run-time's long integers hold.
_BITS_ON_PC, _BITS_ON_A_BOARD = 8 << 22, 63
_WIDEST_VALUE = 3
# The stack that the deepest instruction takes above the values.
_WORKING_BYTES = 120
# So few floats take no more room than release 1.0.0 set aside for printing them.
_FEW_FLOATS = 2

# The EARL for each instruction and each move. A pattern gets the least that will do for it.
_SHORT = {
    **{"copy": "dup", "discard": "drop", "exchange": "swap", "width": "1", "plus zero": "dup"},
    **{"SL": "%", "DROP": "_sendCharacter", "TYW": "_turnWork", "MB": "_makeBobble"},
    **{"printer": "", "show": "_showCells"},
}
_LONG = {
    **{"INC": "_increase", "DEC": "_decrease", "JOIN": "_join", "CO": "_castOn"},
    **{"SL": "_printInteger cr", "DROP": "_dropStitch", "printer": "_printInteger"},
}
_THREE_CELLS = {
    **{"copy": "_copy", "discard": "_discard", "exchange": "_exchange", "width": "dup _width"},
    **{"plus zero": "_copy", "TYW": "_turnValues", "show": "_showValues"},
}
_FLOATS = {
    **{"INC": "_increaseAny", "DEC": "_decreaseAny", "JOIN": "_joinAny", "YO": "_yarnOver"},
    **{"SL": "_printAny cr", "printer": "_printAny", "plus zero": "_plusZero"},
}


class Rows:
    def __init__(self, unit: Unit, pattern: list[Row]) -> None:
        self._unit, self._main = unit, unit.main
        self._long_bits = _BITS_ON_PC if unit.board.wide else _BITS_ON_A_BOARD
        self._floor = "0" if unit.is_program else "floor"
        # The row's value, or None while that is on the stack.
        self._constant: int | None = 0
        self._after_push = ""
        rows = list(all_rows(pattern))
        names = {name for row in rows for name, _ in row.instructions}
        is_long = any(map(self._may_be_long, rows))
        self._code = self._choose_run_time(names, is_long)
        printer = self._code["printer"]
        self.show_stack = printer and f"' {printer} {self._code['show']}"
        if not unit.is_program:
            # The values below are the caller's.
            self._main.earl("depth { floor }", self._main.verb.position)
            if unit.board.wide and names & INPUTS:
                self._main.earl("1 _hosted !", self._main.verb.position)
        if is_long and not unit.board.wide:
            self._plan_room(pattern, next((at for row in rows for at in row.find("YO")), None))

    def write(self, row: Row) -> None:
        self._constant = 0
        for instruction, is_read in zip(row.instructions, row.reads_after(), strict=True):
            name, at = instruction
            is_held = self._constant is None
            if name in NEED_A_VALUE and not self._unit.is_program:
                above = f"{self._code['width']} floor +" if is_held else "floor"
                self._main.earl(f"{above} _needValue", at)
            if name == "EOR":
                self._push(at, is_read)
            elif name == STITCHES or name == "BEG" or name in ARITHMETIC | INPUTS:
                self._set_row(instruction, is_read)
            elif name in POPS:
                self._main.earl(self._code["exchange"] if is_held else "", at)
                self._main.earl(self._code["discard" if name == "CONT" else name], at)
            elif name == "TYW":
                self._main.earl(f"{self._floor} {self._code['TYW']}{'UnderRow' * is_held}", at)
            elif name == "REP" and row.keeps_test:
                top = f"{self._code['width']} pick" if is_held else "dup"
                self._main.earl(f"{top} to test", at)

    def _may_be_long(self, row: Row) -> bool:
        is_zero = True
        for name, at in row.instructions:
            if name == STITCHES:
                value = Stitches.read(at.word).value(_SHORT_BITS)
                if value is None:
                    return True
                is_zero = value == 0
            elif name == "CO" or (name in ARITHMETIC and (name, is_zero) != ("INC", True)):
                return True
            elif name in ("BEG", "MB", "INC"):
                is_zero = False
        return False

    def _choose_run_time(self, names: set[str], is_long: bool) -> dict[str, str]:
        on_pc, code = self._unit.board.wide, dict(_SHORT)
        folder, libraries = "pc" if on_pc else "board", []
        if is_long:
            code |= _LONG if on_pc else _LONG | _THREE_CELLS
            libraries += ["integers", f"{folder}/long"] + ["board/stack"] * (not on_pc)
        if "YO" in names:
            code |= _FLOATS
            libraries.append(f"{folder}/floats")
        if names & INPUTS:
            libraries += ["input", f"{folder}/long"]
        if on_pc and "TYW" in names:
            code["TYW"] = "_turnQuickly"
            libraries.append("pc/stack")
        self._unit.earl(" ".join(f'"guests/purl/{name}" library' for name in libraries))
        return code

    def _plan_room(self, pattern: list[Row], first_float: Position | None) -> None:
        """A double takes three cells where release 1.0.0 had one, so fewer fit a board."""
        unit, values = self._unit, most_values(pattern)
        floats = min(values, most_floats(pattern)) if first_float else 0
        more_cells = (_WIDEST_VALUE - 1) * floats
        most_cells = (stack_room(unit.board, 0) - _WORKING_BYTES) // CELL_BYTES
        if not unit.is_program:
            cells = more_cells + (values if values < inf else 0)
            unit.stack_bytes = _WORKING_BYTES + CELL_BYTES * cells
        elif first_float and values + more_cells > most_cells:
            # That release kept room above the values only for printing, and doubles work in it.
            unit.stack_bytes = 0 if prints_when_fullest(pattern) else inf
            if floats <= _FEW_FLOATS:
                return
            self._after_push = f"{most_cells} _keepRoom"
            text = (
                f"the {unit.board.name}'s stack holds {most_cells // _WIDEST_VALUE} doubles; "
                "if this pattern keeps more, they become narrower floats, of 32 bits"
            )
            unit.host.warn(warning(text, first_float, "for more, use a board with more RAM"))

    def _push(self, at: Position, is_read: bool) -> None:
        if self._constant is not None:
            self._main.push(self._constant, at)
        elif is_read:
            self._main.earl(self._code["copy"], at)
        else:
            self._constant = 0
        self._main.earl(self._after_push, at)

    def _set_row(self, instruction: Instruction, is_read: bool) -> None:
        (name, at), main, constant = instruction, self._main, self._constant
        self._constant = None
        if name == STITCHES:
            self._stitches(Stitches.read(at.word), at)
        elif name == "BEG":
            # The top value is the row's now. This only faults if there is none.
            main.earl("dup drop" if is_read else "", at)
        elif name in INPUTS or constant is None:
            main.earl(self._code[name], at)
        elif (name, constant) == ("INC", 0):
            main.earl(self._code["plus zero"], at)
        else:
            main.push(constant, at)
            main.earl(self._code[name], at)
        if self._constant is None and not is_read:
            main.earl(self._code["discard"], at)
            self._constant = 0

    def _stitches(self, run: Stitches, at: Position) -> None:
        main, value = self._main, run.value(self._long_bits)
        if not run.stretches:
            main.earl("_noStitches", at)
            self._constant = 0
        elif value is None:
            main.earl("_tooLong", at)
        elif value.bit_length() <= _SHORT_BITS:
            self._constant = value
        elif self._unit.board.wide:
            data = value.to_bytes(value.bit_length() // 8 + 1, "little")
            main.earl(f"{len(data)} _makeRoom 0", at)
            for start in range(0, len(data), LONGEST_CONSTANT):
                main.push(Text(data[start : start + LONGEST_CONSTANT]), at)
                main.earl("_addToLiteral", at)
            main.earl("_newLong", at)
        else:
            main.earl(f"{wrap(value)} {value >> 32} LONG_MARK", at)
