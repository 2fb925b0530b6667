"""From a file to an image, whether the file is source in any language or an image already."""

import contextlib
import json
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from earl.building.first_libraries import Reading, link_to_fit
from earl.compiler.linker import Linked, link
from earl.engine.simulated import BuildTimeDriver
from earl.guests import front_end_for
from earl.ir.code import Definition
from earl.outer.files import Files
from earl.outer.interpreter import Interpreter
from earl.outer.new_names import FIRST_LIBRARY_NAMES
from earl.outer.workbench import Driver
from earl.source.languages import language_of
from earl.source.limits import MOST_STORED_BYTES, PastLimit
from earl.source.messages import EarlError, Halted, Message
from earl.source.position import Source
from earl.source.reading import read_bytes
from earl.symbols.program_map import MAP_SUFFIX, ProgramMap
from earl_sim.spec.boards import Board
from earl_sim.spec.glue import GlueFile, digest_of
from earl_sim.spec.image import Image, ImageError

IMAGE_SUFFIX = ".eimg"
GLUE_SUFFIX = ".eglue"


@dataclass(frozen=True, eq=False)
class Build:
    image: Image
    map: ProgramMap
    # The user's files that went into it.
    files: tuple[Path, ...]
    warnings: tuple[Message, ...] = ()
    # These two are None for a stored image.
    interpreter: Interpreter | None = None
    linked: Linked | None = None

    def as_native(self) -> "Build":
        """The addresses stay, so the map still holds."""
        image = self.image.as_native()
        return replace(self, image=image, linked=self.linked and replace(self.linked, image=image))


def build(
    path: Path | None,
    board: Board,
    lang: str | None = None,
    libraries: Iterable[str | Path] = (),
    keep_libraries: bool = False,
    *,
    optimise: bool = True,
    native: bool = False,
    as_first_release: bool = False,
    show_stack: bool = False,
    may_halt: bool = False,
    driver: Driver | None = None,
    files: Files | None = None,
    additions: Iterable[Source] = (),
) -> Build:
    """With `keep_libraries`, all their verbs go into the image, with a table of their names.

    So do the definitions in `additions`, which are read after the program.
    With `native`, the image says that all of it is to be compiled to machine code.
    With `as_first_release`, it is the image that release 1.0.0 made.
    What is printed at build time goes nowhere, unless `driver` passes it on.
    """
    if path and is_image(path):
        if libraries:
            raise EarlError(
                f"{path} is linked already, so it cannot take a library", hint="give its source"
            )
        stored = load_image(path, board)
        return stored.as_native() if native else stored
    if path and path.suffix.lower() == ".hex":
        raise EarlError(f"{path} is a file for avrdude", hint="give EARL the source or the image")
    interpreter = Interpreter(
        board, driver or BuildTimeDriver(), front_end_for, files, as_first_release
    )
    libraries, additions = list(libraries), list(additions)

    def read_by(interpreter: Interpreter) -> Reading:
        exports: dict[str, Definition] = {}
        for name in libraries:
            scope = interpreter.add_library(str(name), None, interpreter.dictionary.program)
            if keep_libraries:
                offered = {key: each for key, each in scope.words.items() if scope.offers(key)}
                if as_first_release and scope.standard:
                    offered = {key: offered[key] for key in offered if key in FIRST_LIBRARY_NAMES}
                exports |= offered
        if path:
            interpreter.load(path, lang)
        for source in additions:
            interpreter.interpret(source)
            words = interpreter.dictionary.program.words
            exports |= {key: each for key, each in words.items() if each.position.source is source}
        return interpreter, interpreter.program(tuple(exports.values()), show_stack)

    def read_as_first() -> Reading:
        return read_by(Interpreter(board, BuildTimeDriver(), front_end_for, files, True))

    try:
        reading = read_by(interpreter)
        if as_first_release:
            linked = link(reading[1], board, optimise, bounded=False)
        else:
            interpreter, linked = link_to_fit(reading, read_as_first, board, optimise)
    except Halted as halt:
        raise (halt if may_halt else halt.as_error()) from None
    except EarlError as error:
        main, is_past_limit = interpreter.main, isinstance(error, PastLimit)
        if main.path and (lang or language_of(main.path)) == "earl" and not is_past_limit:
            # Only a build that fails pays for loading this.
            from earl.building.all_errors import other_errors

            error.others = tuple(other_errors(error.message, main, board, libraries))
        raise
    read, warnings = tuple(interpreter.files.read), (*interpreter.warnings, *linked.warnings)
    built = Build(linked.image, linked.map, read, warnings, interpreter, linked)
    return built.as_native() if native else built


def is_image(path: Path) -> bool:
    return path.suffix.lower() == IMAGE_SUFFIX


def stored_board(path: Path) -> Board | None:
    """The board that an image was built for. None for source."""
    return load_image(path).image.board if is_image(path) else None


def load_image(path: Path, board: Board | None = None) -> Build:
    try:
        image = Image.parse(read_bytes(path, MOST_STORED_BYTES))
    except ImageError as error:
        raise EarlError(f"{path}: {error}", hint="build it again from its source") from None
    if board and board.family != image.board.family:
        raise EarlError(
            f"{path} was built for the {image.board.name}, not the {board.name}",
            hint=f"build it again with `--board {board.name}`",
        )
    try:
        text = read_bytes(path.with_suffix(MAP_SUFFIX), MOST_STORED_BYTES)
        stored_map = ProgramMap.from_json(text, image.crc)
    except EarlError:
        stored_map = None
    return Build(_with_stored_glue(image, path), stored_map or ProgramMap(), (path,))


def _with_stored_glue(image: Image, path: Path) -> Image:
    """Without it the image still runs on the simulator."""
    with contextlib.suppress(EarlError, ValueError, TypeError, RecursionError):
        if marks := image.glue_marks:
            stored = json.loads(read_bytes(path.with_suffix(GLUE_SUFFIX), MOST_STORED_BYTES))
            files = tuple(GlueFile(str(name), str(text)) for name, text in stored)
            return replace(image, glue=files) if digest_of(files) == marks.digest else image
    return image


def image_files(built: Build, path: Path) -> dict[Path, bytes]:
    files = {path: built.image.data}
    if not _is_device(path):
        files[path.with_suffix(MAP_SUFFIX)] = built.map.to_json(built.image.crc).encode()
        if built.image.glue:
            files[path.with_suffix(GLUE_SUFFIX)] = json.dumps(built.image.glue).encode()
    return files


def write_whole(files: Mapping[Path, bytes | Callable[[Path], None]]) -> None:
    """Each is written beside its place first, so a failure leaves the old files as they were.

    For a file too large to hold in memory, give a function that writes it to a path.
    """
    drafts: dict[Path, Path] = {}
    try:
        for path, data in files.items():
            if not _is_device(path):
                folder = Path(os.path.realpath(path)).parent
                drafts[path] = folder / f".earl-{os.getpid()}-{len(drafts)}.part"
            if isinstance(data, bytes):
                drafts.get(path, path).write_bytes(data)
            else:
                data(drafts.get(path, path))
        for path, draft in drafts.items():
            draft.replace(os.path.realpath(path))
    except OSError as error:
        raise EarlError(f"cannot write {path}: {error.strerror}") from None
    finally:
        for draft in filter(os.path.exists, drafts.values()):
            draft.unlink()


def _is_device(path: Path) -> bool:
    """A device or a pipe cannot be replaced, only written to."""
    return os.path.exists(path) and not os.path.isfile(path)
