"""From a file to an image, whether the file is source in any language or an image already."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from earl.compiler.ir import Definition
from earl.compiler.linker import Linked, link
from earl.compiler.program_map import MAP_SUFFIX, ProgramMap
from earl.engines.simulated import BuildTimeDriver
from earl.outer.interpreter import Interpreter
from earl.outer.workbench import Driver
from earl.source.messages import EarlError, Message
from earl_sim.boards import Board
from earl_sim.image import Image, ImageError

IMAGE_SUFFIX = ".eimg"
_LARGEST_STORED = 64 << 20


@dataclass(frozen=True)
class Build:
    image: Image
    map: ProgramMap
    # The user's files that went into it.
    files: tuple[Path, ...]
    warnings: tuple[Message, ...] = ()
    # These two are None for a stored image.
    interpreter: Interpreter | None = None
    linked: Linked | None = None


def build(
    path: Path | None,
    board: Board,
    lang: str | None = None,
    libraries: Iterable[str | Path] = (),
    keep_libraries: bool = False,
    *,
    optimise: bool = True,
    show_stack: bool = False,
    driver: Driver | None = None,
) -> Build:
    """With `keep_libraries`, all their verbs go into the image, with a table of their names."""
    if path and is_image(path):
        if libraries:
            raise EarlError(
                f"{path} is linked already, so it cannot take a library", mend="give its source"
            )
        return load_image(path, board)
    interpreter = Interpreter(board, driver or BuildTimeDriver())
    exports: dict[str, Definition] = {}
    for name in libraries:
        scope = interpreter.add_library(str(name), None, interpreter.dictionary.program)
        if keep_libraries:
            exports |= {key: each for key, each in scope.words.items() if scope.offers(key)}
    if path:
        interpreter.load(path, lang)
    linked = link(interpreter.program(tuple(exports.values()), show_stack), board, optimise)
    files, warnings = tuple(interpreter.files.read), tuple(interpreter.warnings)
    return Build(linked.image, linked.map, files, warnings, interpreter, linked)


def is_image(path: Path) -> bool:
    return path.suffix.lower() == IMAGE_SUFFIX


def load_image(path: Path, board: Board | None = None) -> Build:
    try:
        image = Image.parse(_read_stored(path))
    except ImageError as error:
        raise EarlError(f"{path}: {error}", mend="build it again from its source") from None
    except OSError as error:
        raise EarlError(f"cannot read {path}: {error.strerror}") from None
    if board and board.family != image.board.family:
        raise EarlError(
            f"{path} was built for the {image.board.name}, not the {board.name}",
            mend=f"build it again with `--board {board.name}`",
        )
    try:
        stored_map = ProgramMap.from_json(_read_stored(path.with_suffix(MAP_SUFFIX)), image.crc)
    except OSError:
        stored_map = None
    return Build(image, stored_map or ProgramMap(), (path,))


def save_image(built: Build, path: Path) -> None:
    write_whole(path, built.image.data)
    if path.is_file():
        write_whole(path.with_suffix(MAP_SUFFIX), built.map.to_json(built.image.crc).encode())


def write_whole(path: Path, data: bytes) -> None:
    """Whatever goes wrong, the file is either as it was or complete."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        if path.exists() and not path.is_file():
            # A device or a pipe cannot be replaced, only written to.
            path.write_bytes(data)
            return
        partial.write_bytes(data)
        partial.replace(target)
    except OSError as error:
        raise EarlError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if os.path.exists(partial):
            partial.unlink()


def _read_stored(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_LARGEST_STORED)
