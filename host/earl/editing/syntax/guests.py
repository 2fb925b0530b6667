"""The guest languages as they are written."""

import re
from collections.abc import Iterator

from earl.editing.glossaries import PREMIER
from earl.editing.tokens import Declaration, Kind, Syntax, Token, end_of, start_of, tokens_by_line
from earl.guests import auld, premier, purl
from earl.guests.pelister import lexer as pelister
from earl.guests.pelister.words import BUILT_IN, CLOSER_OF, OPENER_OF
from earl.outer.lexer import comment_end
from earl.source.position import Position, Source
from earl.source.typography import plain

_PURL_FLOW = ("REP", "BO")
# Premier's own lexer runs on the board: stdlib/guests/premier/tokens.earl.
_PREMIER_TOKEN = re.compile(
    r"""[0-9]+ | ['`].? | "(?:['`].?|[^"])*+"? | \|(?:[^|])*+\|? | .""", re.VERBOSE | re.DOTALL
)
_PREMIER_BRACKET = re.compile(r"['`].|[\[\]]", re.DOTALL)


def purl_syntax(source: Source) -> Syntax:
    syntax = Syntax()
    for number, line in enumerate(source.lines, 1):
        for word in purl.WORD.finditer(plain(line)):
            name = purl.name_of(word[0])
            if name is None:
                kind = Kind.COMMENT
            elif name == purl.STITCHES:
                kind, name = Kind.NUMBER, f"{word[0][0].upper()}1"
            else:
                kind = Kind.KEYWORD if name in _PURL_FLOW else Kind.BUILT_IN
            at = Position(source, number, word.start() + 1, word[0])
            syntax.tokens.append(Token(at, kind, name or ""))
    return syntax


def auld_syntax(source: Source) -> Syntax:
    syntax = Syntax()
    for number, line in enumerate(source.lines, 1):
        text = line.lstrip()
        terminator = text[-1] if text[-1:] in auld.TERMINATORS else ""
        words = text.removesuffix(terminator)
        if not (match := auld.keyword_in(words)):
            continue
        column = len(line) - len(text) + 1
        for offset, part, kind, entry in (
            (0, match[1], Kind.KEYWORD, auld.KEYWORDS[match[1].lower()]),
            (match.end(), words[match.end() :], Kind.STRING, ""),
            (len(words), terminator, Kind.BUILT_IN, terminator),
        ):
            at = Position(source, number, column + offset)
            syntax.tokens += tokens_by_line(at, part, kind, entry)
    return syntax


def pelister_syntax(source: Source) -> Syntax:
    syntax = Syntax()
    unended = list[Declaration]()
    colon: Position | None = None
    for at, kind in _pelister_pieces(source):
        word = at.word
        entry = word if word in BUILT_IN else '."' if kind is Kind.STRING else ""
        syntax.tokens += tokens_by_line(at, word, kind, entry)
        if kind is Kind.COMMENT:
            if unended and not unended[-1].words:
                unended[-1].comments.append(word[1:].removesuffix(")").strip())
            continue
        if colon and kind is Kind.VERB:
            unended.append(Declaration(at, kind, colon, start_of(colon), end_of(at)))
            syntax.declarations.append(unended[-1])
        elif unended:
            unended[-1].words.append(at)
            unended[-1].end = end_of(syntax.tokens[-1].at)
            if word == ";":
                unended.pop()
        colon = at if word == ":" else None
    return syntax


def _pelister_pieces(source: Source) -> Iterator[tuple[Position, Kind]]:
    text = source.text
    line, line_start, start, end = 1, 0, 0, 0
    while match := pelister.TOKEN.search(text, end):
        if newlines := text.count("\n", start, match.start()):
            line, line_start = line + newlines, text.rindex("\n", start, match.start()) + 1
        start, end = match.span()
        if match.lastgroup == "comment":
            end = comment_end(text, start) or len(text)
        word = plain(text[start:end])
        at = Position(source, line, start - line_start + 1 + len(word) - len(word.lstrip()))
        if match.lastgroup:
            yield at._replace(word=word), Kind.COMMENT if word[0] == "(" else Kind.STRING
        elif word := word.strip():
            yield at._replace(word=word), _pelister_kind(word)


def _pelister_kind(word: str) -> Kind:
    if pelister.NUMBER.fullmatch(word):
        return Kind.NUMBER
    if word in CLOSER_OF or word in OPENER_OF:
        return Kind.KEYWORD
    return Kind.BUILT_IN if word in BUILT_IN else Kind.VERB


def premier_syntax(source: Source) -> Syntax:
    syntax = Syntax()
    pieces, data = premier.sections(source.text)
    if header := re.match("[0-9]+", source.text):
        syntax.tokens.append(Token(Position(source, 1, 1, header[0]), Kind.KEYWORD))
    # The lines of code are glued together, so a token may run on into the next.
    code = "".join(piece.text for piece in pieces)
    places = ((line, column + n) for line, column, text in pieces for n in range(len(text)))
    for token in _premier_tokens(code):
        kind, entry = _premier_kind(token), token[0] if token[0] in PREMIER else ""
        by_line: dict[int, tuple[int, str]] = {}
        for character, (line, column) in zip(token, places, strict=False):
            first, text = by_line.get(line, (column, ""))
            by_line[line] = first, text + character
        for line, (column, text) in by_line.items():
            if text.strip() or kind is not Kind.COMMENT:
                syntax.tokens.append(Token(Position(source, line, column, text), kind, entry))
    # A newline between two lines of data is doubled.
    data_lines = data.replace("\n\n", "\n")
    first_line = len(source.lines) - data_lines.count("\n")
    syntax.tokens += tokens_by_line(Position(source, first_line, 1), data_lines, Kind.STRING)
    return syntax


def _premier_tokens(code: str) -> Iterator[str]:
    start = 0
    while match := _PREMIER_TOKEN.match(code, start):
        end = _bracket_end(code, start) if match[0] == "[" else match.end()
        yield code[start:end]
        start = end


def _bracket_end(code: str, start: int) -> int:
    depth = 0
    for mark in _PREMIER_BRACKET.finditer(code, start):
        depth += {"[": 1, "]": -1}.get(mark[0], 0)
        if not depth:
            return mark.end()
    return len(code)


def _premier_kind(token: str) -> Kind:
    if token[0] in "0123456789`UVWXYZ":
        return Kind.NUMBER
    if token[0] in "'\"[N":
        return Kind.STRING
    return Kind.BUILT_IN if token[0] in PREMIER else Kind.COMMENT
