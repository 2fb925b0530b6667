"""Which of Premier's instructions a program can come to run. Only those are linked."""

import re
from dataclasses import dataclass, field

# Each library under `guests/`, with the verb for each of its instructions.
_LIBRARIES = {
    "premier": {"|": "_mapToken", "N": "_newline", "UVWXYZ": "_constant"},
    "premier/tokens": {
        **{"0123456789": "numberToken", "'": "characterToken"},
        **{"`": "codeToken", '"[': "stringToken"},
    },
    "premier/operators": {
        **{"+": "plus", "-": "minus", "*": "star", "/": "slash", "%": "percent"},
        **{"=": "equals", "~": "differs", "_": "opposite", "s": "successor", "b": "rotateBlock"},
    },
    "premier/strings": {"L": "dropFirst", "f": "keepFirst", "l": "measure", "o": "firstCode"},
    "premier/stack": {
        **{"@": "dropTop", ":": "copyTop", "\\": "swapTop", "C": "clearStack"},
        **{"r": "reverseStack", "d": "copyBlock"},
    },
    "premier/state": {
        **{"<": "pointerLeft", ">": "pointerRight", "i": "pushPointer", "I": "keepQuiet"},
        **{"Q": "pushData", "A": "appendData", "$": "setData", "^": "stackToData"},
        **{"P": "pushProgram", "a": "appendProgram", "T": "prependProgram", "#": "setProgram"},
        **{"v": "stackToProgram", "G": "lineToData", "S": "inputToData"},
        **{"D": "showState", "e": "finish"},
    },
    "premier/console": {
        **{"n": "printTop", "O": "printLine", "p": "printCharacter", "c": "toCharacter"},
        **{"g": "readLine", ";": "awaitKey"},
    },
}
_INSTRUCTIONS = {
    sign: (library, verb)
    for library, verbs in _LIBRARIES.items()
    for signs, verb in verbs.items()
    for sign in signs
}
_TOKEN = re.compile(r"['`]?.", re.DOTALL)
_CLOSERS = {'"': '"', "[": "]", "|": "|"}
_EDIT_THE_CODE = set("aT#v")
# Literals within literals are read again at each level, but not without end.
_MOST_READINGS = 8
# These can put any character into a string, and so can `s` on a string.
_MAKE_CHARACTERS = set("c^vgGS")
# After one of these, the top value is no string.
_GIVE_NO_STRING = set("0123456789UVWXYZ`ilo=~-/")
# What bars and the plainer formats make of a number.
_IN_NUMBERS = set("0123456789+-. ")
# These formats can put further letters into a string; the rarer ones have a library of their own.
_RARER_FORMATS = set("feEgGaAp")
_FORMATS_WITH_LETTERS = _RARER_FORMATS | set("cxXbB")


@dataclass
class Reach:
    # The characters that can be run, and those that can be in a string.
    runs: set[str] = field(default_factory=set)
    in_strings: set[str] = field(default_factory=set)
    # Whether `s` can meet a string.
    steps_text: bool = False

    @property
    def formats(self) -> bool:
        return "%" in self.runs & self.in_strings

    @property
    def makes_codes(self) -> bool:
        """Whether a number can become a character of a string."""
        return bool(self.runs & set("c^v")) or (self.formats and "c" in self.in_strings)

    @property
    def moves_code(self) -> bool:
        """Whether the running program can have anything but the file's code at its front."""
        return bool(self.runs & set("T#"))


def table_for(reach: Reach) -> str:
    """The EARL that enters them in the interpreter's table."""
    entries = {sign: entry for sign, entry in _INSTRUCTIONS.items() if sign in reach.runs}
    libraries = [library for library, _ in entries.values()]
    if reach.steps_text:
        libraries.append("premier/successor")
    if reach.formats:
        is_rarer = reach.in_strings & _RARER_FORMATS
        libraries.append("premier/rarer_formats" if is_rarer else "premier/format")
    return " ".join(
        [f'"guests/{library}" library' for library in dict.fromkeys(libraries)]
        + [f"{ord(sign)} ' {verb} _does" for sign, (_, verb) in entries.items()]
    )


def reach_of(code: str, data: str) -> Reach:
    reach = Reach(in_strings=set(data) | _IN_NUMBERS)
    # The code, and then each literal that it makes into code.
    texts, is_known, left = [code], True, _MOST_READINGS * len(code)
    for text in texts:
        literals, is_whole = _add_as_written(text, reach)
        left -= len(text)
        # Joined to other code, a text that ends within a token would change what that means.
        is_known &= is_whole and None not in literals and left >= 0
        if is_known:
            texts += filter(None, literals)
    runs_any_string = not is_known and bool(reach.runs & _EDIT_THE_CODE)
    if runs_any_string or "P" in reach.runs:
        reach.in_strings |= set(code)
    if runs_any_string:
        reach.runs, reach.steps_text = reach.in_strings, "s" in reach.in_strings
    makes_letters = reach.formats and reach.in_strings & _FORMATS_WITH_LETTERS
    if reach.runs & _MAKE_CHARACTERS or reach.steps_text or makes_letters:
        anything = set(map(chr, range(128)))
        if runs_any_string:
            return Reach(anything, anything, True)
        reach.in_strings = anything
    return reach


def _add_as_written(code: str, reach: Reach) -> tuple[list[str | None], bool]:
    """Gives each edit's operand, or None if that is no literal; and whether all tokens end."""
    operands: list[str | None] = []
    opener, depth, may_be_text, token = "", 0, True, ""
    inside: list[str] = []
    # What is on top of the stack, if the last instruction was a literal.
    literal: str | None = None
    for token in _TOKEN.findall(code):
        if not depth:
            reach.runs.add(token[0])
            reach.in_strings.update(token[1:])
            reach.steps_text |= token == "s" and may_be_text
            if token not in ("s", " ", ":"):
                may_be_text = token[0] not in _GIVE_NO_STRING
            if token in _EDIT_THE_CODE:
                operands.append(None if token == "v" else literal)
            if token != " ":
                literal = token[1:] if token[0] == "'" else None
            opener, depth, inside = token, token in _CLOSERS, []
        elif token == _CLOSERS[opener] and depth == 1:
            depth, literal = 0, None if opener == "|" else "".join(inside)
        else:
            depth += (token == opener) - (token == _CLOSERS[opener])
            inside.append(token)
            reach.in_strings.update(token)
            if opener == "|":
                # Between bars each character is run.
                reach.runs.update(token)
                reach.steps_text |= "s" in token
                operands += [None for sign in token if sign in _EDIT_THE_CODE]
    return operands, not depth and token not in ("'", "`")
