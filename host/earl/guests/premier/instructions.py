"""Which of Premier's instructions a program can come to run. Only those are linked."""

import re
from typing import NamedTuple

# Each library under `guests/`, with the verb for each of its instructions.
_LIBRARIES = {
    "premier": {"|": "_mapToken", "N": "_newline", "UVWXYZ": "_constant"},
    "premier/tokens": {
        **{"0123456789": "numberToken", "'": "characterToken"},
        **{"`": "codeToken", '"[': "stringToken"},
    },
    "premier/operators": {
        **{"+": "plus", "-": "minus", "*": "star", "/": "slash", "%": "percent"},
        **{"=": "equals", "~": "differs", "_": "opposite", "b": "rotateBlock"},
    },
    "premier/successor": {"s": "successor"},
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
# These can put any character into a string, and so can a format.
_MAKE_CHARACTERS = set("cs^vgGS")
# What bars make of numbers.
_IN_NUMBERS = set("-0123456789")


class Reach(NamedTuple):
    # The characters that can be run, and those that can be in a string.
    runs: set[str]
    in_strings: set[str]

    @property
    def moves_code(self) -> bool:
        """Whether the running program can have anything but the file's code at its front."""
        return bool(self.runs & set("T#"))


def table_for(reach: Reach) -> str:
    """The EARL that enters them in the interpreter's table."""
    runs, in_strings = reach
    entries = {sign: entry for sign, entry in _INSTRUCTIONS.items() if sign in runs}
    libraries = [library for library, _ in entries.values()]
    libraries += ["premier/format"] * ("%" in runs & in_strings)
    return " ".join(
        [f'"guests/{library}" library' for library in dict.fromkeys(libraries)]
        + [f"{ord(sign)} ' {verb} _does" for sign, (_, verb) in entries.items()]
    )


def reach_of(code: str, data: str) -> Reach:
    runs, in_strings = _as_written(code)
    in_strings |= set(data) | _IN_NUMBERS
    edits = bool(runs & _EDIT_THE_CODE)
    if edits:
        # An edit can also change where the code's own strings begin and end.
        runs = in_strings = in_strings | set(code)
    elif "P" in runs:
        in_strings |= set(code)
    if runs & _MAKE_CHARACTERS or "%" in runs & in_strings:
        in_strings = set(_INSTRUCTIONS)
    return Reach(in_strings if edits else runs, in_strings)


def _as_written(code: str) -> tuple[set[str], set[str]]:
    runs: set[str] = set()
    in_strings: set[str] = set()
    opener, depth = "", 0
    for token in _TOKEN.findall(code):
        if not depth:
            runs.add(token[0])
            in_strings.update(token[1:])
            opener, depth = token, token in _CLOSERS
        elif token == _CLOSERS[opener] and depth == 1:
            depth = 0
        else:
            depth += (token == opener) - (token == _CLOSERS[opener])
            in_strings.update(token)
            # Between bars each character is run.
            runs.update(token * (opener == "|"))
    return runs, in_strings
