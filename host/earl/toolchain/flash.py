"""All that goes into a board's flash for one image: firmware, byte code and machine code."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

from earl.source.messages import EarlError
from earl.symbols.program_map import ProgramMap
from earl.toolchain.firmware import LOWEST_BASE, Firmware, GlueObject, build_firmware
from earl.toolchain.refusals import too_little_flash, too_little_ram, too_many_modules, verb_name
from earl.toolchain.stamp import ERASED, Kind, with_signpost
from earl_sim.analysis.needs import needs_of_image
from earl_sim.spec.boards import Board
from earl_sim.spec.image import IMAGE_ALIGNMENT, Image
from earl_sim.spec.machine_code import CLOSED, Outside
from earl_sim.spec.modules import QUICK, USUAL, with_bases
from earl_sim.vm.firmware import firmware_bytes, is_a_mega

if TYPE_CHECKING:
    from earl.toolchain.machine_code import Compiled, MachineCode

# Machine code reads its tables with `lpm`, and keeps the addresses of its functions in 16 bits.
_TABLES_END, _CODE_END = 0x1_0000, 0x2_0000

# The estimate of a firmware's size can be this much too high: at first, and once a firmware that
# differs only in its fast path has been built.
_FIRST_DOUBT, _LATER_DOUBT = 768, 128
# Room for what the estimate misses: as a rule, for the user's C++, and for a Mega's own code.
_SPARE_BYTES, _GLUE_BYTES, _MEGA_BYTES = 192, 8192, 3072

_firmware = cache(build_firmware)


@dataclass(frozen=True)
class Flash:
    image: Image
    # From address 0.
    contents: bytes
    # None for a program that is compiled whole.
    firmware: Firmware | None
    machine_code: "MachineCode | None" = None

    @classmethod
    def of(cls, firmware: Firmware, image: Image) -> "Flash":
        """With no machine code."""
        return cls(image, firmware.stamped + image.data, firmware)

    @property
    def symbols(self) -> Mapping[str, int]:
        """Byte addresses of the variables and functions."""
        if self.firmware:
            return self.firmware.symbols()
        assert self.machine_code
        return self.machine_code.symbols

    def excess(self, board: Board) -> int:
        """By how many bytes it is too large; if it fits, 0 or less."""
        over = [len(self.contents) - min(board.bootloader.start, _CODE_END)]
        if self.firmware:
            over.append(self.firmware.image_base + len(self.image.data) - board.end)
        if self.machine_code:
            symbols = self.machine_code.symbols
            over.append(symbols.get("earl_tables_end", symbols.get("__ctors_end", 0)) - _TABLES_END)
        return max(over)


def flash_for(
    image: Image,
    board: Board,
    outside: Outside = CLOSED,
    wanted: Collection[str] = (),
    held: Collection[str] = (),
    program_map: ProgramMap | None = None,
) -> Flash:
    """Builds whatever the cache lacks. Raises an EarlError if that fails or nothing fits.

    `wanted` names modules besides those that the image reaches. `held` are those on the board now,
    which stay if they will do. The map lets an error name verbs.
    """
    glue, left_out = _glue_of(image, board, wanted)
    held = set(held) - left_out
    if not (image.is_native or image.has_native_verbs):
        flash = _with_firmware(image, board, None, wanted, held, glue, left_out)
    else:
        # The compiler is slow to import, and most programs do without it.
        from earl.native.layout import HandlerTooDeep, OutOfRam, check_handlers
        from earl.toolchain.machine_code import compile_image, link_standalone

        # The prompt can call an uploaded library's verbs with anything.
        compiled = compile_image(
            image, outside._replace(is_open=outside.is_open or image.has_names)
        )
        try:
            check_handlers(compiled.translation, compiled.assembly)
            if image.is_native:
                code = link_standalone(compiled, glue)
                flash = Flash(image, with_signpost(code.flash, board, Kind.STANDALONE), None, code)
            else:
                flash = _with_firmware(image, board, compiled, wanted, held, glue, left_out)
        except OutOfRam as error:
            raise too_little_ram(image, board, error, compiled, program_map) from None
        except HandlerTooDeep as error:
            name = verb_name(program_map or ProgramMap(), error.address)
            entry = program_map and program_map.entry_at(error.address)
            raise EarlError(
                f"the handler `{name}` needs {error.over} bytes more stack than handlers have",
                entry.trail[-1].position if entry else None,
                "leave some of its work to `loop`",
            ) from None
    if flash.firmware and flash.firmware.stack_shortfall > 0:
        raise too_many_modules(flash.firmware)
    if (over := flash.excess(board)) > 0:
        raise too_little_flash(image, board, over, flash.firmware, flash.machine_code, program_map)
    return flash


def _likely_base(board: Board, modules: frozenset[str]) -> int:
    """If the firmware proves to end above it, that takes a second build."""
    if modules == USUAL:
        return board.image_base
    end = firmware_bytes(modules) + _SPARE_BYTES
    end += _GLUE_BYTES * ("glue" in modules) + _MEGA_BYTES * is_a_mega(board)
    end = min(max(end, LOWEST_BASE), board.end - IMAGE_ALIGNMENT)
    return end + -end % IMAGE_ALIGNMENT


def _glue_of(
    image: Image, board: Board, wanted: Collection[str]
) -> tuple[GlueObject | None, set[str]]:
    """With the modules that the firmware must then do without."""
    if not image.glue_marks:
        return None, {"glue"}
    from earl.toolchain.clashes import modules_to_leave_out
    from earl.toolchain.glue import build_glue

    glue = build_glue(image, board)
    assert glue
    needs = with_bases(dict.fromkeys(wanted, "") | needs_of_image(image))
    return glue, modules_to_leave_out(glue, needs, board)


def _with_firmware(
    image: Image,
    board: Board,
    compiled: "Compiled | None",
    wanted: Collection[str],
    held: Collection[str],
    glue: GlueObject | None,
    left_out: set[str],
) -> Flash:
    """The fullest firmware that leaves the room, or failing that the smallest."""
    needed = frozenset(with_bases(dict.fromkeys(wanted, "") | needs_of_image(image)))
    usual = USUAL - left_out

    def built(modules: frozenset[str], base: int = 0) -> Firmware:
        firmware = _firmware(board, modules, base or _likely_base(board, modules), glue)
        if glue:
            from earl.toolchain.clashes import check_ram

            check_ram(glue, firmware)
        return firmware

    @cache
    def behind(modules: frozenset[str], base: int = 0) -> Flash:
        firmware = built(modules, base)
        flash = Flash.of(firmware, image)
        if compiled is None:
            return flash
        from earl.toolchain.machine_code import link_beside

        below = flash.contents + ERASED * (len(image.data) % 2)
        code = link_beside(compiled, firmware, len(below))
        return Flash(image, below + code.flash, firmware, code)

    def least_excess(modules: frozenset[str]) -> int:
        firmware = built(modules)
        return behind(modules).excess(board) - (firmware.image_base - firmware.lowest_base)

    def could_fit(modules: frozenset[str]) -> bool:
        return built(modules).stack_shortfall <= 0 and least_excess(modules) <= 0

    def placed(modules: frozenset[str]) -> Flash:
        fits = behind(modules).excess(board) <= 0
        return behind(modules) if fits else behind(modules, built(modules).lowest_base)

    choices = [usual | needed, *(needed.union(QUICK[:n]) for n in range(len(QUICK), -1, -1))]
    # Each try is a build, so those that are sure to be too large are passed over.
    room = board.end - len(image.data) + _FIRST_DOUBT
    for chosen in choices:
        if firmware_bytes(chosen) > room and chosen != choices[-1]:
            continue
        if could_fit(chosen):
            break
        is_usual = chosen == choices[0]
        if built(chosen).stack_shortfall <= 0:
            # This counts the machine code and the user's C++ too.
            room = firmware_bytes(chosen) - least_excess(chosen)
            room += _FIRST_DOUBT if is_usual else _LATER_DOUBT
        elif not is_usual and built(choices[-2]).stack_shortfall > 0:
            # Even the least of the fast path takes too much RAM.
            room = 0
    on_board = frozenset(held)
    return placed(on_board if on_board > chosen and could_fit(on_board) else chosen)
