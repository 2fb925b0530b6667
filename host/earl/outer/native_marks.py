"""Which verbs the names that are marked `native` stand for."""

from earl.ir.code import Definition, Variable, Verb
from earl.outer.scope import Dictionary, Scope
from earl.outer.suggestions import unknown_name
from earl.source.messages import EarlError


def native_verbs(dictionary: Dictionary) -> frozenset[Verb]:
    """As the names stand now. One that is not defined yet is passed over."""
    marked = (_marked(scope, key) for scope in dictionary.scopes for key in scope.native_marks)
    return frozenset(each for each in marked if isinstance(each, Verb))


def check_marks(scope: Scope, is_complete: bool) -> None:
    """A wrong mark is dropped, so that a prompt can go on. Until complete, names may yet come."""
    for key, at in scope.native_marks.items():
        marked, hint = _marked(scope, key), "mark the verb that uses it"
        if isinstance(marked, Variable):
            error = EarlError(f"`{at.word}` is a variable; only a verb can be native", at, hint)
        elif not marked and key in scope.dictionary.builtins:
            if scope.dictionary.is_new(key) and not is_complete:
                continue
            error = EarlError(f"`{at.word}` is built in, so it cannot be marked native", at, hint)
        elif not marked and is_complete:
            error = unknown_name(at, scope.visible_names())
        else:
            continue
        del scope.native_marks[key]
        raise error


def _marked(scope: Scope, key: str) -> Definition | None:
    core = scope.dictionary.core
    return scope.find(key) or (core.words[key] if core.offers(key) else None)
