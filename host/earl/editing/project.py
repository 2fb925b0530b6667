"""The files that an editor has open or can open, as they stand at one moment."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, islice, takewhile
from pathlib import Path

from earl.building.tolerant_reading import is_unknown_name
from earl.editing.names import Occurrence
from earl.editing.places import file_of, real_path
from earl.editing.survey import Survey
from earl.editing.syntax import syntax_of
from earl.editing.tokens import Point, Syntax, end_of, start_of
from earl.outer.lexer import name_key
from earl.rig.script_files import board_in, script_for
from earl.source.languages import is_source_name, language_of
from earl.source.manifest import find_manifest
from earl.source.messages import EarlError, Message, Topic
from earl.source.position import Source
from earl.source.reading import as_in_editor, is_allowed, read_source
from earl_sim.spec.boards import UNO, Board

# These are looked through at a keystroke, and an editor may be opened on a whole home folder.
_MOST_FILES_FOR_A_HOST = 2_000
_MOST_HOSTS_TRIED = 8


@dataclass(frozen=True)
class Document:
    """One file, in the program that gives its names their meaning."""

    path: str
    survey: Survey
    # A program that has the file as a part, but could not read it.
    host: Survey | None = None

    @property
    def source(self) -> Source:
        return self.survey.sources[self.path]

    @property
    def language(self) -> str:
        return self.survey.names.language_of(self.source)

    @property
    def files_read(self) -> set[str]:
        return {*self.survey.sources, *(self.host.sources if self.host else ())}

    def occurrence_at(self, point: Point) -> Occurrence | None:
        """The one under the cursor, or else one that ends there."""
        occurrences = self.survey.occurrences(self.path)
        touching = (each for each in occurrences if start_of(each.at) <= point <= end_of(each.at))
        return max(touching, key=lambda each: start_of(each.at), default=None)


@dataclass(frozen=True)
class Project:
    """It keeps what it has worked out, so make another when a file changes."""

    # By real path: the texts that are open, and the language of any whose name does not tell it.
    buffers: Mapping[str, str] = field(default_factory=dict)
    languages: Mapping[str, str] = field(default_factory=dict)
    # None leaves it to each program's circuit.
    board: Board | None = None
    # Those that the editor has open.
    folders: tuple[Path, ...] = ()
    _surveys: dict[str, Survey] = field(default_factory=dict, init=False)
    _documents: dict[str, Document] = field(default_factory=dict, init=False)

    def with_texts(self, texts: Mapping[str, str]) -> "Project":
        return replace(self, buffers={**self.buffers, **texts})

    def forget(self) -> None:
        """Free what it has worked out. No survey or document of its may be in use."""
        self._documents.clear()
        while self._surveys:
            self._surveys.popitem()[1].take_apart()

    def language_of(self, path: Path) -> str:
        return self.languages.get(real_path(path)) or language_of(path)

    def source(self, path: Path) -> Source:
        """Empty if the file cannot be read."""
        with as_in_editor(self.buffers), suppress(EarlError):
            return read_source(path)
        return Source(path.name, "", path)

    def syntax(self, path: Path) -> Syntax:
        return syntax_of(self.source(path), self.language_of(path))

    def survey(self, path: Path) -> Survey:
        if (key := real_path(path)) not in self._surveys:
            self._surveys[key] = Survey(
                path, self.language_of(path), self._board_for(path), self.buffers
            )
        return self._surveys[key]

    def document(self, path: Path) -> Document:
        if (key := real_path(path)) not in self._documents:
            self._documents[key] = self._in_its_program(key, self.survey(path))
        return self._documents[key]

    def folder_of(self, path: Path) -> Path:
        """The widest of its own folder, that of its earl.toml, and the editor's that hold it."""
        with as_in_editor(self.buffers):
            manifest = find_manifest(path.parent)
        folders = [path.parent, *self.folders, *([manifest.parent] if manifest else [])]
        holding = [each for each in folders if is_inside(path, each)] or [path.parent]
        return min(holding, key=lambda each: len(real_path(each)))

    def sources_around(self, path: Path, most: int) -> tuple[list[Source], bool]:
        """Those that are open or in its project's folder, and whether `most` files were all."""
        files = list(islice(_files_around(path, self.folder_of(path)), most + 1))
        paths = {real_path(Path(each)): Path(each) for each in files if is_source_name(each)}
        for key in self.buffers:
            if is_source_name(key) or key in self.languages:
                paths.setdefault(key, Path(key))
        return [self.source(each) for each in paths.values()], len(files) <= most

    def _board_for(self, path: Path) -> Board:
        return self.board or board_in(self.source(script_for(path)).text) or UNO

    def _in_its_program(self, path: str, alone: Survey) -> Document:
        """A file that is sound by itself stands alone. Otherwise it may be a part of another."""
        found = [*alone.errors, *alone.warnings]
        for host in self._possible_hosts(alone, found) if found else ():
            is_mentioned = Path(path) not in host.interpreter.dictionary.libraries
            has_read = path in host.sources
            if has_read and (is_mentioned or any(supplies(host, each) for each in found)):
                is_broken = any(
                    each.position and file_of(each.position.source) == path
                    for each in host.errors
                    if not is_unknown_name(each)
                )
                return Document(path, alone, host) if is_broken else Document(path, host)
        return Document(path, alone)

    def _possible_hosts(self, part: Survey, found: list[Message]) -> Iterator[Survey]:
        """Reading them takes long, so the texts must give a reason: a mention, or a name."""
        sources, _ = self.sources_around(part.path, _MOST_FILES_FOR_A_HOST)
        names = {name.partition(".")[0] for name in map(unknown_name, found) if name}
        signs = [rf"{re.escape(part.path.name)}(?!\S)", *(f'"{re.escape(each)}"' for each in names)]
        others = [each for each in sources if file_of(each) != file_of(part.source)]
        if any(re.search("|".join(signs), each.text, re.IGNORECASE) for each in others):
            # The outermost program has the most names.
            for source in users_of([part.source], others)[::-1][:_MOST_HOSTS_TRIED]:
                yield self.survey(source.path or Path())


def supplies(host: Survey, finding: Message) -> bool:
    """Whether it is about a name that is unknown only without that program."""
    name = unknown_name(finding)
    return bool(name and host.interpreter.dictionary.program.find(name))


def unknown_name(finding: Message) -> str:
    """Of EARL's or of Pelister's."""
    is_unknown = finding.topic in (Topic.UNKNOWN_VERB, Topic.UNKNOWN_GUEST_WORD)
    return finding.position.word if finding.position and is_unknown else ""


def users_of(used: Iterable[Source], sources: list[Source]) -> list[Source]:
    """Those that may read one of these, as their text tells; then those that may read them."""
    pending, found = list(used), list[Source]()
    seen = {file_of(each) for each in pending}
    while pending:
        stem = name_key((pending.pop(0).path or Path()).stem)
        mention = re.compile(rf'["“/\s]{re.escape(stem)}(?:["”]|\.\w)', re.IGNORECASE)
        for source in sources:
            if file_of(source) not in seen and mention.search(f" {source.text}"):
                seen.add(file_of(source))
                pending.append(source)
                found.append(source)
    return found


def is_inside(path: Path, folder: Path) -> bool:
    return Path(real_path(path)).is_relative_to(real_path(folder))


def _files_around(path: Path, top: Path) -> Iterator[str]:
    """The folders above it come first. Hidden ones are left out, and so the fetched libraries."""
    above = takewhile(lambda folder: is_inside(folder, top), path.parents)
    nearest = chain.from_iterable(islice(os.walk(each), 1) for each in above)
    for folder, subfolders, names in chain(nearest, os.walk(top)):
        is_open = is_allowed(Path(folder))
        subfolders[:] = sorted(
            name for name in subfolders if is_open and name[0] != "." and name != "node_modules"
        )
        # The folder counts too.
        yield from (os.path.join(folder, name) for name in ["", *sorted(names)] if is_open)
