"""Names that do not mean what their author will have thought."""

from collections.abc import Container, Iterator

from earl.ir.code import Verb
from earl.outer.scope import Scope
from earl.outer.similar_names import one_slip_apart
from earl.source.messages import Message, warning


def hidden_builtins(scope: Scope) -> Iterator[Message]:
    for key, mention in scope.builtins_mentioned.items():
        if (own := scope.words.get(key)) and scope is not scope.dictionary.core:
            yield warning(
                f"`{mention.word}` is still the built-in here, "
                f"not the `{own.name}` defined at {own.position}",
                mention,
                "move that definition above this one, or give it a name of its own",
            )


def misspelt_entries(program: Scope, mentioned: Container[Verb]) -> Iterator[Message]:
    missing = [entry for entry in ("setup", "loop") if entry not in program.words]
    for key, verb in program.words.items() if missing else ():
        if not isinstance(verb, Verb) or verb in mentioned or verb.position.source.standard:
            continue
        for entry in missing:
            is_main = (key, entry, len(missing)) == ("main", "setup", 2)
            if is_main or (one_slip_apart(key, entry) and key.isalpha()) or key == f"{entry}()":
                yield warning(
                    f"nothing runs `{verb.name}`, and the program has no `{entry}`",
                    verb.position,
                    f"did you mean `{entry}`? The board runs `setup` once, then `loop` for ever",
                )
