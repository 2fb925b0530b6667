"""What to say about a name that nothing defines."""

import re

from earl.outer.lexer import name_key
from earl.outer.similar_names import nearest, one_slip_apart
from earl.source.languages import is_source_name
from earl.source.messages import EarlError, Topic
from earl.source.position import Position

_LONGEST_QUOTED = 60
_TAKE_A_NAME = ("means", "varies.", "bytes.", "shorts.", "record", "library", "inflash", "native")


def unknown_name(at: Position, known: list[str]) -> EarlError:
    word = at.word if len(at.word) <= _LONGEST_QUOTED else f"{at.word[:_LONGEST_QUOTED]}…"
    hint = _hint(at._replace(word=word), known)
    return EarlError(f"unknown verb `{word}`", at, hint, topic=Topic.UNKNOWN_VERB)


def _hint(at: Position, known: list[str]) -> str:
    # Only a build that fails pays for these.
    from earl.outer.foreign_syntax import assignment_spelling, earl_spelling
    from earl.outer.standard_verbs import standard_verbs

    standard = standard_verbs()
    rest = at.source.line(at.line)[at.column - 1 : at.column + 2 * _LONGEST_QUOTED]
    following = rest.split()[1:2]
    if following and name_key(following[0]) in _TAKE_A_NAME and not rest.startswith('"'):
        return f'the name goes in quotes: `"{at.word}" {following[0]}`'
    if verb := standard.get(name_key(at.word)):
        own = at.source.path.with_name(f"{verb.library}.earl") if at.source.path else None
        if own and own != at.source.path and own.is_file():
            return f"it is in the standard library `{verb.library}`, which {own} hides; rename that"
        return f"it is in the standard library `{verb.library}`; {verb.how_to_add}"
    prefix = f"{name_key(at.word)}."
    if fields := [name for name in known if name_key(name[:-1]).startswith(prefix)]:
        return f"it is a record; mention one of its fields, such as `{fields[0]}`"
    if is_source_name(at.word):
        return f"there is no file of that name beside {at.source.name}"
    if spelling := earl_spelling(at.word, rest, [*known, *(v.name for v in standard.values())]):
        # It ends with the verb, in backquotes.
        meant = re.findall(r"([^\s`]+)`", spelling)
        verb = standard.get(name_key(meant[-1])) if meant and "library" not in spelling else None
        return f"{spelling}; {verb.how_to_add}" if verb and verb.name not in known else spelling
    if re.fullmatch(r"A\d\d?", at.word):
        last = [name for name in known if re.fullmatch(r"A\d\d?", name)][-1]
        return f"this board's analog inputs are A0 to {last}; `--board` chooses another"
    public = [name for name in known if not name.startswith("_") or at.word.startswith("_")]
    name = nearest(at.word, [*public, *(verb.name for verb in standard.values())])
    assignment = assignment_spelling(rest)
    if name is None or (assignment and not (len(name) > 3 and one_slip_apart(name, at.word))):
        return assignment
    if name in known:
        return f"did you mean `{name}`?"
    return f"did you mean `{name}`? For that, {standard[name_key(name)].how_to_add}"
