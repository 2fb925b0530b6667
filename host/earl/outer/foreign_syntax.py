"""The EARL spelling of what people bring along from Forth, C and Python."""

import re
from collections.abc import Iterable

_DEFINE = 'a verb is defined as `"name" means … .`'
_COMMENT = "comments go in round brackets: `( like this )`"
_COUNT = "a counted loop is `0 10 for … next` or `10 times … next`, and `i` is its index"
_VARIABLE = 'declare a variable with `"name" varies.`; `5 name !` stores, and `name @` reads'
_ARRAY = 'declare an array with `"name" 10 1 varies.`; `3 name @` reads an element'
_PRINT = '`%` prints a value and a new line, as in `"Hello" %`; `print` leaves the new line off'
_BLOCK = "EARL has no blocks in braces; write `a b < if … else … then`, and end a verb with ` .`"
_LIBRARY = '`"name" library` adds a library, and a file\'s bare name includes that file'
_CONSTANT = 'a constant is a verb: `"name" means 13 .`'
_SERIAL = "the serial line is open already, at 115200 baud; `9600 serialBegin` changes that"

_WORDS = {
    word: hint
    for words, hint in {
        ": def void function func fn sub": _DEFINE,
        "; end": 'a definition ends with a space and a period: `"name" means … .`',
        "do ?do +loop -loop unloop range foreach": _COUNT,
        "endfor": "a counted loop ends with `next`",
        "endif fi": "an `if` ends with `then`: `a b < if … else … then`",
        "elif elseif elsif": "write `a if … else b if … then then`, or use `case`",
        "switch default default:": "write `n case  1 of … endof  2 of … endof  … endcase`",
        "except finally": "write `try … catch … then`; the `catch` part gets the fault's code",
        "throw raise": '`"text" fail` raises a fault, and `try … catch … then` catches one',
        "endwhile wend": "write `begin a while … repeat`",
        "break": "`leave` ends a counted loop, and `exit` a verb",
        "continue": "put the rest of the loop's body in `if … then`",
        "return": "leave the result on the stack; `exit` returns early",
        "recurse": "a verb can mention its own name",
        "variable value var let long byte bool boolean unsigned double static volatile": _VARIABLE,
        "create allot cells cell+ array": _ARRAY,
        "short int16_t": 'an array of 16-bit numbers is `"name" 10 1 shorts.`',
        "struct class typedef": 'write `"point" record  "x" varies.  "y" varies.  endrecord`',
        "progmem": 'a table in flash is `"notes" [ 262 294 330 ] table.`',
        "string": 'text goes in a buffer, `"name" 20 1 bytes.`, with the verbs of `"text" library`',
        "constant const #define enum": _CONSTANT,
        "include #include import require": _LIBRARY,
        '." type u. println puts echo serial.print serial.println': _PRINT,
        ".s": "`showStack` prints the stack",
        "bl": "a space is written `' '`",
        "space": "write `' ' emit`",
        's"': 'a string is written `"like this"`',
        ">r r> r@": "keep values in locals: `{ a b }` takes two from the stack",
        "[']": "write `' name`",
        "char [char]": "a character is written `'A'`",
        "serial.begin": _SERIAL,
        "serial.read": '`key` waits for a byte; `read` in `"stream" library` gives -1 at once',
        "digitalpintointerrupt": "`attachInterrupt` takes the pin itself",
        "serial1 serial2 serial3": 'the other ports are in `"uart" library`: `1 9600 uartBegin`',
        "wire.begin": '`"i2c" library` needs no start',
        "serial.write": "`emit` sends a byte",
        "}": _BLOCK,
        ")": "this `)` closes no comment; comments nest, so each `)` needs a `(`",
        ">>": "`arshift` shifts right and keeps the sign, as C's does; `rshift` fills with zeros",
        "& |": "`and` and `or` work on bits, and `&&` and `||` on flags, all after their values",
        "?": "write `@ %`",
    }.items()
    for word in words.split()
}
_SYNONYMS = {
    "==": "=", "!=": "<>", "=<": "<=", "=>": ">=",
    "^": "xor", "~": "invert", "<<": "lshift", "+=": "+!",
    "0=": "not", "0<>": "0 <>", "?dup": "dup if dup then", "-rot": "rot rot",
    "2swap": "3 roll 3 roll", "2over": "3 pick 3 pick", "/mod": "2dup mod rot rot /", "c@": "@",
    "c!": "!", "f+": "+", "f-": "-", "f*": "*", "f/": "/", "s>f": "float", "f>s": "int",
    "ms": "delay", "time.sleep": "delay", "len": "length", "strlen": "length",
    "pop": "drop", "sizeof": "size", "strcmp": "compareTo", "strcat": "append",
    "strcpy": "copyText", "atoi": "parseNumber",
}  # fmt: skip
_PATTERNS = tuple(
    (re.compile(pattern, re.IGNORECASE), hint)
    for pattern, hint in {
        r"(//|/\*|#(?!include|define)|\\).*|\*/": _COMMENT,
        r":\w.*": _DEFINE,
        r"'[^']{2}.*|'\w+": "strings take double quotes; `'A'` is a character, `' name` a verb",
        r"(\w+)(\+\+|--);?": r"write `1 \1 +!` to add, and `-1 \1 +!` to subtract",
        r"(\w+)\[(\w+)\].*": r"the index comes first: `\2 \1 @` reads, and `5 \2 \1 !` stores",
        r"(.+);": r"EARL needs no semicolons: write `\1`, and end a definition with ` .`",
        r"(-?\d+),(\d+)": r"write `\1.\2` for one number, or `\1 \2` for two",
        r"(.+),": r"values are separated by spaces alone: write `\1`",
        r"(-?[\d.]+)(u?l|u|f)": r"numbers take no suffix: write `\1`",
        r"\$([\da-f]+)": r"write `0x\1`",
        r"[b%]([01]{2,})": r"write `0b\1`",
        r"\d+(_\d+)+": "write the number without underscores",
        r"(\w+)(\+!|[@!%]|[-+*/<>=])": r"words are separated by spaces: write `\1 \2`",
        r"(\d+)([-+*/])(\d+)": r"values come before the verb: write `\1 \3 \2`",
        r"\{\w.*": "locals need spaces around the braces: `{ a b }`",
        r"\[\S+|[^\[]+\]": 'brackets need spaces around them: `"name" [ 1 2 3 ] table.`',
        r".+:": _BLOCK,
    }.items()
)
_CALL = re.compile(r"([A-Za-z_][\w.]*)\((.*)")
_C_STRUCTURE = re.compile(r"\b(if|while|for) +\((?=\S.*\) *\{)")
_ASSIGNMENT = re.compile(r"(\w+)\s*=\s*([^\s;=]+)")
_ARGUMENTS = re.compile(r'((?:"[^"]*"|[^()"])*+)\)')
_ARGUMENT = re.compile(r'(?:"[^"]*"|[^,"])+')
_KEYWORDS = {
    "if": "the condition comes first: `a b < if … else … then`",
    "while": "write `begin a b < while … repeat`",
    "for": _COUNT,
    "setup": 'write `"setup" means … .`',
    "loop": 'write `"loop" means … .`',
    "print": _PRINT,
}
_OWNERS = {"wire": "i2c", "serial": ""}
_PRINTERS = {"serial.println": "%", "serial.print": "print", "print": "%", "println": "%"}


def earl_spelling(word: str, line_from_word: str, verbs: Iterable[str] = ()) -> str:
    """How to say it in EARL, or nothing if the word is no habit that we know.

    A method, such as `lcd.print`, is looked for among `verbs`.
    """
    key = word.casefold()
    if re.match(r"serial[123]\.", key):
        return _WORDS["serial1"]
    if call := _CALL.match(line_from_word) if "(" in word else None:
        return _call(call[1], call[2], _verb_for_method(call[1], verbs))
    if key in _WORDS:
        return _WORDS[key]
    if verb := _SYNONYMS.get(key) or _verb_for_method(word, verbs):
        return f"in EARL this is `{verb}`, after the values that it works on"
    for pattern, hint in _PATTERNS:
        if match := pattern.fullmatch(word):
            return match.expand(hint)
    return ""


def assignment_spelling(line_from_word: str) -> str:
    match = _ASSIGNMENT.match(line_from_word)
    return (
        match.expand(r'declare it with `"\1" varies.`, and store with `\2 \1 !`') if match else ""
    )


def bracket_note(line: str, word: str, is_fault: bool) -> str:
    """In C's `if (a) {` and `delay (500)`, every word is EARL's and yet means something else."""
    match = _C_STRUCTURE.search(line)
    if is_fault and not match:
        match = re.search(rf"(?<!\S)({re.escape(word)}) \((?=[\d\"A-Z]\S*(, \S+)*\))", line)
    if match is None:
        return ""
    return f"round brackets hold a comment; {_call(match[1], line[match.end() :])}"


def _verb_for_method(name: str, verbs: Iterable[str]) -> str:
    owner, _, method = name.casefold().partition(".")
    by_key = {verb.casefold(): verb for verb in verbs} if method else {}
    prefix = "servo" if "servo" in owner else _OWNERS.get(owner, owner)
    return by_key.get(prefix + method) or by_key.get(method) or by_key.get(f"{method}?", "")


def _call(name: str, rest: str, verb: str = "") -> str:
    key, inside = name.casefold(), _ARGUMENTS.match(rest)
    hint = _KEYWORDS.get(key) or _WORDS.get(key)
    if hint and not (inside and key in _PRINTERS):
        return hint
    arguments = [each.strip() for each in _ARGUMENT.findall(inside[1])] if inside else ["…"]
    spelt = " ".join([*arguments, _PRINTERS.get(key) or _SYNONYMS.get(key) or verb or name])
    return f"values come before the verb, with no brackets or commas: `{spelt}`"
