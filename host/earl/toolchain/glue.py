"""The user's C++ and its Arduino libraries, built by PlatformIO into one object."""

import contextlib
import io
import os
import re
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from earl.source.cpp import CppVerb, Kind, read_cpp
from earl.source.messages import BoardError, EarlError
from earl.source.position import Position, Source
from earl.source.reading import is_allowed, read_source
from earl.toolchain.cache import read_files, tool_identity
from earl.toolchain.firmware import GlueObject, build_project, project_folder, with_settings
from earl_sim.spec.boards import Board
from earl_sim.spec.glue import LONGEST_TEXT, digest_of
from earl_sim.spec.image import Image

# For the user's functions, beyond what the firmware's own calls need.
_STACK_BYTES = 96
# `malloc` and `String` get this share of the C++'s RAM, if anything uses them.
_HEAP_SHARE = 4
_SOURCE_SUFFIXES = (".h", ".hpp", ".c", ".cpp", ".S", ".properties", ".json")
_OWN_FILES = ("glue/**/*", "core/*.h", "generated/*")
# As in the Arduino IDE, libraries are forgiven much, and in silence.
_FLAGS = "-w -std=gnu++14 -fpermissive -fno-strict-aliasing -mrelax"
_SKETCHBOOKS = ("Arduino", "Documents/Arduino", "sketchbook")
_INCLUDE = re.compile(r'^[ \t]*#[ \t]*include[ \t]*["<]([^">\n]+)[">]', re.MULTILINE)
_ERROR = re.compile(r"^(.+?):(\d+):(\d+): (?:fatal )?error: (.*)", re.MULTILINE)


def build_glue(image: Image, board: Board) -> GlueObject | None:
    """None for an image with no C++."""
    if not (marks := image.glue_marks):
        return None
    if not image.glue:
        raise EarlError(
            "the image calls C++, which did not come with it",
            hint="give its source, or keep the .eglue file that `earl build` wrote beside it",
        )
    sources = [Source(_shown(file.path), file.text, Path(file.path)) for file in image.glue]
    files = [read_cpp(source) for source in sources]
    folders = list(dict.fromkeys(Path(file.path).parent for file in image.glue))
    libraries = [each for each in (*(f / "lib" for f in folders), *_sketchbooks()) if each.is_dir()]
    project = read_files(project_folder(), *(f"firmware/{p}" for p in _OWN_FILES))
    count = 0
    for number, (file, cpp) in enumerate(zip(image.glue, files, strict=True)):
        calls = "".join(_call(verb, place) for place, verb in enumerate(cpp.verbs, count))
        path = Path(file.path).as_posix().replace('"', '\\"')
        text = f'#line 1 "{path}"\n{file.text}\n#include "glue/calls.h"\n{calls}'
        project[f"firmware/glue/user{number}.cpp"] = text.encode()
        count += len(cpp.verbs)
    table = _table(count, digest_of(image.glue), marks.ram // _HEAP_SHARE)
    project["firmware/glue/table.cpp"] = table.encode()
    # What is built where it lies counts as changed when its size or its time has.
    elsewhere = {*_within_reach(folders, libraries), *_included(sources, folders)}
    project["elsewhere.txt"] = os.fsencode("\n".join(map(tool_identity, sorted(elsewhere))))
    includes = " ".join(f'-iquote "{folder.as_posix()}"' for folder in folders)
    settings = {
        "build_src_filter": "-<*> +<glue/*.cpp>",
        "build_flags": f"-Ifirmware/glue/include -Ifirmware {includes} {_FLAGS}",
        "build_unflags": "-std=gnu++11 -flto",
        "build_src_flags": "",
        "extra_scripts": "post:firmware/platform/glue.py",
        "lib_extra_dirs": "\n".join(each.as_posix() for each in libraries),
        "lib_deps": "\n".join(name for cpp in files for name in cpp.libraries),
        "lib_compat_mode": "off",
        "lib_ldf_mode": "deep",
    }
    project["platformio.ini"] = with_settings({"env": settings})
    try:
        folder = build_project("C++", project, board, _keep, target="glue")
    except BoardError as failure:
        raise _at_its_line(failure, sources) from None
    data = (folder / "glue.o").read_bytes()
    verbs = [verb for cpp in files for verb in cpp.verbs]
    texts = max((sum(t.kind is Kind.TEXT for _, t in each.inputs) for each in verbs), default=0)
    stack_bytes = _STACK_BYTES + texts * (LONGEST_TEXT + 1)
    return GlueObject(data, marks.ram, stack_bytes, vectors_in(data), Position(sources[0], 1, 1))


def vectors_in(elf: bytes) -> frozenset[int]:
    from elftools.elf.elffile import ELFFile
    from elftools.elf.sections import SymbolTableSection

    table = ELFFile(io.BytesIO(elf)).get_section_by_name(".symtab")
    assert isinstance(table, SymbolTableSection)
    defined = (each.name for each in table.iter_symbols() if each["st_shndx"] != "SHN_UNDEF")
    return frozenset(int(m[1]) for name in defined if (m := re.fullmatch(r"__vector_(\d+)", name)))


def _keep(built: Path, folder: Path) -> None:
    (folder / "glue.o").write_bytes((built / "glue.o").read_bytes())


def _sketchbooks() -> list[Path]:
    named = os.environ.get("EARL_SKETCHBOOK")
    roots = [Path(named).absolute()] if named else [Path.home() / each for each in _SKETCHBOOKS]
    return [root / "libraries" for root in roots]


def _within_reach(folders: list[Path], libraries: list[Path]) -> Iterator[Path]:
    """The headers beside the glue, and the sources of all libraries."""
    beside = [path for folder in folders for path in folder.glob("*.h*")]
    for path in [*beside, *(path for each in libraries for path in each.glob("*/**/*"))]:
        if path.suffix in _SOURCE_SUFFIXES and path.is_file():
            yield path


def _included(sources: list[Source], folders: list[Path]) -> set[Path]:
    """The files that the glue includes by their paths, however deep, and wherever they lie."""
    found: set[Path] = set()
    pending = [(source, folders) for source in sources]
    while pending:
        source, places = pending.pop()
        for line, place in product(_INCLUDE.finditer(source.text), places):
            path = place / line[1]
            # The compiler tells of one that cannot be read.
            with contextlib.suppress(OSError, ValueError):
                if path.is_file() and (real := path.resolve()) not in found:
                    if not is_allowed(real):
                        at = Position(source, source.text.count("\n", 0, line.start()) + 1, 1)
                        raise EarlError(f"{line[1]} is outside the project's folder", at)
                    header = Source(_shown(str(real)), path.read_text("latin-1"), real)
                    pending.append((header, [path.parent, *folders]))
                    found.add(real)
    return found


def _call(verb: CppVerb, number: int) -> str:
    """It stands at the function's own line, for an error such as a missing body."""
    forms = {
        Kind.FLOAT: "earl::glue::inputs[{}].real",
        Kind.TEXT: "earl::glue::Text({}).letters",
        Kind.BYTES: "earl::glue::bytes({})",
    }
    arguments = (
        forms.get(each.kind, "earl::glue::inputs[{}].integer").format(place)
        for place, (_, each) in enumerate(verb.inputs)
    )
    result = {Kind.NOTHING: "{}, 0", Kind.FLOAT: "earl::glue::bits({})"}.get(verb.result, "{}")
    body = result.format(f"{verb.name}({', '.join(arguments)})")
    return f"#line {verb.position.line}\nint32_t earl_verb_{number}() {{ return {body}; }}\n"


def _table(count: int, digest: int, heap_bytes: int) -> str:
    names = [f"earl_verb_{number}" for number in range(count)]
    listed = ", ".join([*names, "nullptr"])
    heap = (
        '.section .bss.heap, \\"aw\\", @nobits', ".global __heap_start, __heap_end",
        f"__heap_start: .zero {heap_bytes}", "__heap_end:", ".text",
    )  # fmt: skip
    return "\n".join(
        [
            '#include "glue/calls.h"',
            *(f"int32_t {name}();" for name in names),
            f"int32_t (*const earl::glue::verbs[])() PROGMEM = {{{listed}}};",
            f"const int32_t earl::glue::digest = {digest};",
            "asm(" + " ".join(f'"{line}\\n"' for line in heap) + ");",
            "",
        ]
    )


def _at_its_line(failure: BoardError, sources: list[Source]) -> EarlError:
    log = "\n".join(failure.message.notes)
    if not (found := _ERROR.search(log)):
        return failure
    path, (line, column), text = Path(found[1]), map(int, found.group(2, 3)), found[4]
    source = next((each for each in sources if each.path == path), None)
    if source is None and not (path.is_absolute() and path.is_file()):
        return failure
    hint = ""
    if "No such file" in text:
        hint = "put its library in lib/ beside this file or in your sketchbook, or name it with "
        hint += "EARL_LIBRARY"
    errors = (f"{_shown(m[1])}:{m[2]}:{m[3]}: {m[4]}" for m in _ERROR.finditer(log))
    others = list(dict.fromkeys(errors))[1:]
    return EarlError(text, Position(source or read_source(path), line, column), hint, tuple(others))


def _shown(path: str) -> str:
    here = Path.cwd()
    return str(Path(path).relative_to(here)) if Path(path).is_relative_to(here) else path
