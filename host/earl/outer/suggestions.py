"""What to say about a name that nothing defines."""

from earl.compiler.ir import Mention
from earl.outer.lexer import name_key
from earl.source.messages import EarlError


def unknown_name(mention: Mention, known: list[str]) -> EarlError:
    from difflib import get_close_matches

    by_key = {name_key(name): name for name in known}
    nearest = get_close_matches(name_key(mention.name), by_key, 1)
    mend = f"did you mean `{by_key[nearest[0]]}`?" if nearest else ""
    return EarlError(f"unknown verb `{mention.name}`", mention.position, mend)
