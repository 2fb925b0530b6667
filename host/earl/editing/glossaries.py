"""The stack effect and the purpose of each guest language's own words."""

from typing import NamedTuple


class Entry(NamedTuple):
    effect: str
    purpose: str


def _entries(*rows: tuple[str, str, str]) -> dict[str, Entry]:
    return {word: Entry(effect, purpose) for word, effect, purpose in rows}


_RUN = "A run of K and P stitches is one binary number, which becomes the row's value."
PURL = _entries(
    ("K1", "--", f"`Kn` gives n ones. {_RUN}"),
    ("P1", "--", f"`Pn` gives n zeros. {_RUN}"),
    ("EOR", "-- row", "Push the row's value."),
    ("BEG", "a --", "Pop a value, which becomes the row's."),
    ("CONT", "a --", "Discard the top value."),
    ("TYW", "... -- ...", "Reverse the stack."),
    ("INC", "a -- a", "Add the top value to the row's."),
    ("DEC", "a -- a", "Subtract the top value from the row's."),
    ("JOIN", "a -- a", "Multiply the row's value by the top one."),
    ("YO", "a -- a", "Divide the row's value by the top one, which gives a float."),
    ("CO", "--", "Read a line with a whole number, which becomes the row's value."),
    ("MB", "--", "Read a line. The code of its first character becomes the row's value."),
    ("SL", "a --", "Print a number and a new line."),
    ("DROP", "code --", "Print the character with this Unicode code point."),
    ("REP", "a -- a", "Repeat the indented rows below while the top value is not 0."),
    ("BO", "--", "End the pattern, once this row is finished."),
)

_N = "n is the number of bytes in the rest of the line."
AULD = _entries(
    ("Happy", "", f"Start a new memory of n cells that hold 0. {_N}"),
    ("And", "", f"Add n to the cell. {_N}"),
    ("We'll", "", f"Subtract n from the cell. {_N}"),
    ("Frae", "", f"Move n cells to the right. {_N}"),
    ("Frea", "", f"As `Frae`: move n cells to the right. {_N}"),
    ("Sin auld lang syne", "", f"Print the cell, then move n cells to the right. {_N}"),
    ("For auld lang syne", "", f"Print the cell, then move n cells to the left. {_N}"),
    ("We", "", f"If the cell is less than n, go on after the next `But`. {_N}"),
    ("But", "", f"If the cell is less than n, go back to the nearest `We`. {_N}"),
    ("Should auld acquaintance be forgot", "", "Repeat the next line while the cell is not 0."),
    ("Kevlin", "", "Print the pointer and the memory, now and after each later instruction."),
    (",", "", "Add 1 to the cell."),
    (".", "", "Subtract 1 from the cell."),
    ("!", "", "Move one cell to the right."),
    (";", "", "Move one cell to the left."),
    ("?", "", "Read a line, subtract its length from the cell, and move to the right."),
)

PELISTER = _entries(
    ("DUP", "a -- a a", "Copy the top value."),
    ("DROP", "a --", "Discard the top value."),
    ("SWAP", "a b -- b a", "Exchange the top two values."),
    ("OVER", "a b -- a b a", "Copy the second value."),
    ("ROT", "a b c -- b c a", "Bring the third value to the top."),
    (">R", "a --", "Move a value to the second stack."),
    ("R>", "-- a", "Take a value from the second stack."),
    ("R@", "-- a", "Copy the top of the second stack."),
    ("+", "a b -- sum", "Add."),
    ("-", "a b -- difference", "Subtract b from a."),
    ("*", "a b -- product", "Multiply."),
    ("/", "a b -- quotient", "Divide: `7 2 /` is 3.5."),
    ("MOD", "a b -- remainder", "The remainder, with the sign of a."),
    ("/MOD", "a b -- remainder quotient", "Divide, and cut the quotient toward zero."),
    ("AND", "a b -- c", "The bits that are set in both."),
    ("OR", "a b -- c", "The bits that are set in either."),
    ("NOT", "a -- flag", "1 if it is zero, else 0."),
    ("=", "a b -- flag", "1 if they are equal, else 0."),
    ("<", "a b -- flag", "1 if a is less than b, else 0."),
    (">", "a b -- flag", "1 if a is greater than b, else 0."),
    ("!", "a address --", "Store a value at an address from 0 to 65535."),
    ("@", "address -- a", "Fetch the value at an address."),
    (":", "--", "Define the word that follows, up to `;`."),
    (";", "--", "End a definition."),
    ("IF", "flag --", "Run what follows unless the flag is zero."),
    ("ELSE", "--", "Run what follows when the `IF` part did not run."),
    ("THEN", "--", "End an `IF`."),
    ("DO", "limit start --", "Loop with an index up to, but without, the limit."),
    ("LOOP", "--", "End a `DO` loop."),
    ("I", "-- index", "The index of the innermost loop, which may be a caller's."),
    ("J", "-- index", "The index of the loop around that of `I`."),
    ("K", "-- index", "The index of the loop around that of `J`."),
    (".", "a --", "Print a number and a space."),
    (".S", "--", "Print the stack."),
    ('."', "--", "Print the text up to the next quote."),
    ("CR", "--", "Print a new line."),
    ("EMIT", "a --", "Send one byte."),
    ("ACCEPT", "address length -- count", "Read a line into memory, a byte to each cell."),
    (">NUMBER", "address length -- a", "The number that this text in memory starts with."),
)

PREMIER = _entries(
    *(
        (letter, "-- n", f"The number {number}.")
        for letter, number in zip("UVWXYZ", (10, 100, 1000, 16, 64, 128), strict=True)
    ),
    ("'", "-- s", "The next character."),
    ("`", "-- n", "The code of the next character."),
    ('"', "-- s", "The text up to the closing quote."),
    ("[", "-- s", "The text up to the matching bracket."),
    ("N", "-- s", "A new line."),
    ("|", "a -- s", "Push a and run each character up to the next bar; join the results."),
    ("+", "a b -- c", "Add numbers, or join strings."),
    ("-", "a b -- c", "Subtract."),
    ("*", "a b -- c", "Multiply, or repeat a string."),
    ("/", "a b -- c", "Divide, rounding down."),
    ("%", "a b -- c", "The remainder, or b formatted by the string a."),
    ("=", "a b -- n", "1 if they are equal, else 0."),
    ("~", "a b -- n", "1 if they differ, else 0."),
    ("_", "a -- b", "Negate a number, or reverse a string."),
    ("s", "a -- b", "The successor: `Az` gives `Ba`, and `99` gives `100`."),
    ("c", "n -- s", "The character with this code."),
    ("o", "s -- n", "The code of the first character."),
    ("l", "s -- n", "The length."),
    ("f", "s n -- s", "Keep the first n characters."),
    ("L", "s n -- s", "Drop the first n characters."),
    (":", "a -- a a", "Copy the top value."),
    ("@", "a --", "Discard the top value."),
    ("\\", "a b -- b a", "Exchange the top two values."),
    ("C", "... --", "Clear the stack."),
    ("r", "... -- ...", "Reverse the stack."),
    ("d", "... n -- ...", "Copy the top n values; 0 copies all."),
    ("b", "... n turns -- ...", "Rotate the top n values to the left."),
    ("n", "a --", "Print."),
    ("O", "a --", "Print, with a new line."),
    ("p", "a --", "Print, and a number as a character."),
    ("I", "--", "Print nothing by itself at the end of this step."),
    ("<", "--", "Move the data pointer back."),
    (">", "--", "Move the data pointer on."),
    ("i", "-- n", "The data pointer."),
    ("Q", "-- s", "The data."),
    ("A", "s --", "Add a string to the data."),
    ("$", "s --", "Replace the data."),
    ("P", "-- s", "The code."),
    ("a", "s --", "Add to the end of the code."),
    ("T", "s --", "Add to the front of the code."),
    ("#", "s --", "Replace the code, and end the step."),
    ("^", "--", "Add the whole stack to the data, with numbers as characters."),
    ("v", "--", "Add the whole stack to the code, with numbers as characters."),
    ("g", "-- s", "Read a line."),
    ("G", "--", "Add a line of input to the data."),
    ("S", "--", "Add all the input to the data."),
    (";", "--", "Wait for a key."),
    ("D", "--", "Print the state."),
    ("e", "n --", "Exit with this status."),
)

GLOSSARIES = {"purl": PURL, "pelister": PELISTER, "auld": AULD, "premier": PREMIER}
