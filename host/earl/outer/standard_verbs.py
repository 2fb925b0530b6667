"""What the standard libraries offer, found without adding any of them."""

from functools import cache
from typing import NamedTuple

from earl.outer.files import standard_libraries
from earl.outer.lexer import DECLARERS, Comment, items_of, name_key
from earl.source.reading import STANDARD_FOLDER, read_source


class StandardVerb(NamedTuple):
    name: str
    library: str
    # Those that open its definition, or follow its declaration.
    comments: tuple[str, ...]

    @property
    def how_to_add(self) -> str:
        return f'add `"{self.library}" library`'


@cache
def standard_verbs() -> dict[str, StandardVerb]:
    verbs: dict[str, StandardVerb] = {}
    for library in standard_libraries():
        name, key = "", ""
        for item in items_of(read_source(STANDARD_FOLDER / f"{library}.earl")):
            if isinstance(item.value, Comment):
                if key:
                    verbs[key] = verbs[key]._replace(
                        comments=(*verbs[key].comments, item.value.text)
                    )
                continue
            key = ""
            if item.position.word.startswith('"'):
                name = item.position.word[1:-1]
            elif item.key in ("means", *DECLARERS) and name[:1] not in ("", "_"):
                key = name_key(name)
                verbs[key] = StandardVerb(name, library, ())
    return verbs
