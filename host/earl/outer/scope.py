"""Names: what a word means in the program, and in each library."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, count
from pathlib import Path

from earl.ir.code import Definition, Frame, Instr, Mention, Verb, and_return, resolve_verb
from earl.outer.builtins import Builtin, builtins_of
from earl.outer.lexer import name_key
from earl.outer.new_names import FIRST_LIBRARY_NAMES, FIRST_NAMES, NewNames
from earl.outer.similar_names import first_spellings
from earl.outer.suggestions import unknown_name
from earl.source.messages import EarlError, Message, warning
from earl.source.position import Position, Source
from earl_sim.spec.boards import Board


class Dictionary:
    """Every scope of one program."""

    def __init__(self, board: Board, warn: Callable[[Message], None]) -> None:
        self.warn = warn
        self.builtins = builtins_of(board)
        self.program = Scope(self)
        # The built-in verbs that are written in EARL.
        self.core = Scope(self, standard=True)
        self.libraries: dict[Path, Scope] = {}
        # The names that any scope defines, so that most words need no search.
        self.defined_keys: set[str] = set()
        self.new_names = NewNames()
        self._moments = count()
        self._builtin_verbs: dict[str, Verb] = {}

    def now(self) -> int:
        """A number that orders definitions and mentions as they were read."""
        return next(self._moments)

    def is_builtin(self, key: str) -> bool:
        return key in self.builtins or self.core.offers(key)

    def is_first(self, key: str) -> bool:
        """Whether it is a built-in that release 1.0.0 had."""
        return key in FIRST_NAMES and self.is_builtin(key)

    def is_new(self, key: str) -> bool:
        return key not in FIRST_NAMES and self.is_builtin(key)

    def builtin_verb(self, builtin: Builtin) -> Verb:
        """A verb that does what the built-in does, so that it can be pointed at."""
        if builtin.name not in self._builtin_verbs:
            # Marked as EARL's own, so that a fault in it is reported where it was executed.
            own = Position(Source("built-in verb", "", standard=True), 1, 1, builtin.name)
            use = Instr(builtin.op, builtin.operands, (Frame(builtin.name, own),))
            self._builtin_verbs[builtin.name] = Verb(builtin.name, own, lambda: and_return(use))
        return self._builtin_verbs[builtin.name]

    @property
    def scopes(self) -> list["Scope"]:
        return [self.core, *self.libraries.values(), self.program]


class Scope:
    def __init__(self, dictionary: Dictionary, standard: bool = False) -> None:
        self.dictionary = dictionary
        self.standard = standard
        # False for a guest's run-time library, which only that guest's code can see.
        self.shared = True
        self.words: dict[str, Definition] = {}
        # In order, with those that a later one has replaced.
        self.defined: list[Definition] = []
        # Where each built-in was first mentioned in a definition, for the checker.
        self.builtins_mentioned: dict[str, Position] = {}
        # Where each name was marked `native`. The mark stays when the name is defined again.
        self.native_marks: dict[str, Position] = {}
        self._first_defined: dict[str, int] = {}
        self._added: dict[Scope, int] = {}

    def define(self, definition: Definition) -> None:
        key = name_key(definition.name)
        old = self.words.get(key)
        if old and old.name != definition.name and not self.standard:
            text = f"names ignore letter case, so `{definition.name}` replaces `{old.name}`"
            hint = f"`{old.name}` is defined at {old.position}; give one of them another name"
            self.dictionary.warn(warning(text, definition.position, hint))
        self.name(key, definition)
        self.defined.append(definition)
        self._first_defined.setdefault(key, self.dictionary.now())
        self.dictionary.new_names.give_way(key)

    def name(self, key: str, definition: Definition) -> None:
        """Alone, it suits what the source did not define, such as a guest's `setup`."""
        self.words[key] = definition
        self.dictionary.defined_keys.add(key)

    def add_library(self, library: "Scope") -> None:
        self._added.setdefault(library, self.dictionary.now())

    @property
    def libraries(self) -> list["Scope"]:
        return list(self._added)

    def offers(self, key: str) -> bool:
        """In EARL's own libraries, a name that starts with `_` is private."""
        return key in self.words and not (self.standard and key.startswith("_"))

    def had(self, key: str, moment: int) -> bool:
        """Whether the name was a user verb by then, so that it hides a file or a built-in."""
        if key not in self.dictionary.defined_keys:
            return False
        if self._first_defined.get(key, moment) < moment:
            return True
        for library, added in self._added.items():
            is_there = key in library.words and added < moment and library.offers(key)
            if is_there and not self._gives_way(library, key):
                return True
        return False

    def hides_new(self, key: str) -> bool:
        """Whether a new built-in has lost its name. The user's names never reach EARL's code."""
        return self.had(key, self.dictionary.now()) if self.standard else bool(self.find(key))

    def find(self, name: str) -> Definition | None:
        key = name_key(name)
        if key in self.words:
            return self.words[key]
        last_resort = None
        for scope in self._others():
            if key not in scope.words:
                continue
            if scope.offers(key) or (self.standard and scope in self._added):
                if not self._gives_way(scope, key):
                    return scope.words[key]
                last_resort = last_resort or scope.words[key]
        return last_resort

    def key_of(self, verb: Verb) -> str | None:
        """The name that leads to this verb now, if one does."""
        named = self.find(verb.name)
        return name_key(verb.name) if named and resolve_verb(named) is verb else None

    def resolve(self, mention: Mention) -> Definition:
        key = name_key(mention.name)
        if self.dictionary.is_new(key) and not self.hides_new(key):
            return self._new_builtin(key, mention.position)
        definition = self.find(key)
        if definition is None:
            raise unknown_name(mention.position._replace(word=mention.name), self.visible_names())
        return definition

    def visible_names(self) -> list[str]:
        names = [definition.name for definition in self.words.values()]
        for scope in (*self._others(), self.dictionary.core):
            names += [each.name for key, each in scope.words.items() if scope.offers(key)]
        names += [each.name for each in self.dictionary.builtins.values()]
        return list(first_spellings(names).values())

    def names_by_origin(self) -> tuple[list[str], list[str]]:
        """The visible names that the program or a library defines, and the built-in ones."""
        defined: list[str] = []
        built_in: list[str] = []
        for name in self.visible_names():
            (defined if self.find(name) else built_in).append(name)
        return defined, built_in

    def _new_builtin(self, key: str, at: Position) -> Definition:
        dictionary = self.dictionary
        if at in dictionary.new_names.mistakes:
            raise dictionary.new_names.mistakes[at]
        builtin = dictionary.builtins.get(key)
        if builtin and not builtin.op:
            raise EarlError(f"`{at.word}` is not a verb that `'` can point at", at)
        return dictionary.builtin_verb(builtin) if builtin else dictionary.core.words[key]

    def _gives_way(self, library: "Scope", key: str) -> bool:
        """A standard verb that is newer than 1.0.0 never takes a name from the user's code."""
        return library.standard and not self.standard and key not in FIRST_LIBRARY_NAMES

    def _others(self) -> Iterator["Scope"]:
        """The program comes last, so that it can fill a library's gaps but never change it."""
        shared = (each for each in reversed(self.dictionary.libraries.values()) if each.shared)
        ranks: Iterable[Iterable[Scope]]
        if self is self.dictionary.program:
            ranks = [[*reversed(self._added), *shared]]
        else:
            # A library gets what it added, whatever else the program has.
            ranks = chain(self._added_in_turn(), [shared])
        for rank in ranks:
            # For the user's code, a standard library never takes a name from one of the user's.
            yield from rank if self.standard else sorted(rank, key=lambda each: each.standard)
        yield self.dictionary.program

    def _added_in_turn(self) -> Iterator[list["Scope"]]:
        """The libraries that it added, then those that they added, and so on."""
        seen, rank = {self}, [*reversed(self._added)]
        while rank:
            yield rank
            seen.update(rank)
            onward = (each for library in rank for each in reversed(library._added))
            rank = [each for each in dict.fromkeys(onward) if each.shared and each not in seen]
