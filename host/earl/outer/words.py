"""Compile items into a body, giving each word its meaning in the lexical order."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Protocol

from earl.ir.code import Mention, Reference, Verb, VerbPointer
from earl.outer.body import Body
from earl.outer.builtins import CONTROL_WORDS, PRIVATE_BUILTINS, PRIVATE_CONSTANTS, Builtin
from earl.outer.files import Files
from earl.outer.lexer import Comment, Item, Unfinished, doubt_about, name_key
from earl.outer.new_names import Taken
from earl.outer.scope import Scope
from earl.source.messages import EarlError, Message, warning
from earl.source.position import Position, Source

_CONTROL = {word.name for word in CONTROL_WORDS}
_ABOUT_THE_FAULT = {"faultcode", "faultdetail", "faulttext", "failagain"}


class WordContext(Protocol):
    """What compiling a word needs of the interpreter."""

    files: Files

    def warn(self, message: Message) -> None: ...

    def guest_verb(self, path: Path, at: Position) -> Verb | None:
        """The verb that runs this file, if it is in a guest language."""


class WordCompiler:
    def __init__(
        self,
        context: WordContext,
        scope: Scope,
        body: Body,
        open_files: tuple[Path, ...] = (),
        moment: int | None = None,
    ) -> None:
        """`moment` is when the definition was read; without one, names count as they stand."""
        self.body = body
        self.open_files = open_files
        self.on_directive: Callable[[Item, Iterator[Item]], None] = self._refuse_directive
        self.taken: Taken | None = {}
        self._context = context
        self._scope = scope
        self._moment = moment
        self._local_names: dict[str, str] = {}

    def compile(self, items: Iterator[Item]) -> None:
        for item in items:
            if item.value is None:
                self._word(item, items)
            elif not isinstance(item.value, Comment):
                self.body.push(item.value, item.position)
                if not item.position.word.isascii() and (doubt := doubt_about(item.position)):
                    self._context.warn(doubt)

    def compile_file(self, source: Source, mention: Position | None = None) -> None:
        outer_files = self.open_files
        if source.path:
            path = self._context.files.real_path(source.path)
            if path in outer_files:
                chain = " -> ".join(
                    each.name for each in (*outer_files[outer_files.index(path) :], path)
                )
                raise EarlError(
                    f"these files mention each other in a cycle: {chain}",
                    mention,
                    "take one mention out; libraries may add each other freely",
                )
            self.open_files += (path,)
        try:
            self.compile(self._context.files.allowance.items(source, mention))
        finally:
            self.open_files = outer_files

    def _word(self, item: Item, rest: Iterator[Item]) -> None:
        at = item.position
        key = name_key(at.word)
        slot = self.body.local_slot(key)
        if slot is not None:
            declared = self._local_names.get(key, at.word)
            self._warn_if_other_case(at, declared)
            self._warn_if_local_hides(at, declared)
            self.body.emit("local", at, slot)
            return
        if self._scope.standard and key in PRIVATE_CONSTANTS and key not in self._scope.words:
            self.body.push(PRIVATE_CONSTANTS[key], at)
            return
        meaning = self._meaning(at, key)
        if key in _ABOUT_THE_FAULT:
            self.body.recall_fault(at)
        if isinstance(meaning, Path):
            self._file(meaning, item)
        elif not isinstance(meaning, Builtin):
            if key in self._scope.dictionary.builtins and (own := self._scope.find(key)):
                self._warn_if_other_case(at, own.name)
                if key in ("i", "j") and self.body.is_counting:
                    text = f"`{at.word}` is the one defined at {own.position}, not the loop's index"
                    self._context.warn(warning(text, at, "give that one another name"))
            self.body.use(meaning, at)
        elif meaning.op:
            self.body.emit(meaning.op, at, *meaning.operands)
        elif key == "{":
            self._locals(item, rest)
        elif key == "to":
            self._store_local(self._name_after(item, rest))
        elif key == "'":
            self.body.push(VerbPointer(self._pointed_at(self._name_after(item, rest))), at)
        elif key in _CONTROL:
            self.body.control(key, at)
        else:
            self.on_directive(item, rest)

    def _warn_if_other_case(self, at: Position, declared: str) -> None:
        """As with `HIGH` beside a local called `high`: the spelling says which was meant."""
        builtin = self._scope.dictionary.builtins.get(name_key(declared))
        is_new = self._scope.dictionary.is_new(name_key(declared))
        if builtin and builtin.name == at.word != declared and not is_new:
            text = f"names ignore letter case, so this is your `{declared}`, not the built-in"
            self._context.warn(warning(text, at, f"give `{declared}` another name"))

    def _warn_if_local_hides(self, at: Position, local: str) -> None:
        own = self._scope.words.get(name_key(local))
        if own and own.name == at.word != local:
            text = f"names ignore letter case, so this is your `{local}`, not `{own.name}`"
            self._context.warn(warning(text, at, f"give `{local}` another name"))

    def _meaning(self, at: Position, key: str) -> Reference | Path | Builtin:
        scope, dictionary = self._scope, self._scope.dictionary
        if scope.had(key, dictionary.now() if self._moment is None else self._moment):
            return Mention(at.word, at, scope)
        if scope.standard and key in PRIVATE_BUILTINS:
            return PRIVATE_BUILTINS[key]
        is_first = dictionary.is_first(key)
        path = self._context.files.mentioned(at)
        if path and (is_first or not scope.find(key)):
            return path
        if not is_first:
            mention = Mention(at.word, at, scope)
            return self._new_meaning(key, mention) if dictionary.is_new(key) else mention
        if not self.body.outside_definitions and key != name_key(self.body.name):
            scope.builtins_mentioned.setdefault(key, at)
        return dictionary.builtins.get(key) or dictionary.core.words[key]

    def _new_meaning(self, key: str, mention: Mention) -> Reference | Builtin:
        dictionary = self._scope.dictionary
        builtin = dictionary.builtins.get(key)
        # A mention finds the built-in verb too, if nothing has the name by the time that it runs.
        can_wait = builtin is None or (builtin.op and self.body.outside_definitions)
        if can_wait or self.taken is None or self._scope.hides_new(key):
            return mention
        assert builtin
        self.taken[mention.position] = key
        return builtin

    def _file(self, path: Path, item: Item) -> None:
        at, dictionary = item.position, self._scope.dictionary
        if dictionary.is_first(item.key):
            text = f"the file `{at.word}` hides the built-in verb of that name"
            self._context.warn(warning(text, at, "rename the file if you meant the verb"))
        guest = self._context.guest_verb(path, at)
        if guest:
            self.body.use(guest, at)
        else:
            files = self._context.files
            source = files.source(path, at)
            with files.allowance.inside(source, at):
                self.compile_file(source, at)

    def _locals(self, opening: Item, rest: Iterator[Item]) -> None:
        if self.body.outside_definitions and not self.body.nesting:
            raise EarlError(
                "locals belong inside a definition",
                opening.position,
                'use a variable: `"name" varies.`',
            )
        keys: list[str] = []
        for item in rest:
            if isinstance(item.value, Comment):
                continue
            if item.key == "}":
                self.body.declare_locals([self._local_names[key] for key in keys], opening.position)
                return
            if item.value is not None or item.key in (*keys, "{", "--") or item.key.endswith("}"):
                raise EarlError(
                    f"`{item.position.word}` cannot name a local here",
                    item.position,
                    "list different names, with spaces around the braces: `{ a b }`",
                )
            keys.append(item.key)
            self._local_names[item.key] = item.position.word
            self.body.check_room_for_locals(len(keys), item.position)
        raise EarlError("this `{` is never closed", opening.position, "end the locals with `}`")

    def _store_local(self, name: Item) -> None:
        slot = self.body.local_slot(name.key)
        if slot is None:
            word = name.position.word
            raise EarlError(
                f"`{word}` is not a local here",
                name.position,
                f"declare it with `{{ {word} }}`; for a variable, write `{word} !`",
            )
        self.body.emit("set_local", name.position, slot)

    def _pointed_at(self, name: Item) -> Reference:
        meaning = self._meaning(name.position, name.key)
        if isinstance(meaning, Builtin) and self._scope.dictionary.is_new(name.key):
            # The pointer may be stored, and must then follow a later definition.
            meaning = Mention(name.position.word, name.position, self._scope)
        if isinstance(meaning, Builtin) and meaning.op:
            return self._scope.dictionary.builtin_verb(meaning)
        if isinstance(meaning, Builtin | Path) or self.body.local_slot(name.key) is not None:
            raise EarlError(
                f"`{name.position.word}` is not a verb that `'` can point at", name.position
            )
        return meaning

    def _name_after(self, word: Item, rest: Iterator[Item]) -> Item:
        name = next((item for item in rest if not isinstance(item.value, Comment)), None)
        if name is None or name.value is not None:
            raise EarlError(f"`{word.position.word}` needs a name after it", word.position)
        return name

    def _refuse_directive(self, item: Item, rest: Iterator[Item]) -> None:
        raise EarlError(
            f"`{item.position.word}` cannot stand inside a definition",
            item.position,
            f"move it above `{self.body.name}`, or add the period if that should have ended",
        )


def definition_items(opening: Item, rest: Iterator[Item]) -> tuple[list[Item], Position]:
    """The items from `means` to its period, and where that period is."""
    items: list[Item] = []
    follows_a_string = False
    for item in rest:
        if (word := item.position.word) == ".":
            return items, item.position
        if follows_a_string and item.key == "means":
            raise EarlError(
                "this definition is still open where the next one begins",
                opening.position,
                f"end it with a period before line {item.position.line}",
            )
        items.append(item)
        follows_a_string = word[0] == '"'
    raise Unfinished(
        "this definition is never closed", opening.position, "end it with a space and a period"
    )
