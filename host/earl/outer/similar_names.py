"""Which name a misspelt word was most likely meant to be."""

from collections.abc import Iterable
from functools import lru_cache

from earl.outer.lexer import name_key


def first_spellings(names: Iterable[str]) -> dict[str, str]:
    """By key, since names that differ only in letter case are one name."""
    by_key: dict[str, str] = {}
    for name in names:
        by_key.setdefault(name_key(name), name)
    return by_key


def nearest(word: str, names: Iterable[str]) -> str | None:
    """Of two that are as near, the one that comes first."""
    return _nearest(word, tuple(names))


# An editor asks again after each keystroke, and about each mention.
@lru_cache(maxsize=256)
def _nearest(word: str, names: tuple[str, ...]) -> str | None:
    from difflib import SequenceMatcher, get_close_matches

    key, by_key = name_key(word), first_spellings(names)
    slips = [each for each in by_key if len(key) > 2 and one_slip_apart(key, each)]
    close = slips or get_close_matches(key, by_key, 1, cutoff=0.65)
    # The same letters in another order are the likeliest slip.
    best = max(close, key=lambda each: SequenceMatcher(None, key, each).quick_ratio(), default=None)
    return None if best is None else by_key[best]


def one_slip_apart(first: str, second: str) -> bool:
    """One letter added, dropped or changed, or two neighbours exchanged."""
    if first == second or abs(len(first) - len(second)) > 1:
        return False
    differing = (n for n, (a, b) in enumerate(zip(first, second, strict=False)) if a != b)
    same = next(differing, min(len(first), len(second)))
    a, b = first[same:], second[same:]
    return a[1:] in (b, b[1:]) or a == b[1:] or (a[:2] == b[1::-1] and a[2:] == b[2:])
