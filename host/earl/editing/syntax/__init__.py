"""Each language's tokens and declarations, cut by its own lexer."""

from functools import lru_cache
from pathlib import Path

from earl.editing.syntax.earl import earl_syntax
from earl.editing.syntax.guests import auld_syntax, pelister_syntax, premier_syntax, purl_syntax
from earl.editing.tokens import Syntax
from earl.source.position import Source

_READERS = {
    "earl": earl_syntax,
    "purl": purl_syntax,
    "pelister": pelister_syntax,
    "auld": auld_syntax,
    "premier": premier_syntax,
}


def syntax_of(source: Source, language: str) -> Syntax:
    """It is shared between callers, so its positions may lie in an equal source."""
    latest = _latest(source.path, language)
    if source.text not in latest:
        latest.clear()
        latest[source.text] = _READERS[language](source)
    return latest[source.text]


@lru_cache(maxsize=128)
def _latest(path: Path | None, language: str) -> dict[str, Syntax]:
    """Where a file's last text and its syntax are kept."""
    return {}
