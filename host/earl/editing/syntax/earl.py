"""EARL as it is written. Unlike the compiler, this goes on after any mistake."""

from functools import cache

from earl.editing.tokens import (
    Declaration,
    Kind,
    Point,
    Syntax,
    Token,
    end_of,
    inside_quotes,
    start_of,
    tokens_by_line,
)
from earl.outer.builtins import Builtin, builtins_of
from earl.outer.lexer import DECLARERS, is_number, name_key, pieces_of
from earl.outer.new_names import FIRST_NAMES
from earl.source.limits import MOST_LOCALS
from earl.source.position import Position, Source
from earl_sim.spec.boards import MEGA

_OPEN_A_BRANCH = {"if", "else", "for", "times", "begin", "try", "catch", "case", "of"}
_END_A_BRANCH = {
    "else", "then", "next", "+next", "until", "again", "repeat", "catch", "endof", "endcase",
}  # fmt: skip
_DEFINE = {
    "means": Kind.VERB,
    "record": Kind.RECORD,
    **dict.fromkeys((*DECLARERS, "["), Kind.VARIABLE),
}
_TAKE_A_NAME = {"library", "native", "inflash"}


def earl_syntax(source: Source) -> Syntax:
    return _Reader(source).syntax


def kind_of_builtin(builtin: Builtin) -> Kind:
    return Kind.CONSTANT if builtin.op == "lit" else Kind.BUILT_IN if builtin.op else Kind.KEYWORD


@cache
def _builtin_kinds() -> dict[str, Kind]:
    # The Mega has every pin name that any board has.
    return {key: kind_of_builtin(each) for key, each in builtins_of(MEGA).items()}


class _Reader:
    def __init__(self, source: Source) -> None:
        self.syntax = Syntax()
        pieces = list(pieces_of(source))
        self._builtins = dict(_builtin_kinds())
        self._hide_new_names(pieces)
        # The last string that no directive has taken.
        self._string: Position | None = None
        self._last: Position | None = None
        self._verb: Declaration | None = None
        self._record: Declaration | None = None
        # The locals in scope, and how many there were as each open branch began.
        self._locals: list[Declaration] = []
        self._branches: list[int] = []
        self._brace: Position | None = None
        self._comment: tuple[int, str] = (-1, "")
        for at, kind, text in pieces:
            if kind == "comment":
                self._note_comment(at, text)
            else:
                self._note_item(at, kind)
        self._end_verb((len(source.lines), len(source.lines[-1]) + 1))
        self._mark_variables()

    def _hide_new_names(self, pieces: list[tuple[Position, str | None, str | None]]) -> None:
        """A built-in that is newer than 1.0.0 gives way in all the file."""
        key = ""
        for at, kind, _ in pieces:
            if kind == "string":
                key = name_key(at.word[1:-1])
            elif key and at.word.lower() in _DEFINE and at.word != "[":
                if key not in FIRST_NAMES:
                    self._builtins.pop(key, None)
                key = ""

    def _note_comment(self, at: Position, text: str | None) -> None:
        source, declarations = at.source, self.syntax.declarations
        if text is None:
            rest = [source.line(at.line)[at.column - 1 :], *source.lines[at.line :]]
            self.syntax.tokens += tokens_by_line(at, "\n".join(rest), Kind.COMMENT)
            return
        self.syntax.tokens += tokens_by_line(at, f"({text})", Kind.COMMENT)
        if self._verb:
            self._verb.comments += [text.strip()] * (not self._verb.words)
        elif declarations and declarations[-1].end[0] == at.line:
            if declarations[-1].kind is not Kind.VERB:
                declarations[-1].comments = [text.strip()]
        elif not source.line(at.line)[: at.column - 1].strip():
            self._comment = at.line + text.count("\n"), text.strip()

    def _note_item(self, at: Position, kind: str | None) -> None:
        if self._verb:
            self._verb.words.append(at)
        if kind == "string":
            self._string, found = at, Kind.STRING
        elif kind == "character" or is_number(at.word):
            found = Kind.NUMBER
        elif at.word.startswith('"'):
            found = Kind.STRING
        else:
            found = self._word(at, name_key(at.word))
        self.syntax.tokens.append(Token(at, found))
        self._last = at

    def _word(self, at: Position, key: str) -> Kind:
        if self._brace and key not in (".", "means"):
            return self._in_braces(at, self._brace)
        for local in reversed(self._locals[-MOST_LOCALS:]):
            if name_key(local.name.word) == key:
                self.syntax.local_at[start_of(at)] = local
                return Kind.LOCAL
        kind = self._builtins.get(key, Kind.VERB)
        if kind is Kind.KEYWORD:
            self._keyword(at, key)
        return kind

    def _in_braces(self, at: Position, brace: Position) -> Kind:
        if at.word == "}":
            self._brace = None
            return Kind.KEYWORD
        local = Declaration(at, Kind.LOCAL, brace, start_of(at), end_of(at))
        self._locals.append(local)
        self.syntax.locals.append(local)
        self.syntax.local_at[start_of(at)] = local
        return Kind.LOCAL

    def _keyword(self, at: Position, key: str) -> None:
        if key in _END_A_BRANCH and self._branches:
            self._end_locals(self._branches.pop(), start_of(at))
        if key in _OPEN_A_BRANCH:
            self._branches.append(len(self._locals))
        elif key == "{":
            self._brace = at
        elif key == ".":
            if self._verb:
                self._verb.words.pop()
            self._string = None
            self._end_verb(end_of(at))
        elif key == "table." and self.syntax.declarations:
            self.syntax.declarations[-1].end = end_of(at)
        elif key == "endrecord" and self._record:
            self._record.end, self._record = end_of(at), None
        elif self._string and key in _TAKE_A_NAME:
            self.syntax.quoted.append((inside_quotes(self._string), key))
            self._string = None
        elif self._string and key in _DEFINE and (key != "means" or self._last is self._string):
            self._declare(self._string, at, _DEFINE[key])

    def _declare(self, string: Position, at: Position, kind: Kind) -> None:
        if verb := self._verb:
            # Its period is missing.
            verb.words = [each for each in verb.words if start_of(each) < start_of(string)]
            self._end_verb(start_of(string))
        made = Declaration(inside_quotes(string), kind, at, start_of(string), end_of(at))
        self.syntax.declarations.append(made)
        self._string = None
        if kind is Kind.VERB:
            self._verb, self._record = made, None
            return
        if self._comment[0] == string.line - 1:
            made.comments = [self._comment[1]]
        if kind is Kind.RECORD:
            self._record = made
        elif self._record:
            made.record, self._record.end = self._record, made.end
        self._hide_builtin(made)

    def _end_verb(self, end: Point) -> None:
        if self._verb:
            self._verb.end = end
            self._hide_builtin(self._verb)
        self._end_locals(0, end)
        self._verb, self._brace, self._branches = None, None, []

    def _hide_builtin(self, declaration: Declaration) -> None:
        self._builtins.pop(name_key(declaration.whole_name), None)

    def _end_locals(self, keep: int, end: Point) -> None:
        while len(self._locals) > keep:
            self._locals.pop().end = end

    def _mark_variables(self) -> None:
        """A name may be mentioned above its declaration."""
        kinds = {name_key(each.whole_name): each.kind for each in self.syntax.declarations}
        tokens = self.syntax.tokens
        for place, (at, kind, _) in enumerate(tokens):
            if kind is Kind.VERB and kinds.get(name_key(at.word)) is Kind.VARIABLE:
                tokens[place] = Token(at, Kind.VARIABLE)
