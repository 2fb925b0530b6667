"""What each word of a program means.

The compiled code says so wherever there is any. For the rest, as in a definition that is half
typed, the word is looked up as the names stand at the end.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from earl.check.checked_graph import CheckedGraph, look_up
from earl.check.inference import Inference
from earl.editing.glossaries import GLOSSARIES
from earl.editing.places import Place, file_of, place_of, real_path
from earl.editing.stand_ins import stand_in
from earl.editing.syntax import syntax_of
from earl.editing.syntax.earl import kind_of_builtin
from earl.editing.tokens import Declaration, Kind, Syntax, Token, inside_quotes, start_of
from earl.guests.pelister.foreign import ForeignWords
from earl.ir.code import Definition, Reference, SourceInstr, Variable, Verb, reference_in
from earl.outer.builtins import PRIVATE_BUILTINS, PRIVATE_CONSTANTS, Builtin
from earl.outer.descriptions import effect_and_purpose, from_comments
from earl.outer.interpreter import Interpreter
from earl.outer.lexer import comment_end, name_key
from earl.outer.scope import Scope
from earl.outer.unit import Unit
from earl.source.languages import CPP_SUFFIXES, language_of
from earl.source.messages import EarlError
from earl.source.position import Position, Source

_NO_NAMES = (Kind.COMMENT, Kind.STRING, Kind.NUMBER)


@dataclass(eq=False)
class Symbol:
    """What a name means. All the definitions of one name in one scope are one symbol."""

    name: str
    kind: Kind
    effect: str = ""
    purpose: str = ""
    # The name in the definition that counts. None for a built-in.
    place: Position | None = None
    definition: Definition | None = None
    record: "Symbol | None" = None

    @property
    def identity(self) -> tuple[str, Place | None]:
        """The same in every program that has it."""
        return self.name, place_of(self.place) if self.place else None


class Occurrence(NamedTuple):
    at: Position
    # None for an unknown name.
    symbol: Symbol | None
    defines: bool = False


class Names:
    """It adds stand-ins to the interpreter's scopes, which then serve for no build or check."""

    def __init__(
        self, interpreter: Interpreter, sources: Mapping[str, Source], languages: Mapping[str, str]
    ) -> None:
        """`sources` and `languages` are by real path. The latter overrides a file's extension."""
        self._interpreter, self._dictionary = interpreter, interpreter.dictionary
        self._sources, self._languages = sources, languages
        self._symbols: dict[object, Symbol] = {}
        self._occurrences: dict[str, list[Occurrence]] = {}
        self._declared_variables: dict[str, dict[str, Declaration]] = {}
        self._scopes = {each: scope for scope in self._dictionary.scopes for each in scope.defined}
        # What each declaration defined, by the place of its name.
        self.defined: dict[Place, Definition] = {}
        by_place = {place_of(each.position): each for each in self._scopes}
        for source in sources.values():
            for declaration in self.syntax(source).declarations:
                if self.language_of(source) == "earl" and declaration.kind is not Kind.RECORD:
                    self._match(declaration, by_place)
        # Each place that has code, and the name that is used there.
        self._compiled: dict[Place, Reference | None] = {}
        for instr in self._instructions():
            place = place_of(instr.position)
            self._compiled[place] = reference_in(instr) or self._compiled.get(place)

    def language_of(self, source: Source) -> str:
        """Empty for C++."""
        path = source.path or Path()
        own = "" if path.suffix.lower() in CPP_SUFFIXES else language_of(path)
        return self._languages.get(file_of(source), own)

    def syntax(self, source: Source) -> Syntax:
        language = self.language_of(source)
        return syntax_of(source, language) if language else Syntax()

    def scope_of(self, source: Source) -> Scope:
        """For a file that is mentioned, the program's."""
        return self._dictionary.libraries.get(Path(file_of(source)), self._dictionary.program)

    @cached_property
    def checked(self) -> tuple[CheckedGraph, Inference]:
        graph = CheckedGraph(self._own_verbs())
        return graph, Inference(graph, self._interpreter.guest_sources)

    def occurrences(self, source: Source) -> list[Occurrence]:
        """In the order of the text."""
        path = file_of(source)
        if path not in self._occurrences:
            is_earl = self.language_of(source) == "earl"
            found = self._in_earl(source) if is_earl else self._in_guest(source)
            self._occurrences[path] = sorted(found, key=lambda each: start_of(each.at))
        return self._occurrences[path]

    def symbol_named(self, name: str, scope: Scope) -> Symbol | None:
        """As the names stand at the end."""
        definition = scope.find(name)
        return self._symbol_of(definition) if definition else self._builtin(name_key(name), scope)

    def pelister_words(self, source: Source) -> dict[str, Symbol]:
        """Those that the file defines."""
        last = {each.name.word: each for each in self.syntax(source).declarations}
        return {name: self._declared(each) for name, each in last.items()}

    def foreign_words(self, source: Source) -> dict[str, Symbol]:
        """By key: the verbs of EARL's that a Pelister file can use."""
        program = self._dictionary.program
        names = ForeignWords(Unit(self._interpreter, Source("", ""))).names()
        return {
            name_key(name): symbol
            for name in names
            if (symbol := self.symbol_named(name, program))
            if not (symbol.place and file_of(symbol.place.source) == file_of(source))
        }

    def local(self, declaration: Declaration) -> Symbol:
        at = declaration.name
        return self._once(place_of(at), Symbol(at.word, Kind.LOCAL, "-- x", "A local.", at))

    def _match(self, declaration: Declaration, by_place: Mapping[Place, Definition]) -> None:
        """A definition stands at its name's quote, or at its directive if code ran in between."""
        path, line, column = place = place_of(declaration.name)
        key, scope = name_key(declaration.whole_name), self.scope_of(declaration.name.source)
        found = by_place.get((path, line, column - 1)) or by_place.get(
            place_of(declaration.directive)
        )
        if found is None or name_key(found.name) != key:
            found = stand_in(declaration, self._interpreter, scope)
            self._scopes[found] = scope
            if not scope.find(key):
                scope.name(key, found)
        self.defined[place] = found

    def _own_verbs(self) -> list[Verb]:
        verbs = (each for each in self._scopes if isinstance(each, Verb))
        return [each for each in verbs if file_of(each.position.source) in self._sources]

    def _instructions(self) -> Iterator[SourceInstr]:
        for run in self._interpreter.runs:
            yield from run
        for verb in self._own_verbs():
            with suppress(EarlError):
                yield from verb.body

    def _once(self, key: object, symbol: Symbol) -> Symbol:
        return self._symbols.setdefault(key, symbol)

    def _declared(self, declaration: Declaration) -> Symbol:
        """A record, or a Pelister word."""
        at = declaration.name
        effect, purpose = from_comments(declaration.comments)
        if declaration.kind is Kind.RECORD:
            effect, purpose = "", f"A record. {' '.join(declaration.comments)}".strip()
        symbol = Symbol(at.word, declaration.kind, effect, purpose, at)
        return self._once((file_of(at.source), at.word), symbol)

    def _builtin(self, key: str, scope: Scope) -> Symbol | None:
        dictionary = self._dictionary
        private = PRIVATE_BUILTINS.get(key) if scope.standard else None
        builtin: Builtin | None = dictionary.builtins.get(key, private)
        if builtin is None and scope.standard and key in PRIVATE_CONSTANTS:
            return self._once(key, Symbol(key, Kind.CONSTANT, "-- x"))
        if builtin is None:
            is_core = dictionary.core.offers(key)
            return self._symbol_of(dictionary.core.words[key]) if is_core else None
        purpose = builtin.description
        if builtin.op == "lit":
            purpose += f" It is {builtin.operands[0]}." * (str(builtin.operands[0]) not in purpose)
        return self._once(
            key, Symbol(builtin.name, kind_of_builtin(builtin), builtin.effect, purpose)
        )

    def _symbol_of(self, definition: Definition) -> Symbol | None:
        key, scope = name_key(definition.name), self._scopes.get(definition)
        if scope is None:
            return self._builtin(key, self._dictionary.program)
        if (scope, key) in self._symbols:
            return self._symbols[scope, key]
        definition = scope.words.get(key, definition)
        at = definition.position
        source = self._sources.get(file_of(at.source), at.source)
        if self.language_of(source) == "pelister":
            return self.pelister_words(source).get(definition.name)
        is_quoted = len(at.word) == len(definition.name) + 2
        symbol = self._symbols[scope, key] = Symbol(
            definition.name,
            Kind.VARIABLE if isinstance(definition, Variable) else Kind.VERB,
            *effect_and_purpose(definition),
            inside_quotes(at) if is_quoted else at,
            definition,
        )
        if symbol.kind is Kind.VARIABLE and (written := self._variables(source).get(key)):
            symbol.place = written.name
            symbol.purpose = " ".join([symbol.purpose, *" ".join(written.comments).split()])
            symbol.record = self._declared(written.record) if written.record else None
        return symbol

    def _variables(self, source: Source) -> dict[str, Declaration]:
        path = file_of(source)
        if path not in self._declared_variables:
            self._declared_variables[path] = {
                name_key(each.whole_name): each
                for each in self.syntax(source).declarations
                if each.kind is Kind.VARIABLE
            }
        return self._declared_variables[path]

    def _in_earl(self, source: Source) -> Iterator[Occurrence]:
        syntax, scope = self.syntax(source), self.scope_of(source)
        records: dict[str, Symbol] = {}
        for declaration in syntax.declarations:
            at = declaration.name
            if declaration.kind is Kind.RECORD:
                symbol = records[name_key(at.word)] = self._declared(declaration)
                yield Occurrence(at, symbol, defines=True)
            else:
                yield Occurrence(at, self._symbol_of(self.defined[place_of(at)]), defines=True)
        for at, directive in syntax.quoted:
            if directive == "library":
                yield Occurrence(at, self._library(at))
            else:
                named = self.symbol_named(at.word, scope) or records.get(name_key(at.word))
                yield from _in_parts(at, named)
        tick: Position | None = None
        for token in syntax.tokens:
            at = token.at
            if local := syntax.local_at.get(start_of(at)):
                yield Occurrence(at, self.local(local), defines=local.name is at)
            elif token.kind not in _NO_NAMES and (at.word, token.kind) != ("}", Kind.KEYWORD):
                yield from _in_parts(at, self._meaning(token, tick or at, scope))
            if token.kind is not Kind.COMMENT:
                tick = at if (at.word, token.kind) == ("'", Kind.KEYWORD) else None

    def _meaning(self, token: Token, compiled_at: Position, scope: Scope) -> Symbol | None:
        """The code for `' name` stands at the tick."""
        key, place = name_key(token.at.word), place_of(compiled_at)
        reference = self._compiled.get(place)
        if reference and name_key(reference.name) == key:
            definition = look_up(reference)
            return self._symbol_of(definition) if definition else None
        path = self._interpreter.files.mentioned(token.at)
        if path and real_path(path) in self._sources:
            return self._file(self._sources[real_path(path)])
        if place in self._compiled or token.kind is Kind.KEYWORD:
            return self._builtin(key, scope)
        return self.symbol_named(key, scope)

    def _library(self, at: Position) -> Symbol | None:
        files = self._interpreter.files
        try:
            return self._file(files.source(files.library(at.word, at), at))
        except EarlError:
            return None

    def _file(self, source: Source) -> Symbol:
        """Its purpose is the comment that opens it."""
        start = source.text.lstrip()
        end = comment_end(start, 0) if start.startswith("(") else None
        purpose = " ".join(start[1 : end - 1].split()) if end else ""
        name = source.path.name if source.path else source.name
        symbol = Symbol(name, Kind.FILE, "", purpose, Position(source, 1, 1))
        return self._once(file_of(source), symbol)

    def _in_guest(self, source: Source) -> Iterator[Occurrence]:
        language, syntax = self.language_of(source), self.syntax(source)
        is_pelister = language == "pelister"
        own = self.pelister_words(source) if is_pelister else {}
        foreign = self.foreign_words(source) if is_pelister else {}
        defining = {start_of(each.name) for each in syntax.declarations}
        for at, kind, entry in syntax.tokens:
            if entry:
                symbol = Symbol(entry, Kind.BUILT_IN, *GLOSSARIES[language][entry])
                yield Occurrence(at, self._once((language, entry), symbol))
            elif kind is Kind.VERB:
                found = own.get(at.word) or foreign.get(name_key(at.word))
                yield Occurrence(at, found, start_of(at) in defining)


def _in_parts(at: Position, symbol: Symbol | None) -> Iterator[Occurrence]:
    """`zone.target` names a record, and then its field."""
    if symbol and symbol.record:
        field = at.word.split(".", symbol.record.name.count(".") + 1)[-1]
        yield Occurrence(at._replace(word=at.word[: -len(field) - 1]), symbol.record)
        at = at._replace(column=at.column + len(at.word) - len(field), word=field)
    yield Occurrence(at, symbol)
