"""Writes firmware/generated/ from the Python tables: `python -m earl.devtools.header`."""

import textwrap
from collections.abc import Callable, Iterable, Iterator
from enum import IntEnum
from itertools import accumulate, groupby
from pathlib import Path

from earl.devtools.decoding import PRIMITIVES, Token, program_table
from earl.native.system import port_function
from earl.toolchain.fast_path import handler_name
from earl_sim.spec import frames, glue, image, machine_code, state
from earl_sim.spec.boards import BAUD, FIRST_FREE_PIN, REAL_BOARDS, Board, board_of_family
from earl_sim.spec.encoding import BY_OPCODE, FORMS
from earl_sim.spec.faults import FaultCode, name_of
from earl_sim.spec.instructions import OPS, Op
from earl_sim.spec.layout import Layout
from earl_sim.spec.modules import MODULES, USUAL, needs_of, to_bits
from earl_sim.spec.native_settings import SETTINGS, TONE_SHIFTS
from earl_sim.spec.natives import COMPUTING, NATIVES
from earl_sim.spec.values import Tag

_INPUT_CODES = {"r": 2, "n": 3}


def _array(c_type: str, name: str, values: Iterable[int]) -> Iterator[str]:
    yield f"const {c_type} {name}[] EARL_FLASH = {{"
    text = " ".join(f"{value}," for value in values)
    yield from textwrap.wrap(text, 100, initial_indent="  ", subsequent_indent="  ")
    yield "};"


def _enum(name: str, members: Iterable[tuple[str, int]]) -> Iterator[str]:
    yield f"enum class {name} : uint8_t {{"
    yield from (f"  {member} = {value}," for member, value in members)
    yield "};"


def _int_enum(name: str, members: type[IntEnum]) -> Iterator[str]:
    return _enum(name, ((member.name, member.value) for member in members))


def _struct(name: str, layout: Layout, tail: str = "", overlay: bool = False) -> Iterator[str]:
    """`tail` declares a last member. An overlay is laid over bytes, at any alignment."""
    yield f"struct {'EARL_OVERLAY ' * overlay}{name} {{"
    for member in layout.members:
        length = f"[{member.length}]" * (member.length > 1)
        declaration = f"{'volatile ' * member.volatile}{member.c_type} {member.name}{length};"
        yield f"  {declaration:<30} // {member.comment}" if member.comment else f"  {declaration}"
    yield from [f"  {tail}"] * bool(tail)
    yield "};"
    last, offset = list(layout.offsets.items())[-1]
    yield f'static_assert(offsetof({name}, {last}) == {offset}, "it must have no padding");'


def _family_boards() -> list[Board]:
    return [b for b in REAL_BOARDS.values() if board_of_family(b.family) is b]


def _board_constants(board: Board) -> Iterator[str]:
    wiring = board.wiring
    numbers = {
        "FAMILY": board.family,
        "CLOCK_HZ": board.clock_hz,
        "STANDARD_IMAGE_BASE": board.image_base,
        "IMAGE_END": board.end,
        "LONGEST_IMAGE": board.image_limit,
        "BOARD_RAM": board.ram,
        "EEPROM_SIZE": board.eeprom,
        "DIGITAL_PINS": board.digital_pins,
        "FIRST_ANALOG_PIN": board.first_analog_pin,
        "ANALOG_PINS": board.analog_pins,
        "SERVO_TIMER": wiring.servo_timer,
    }
    yield from (f"#define EARL_{name} {value}" for name, value in numbers.items())
    for timer, pins in (("TONE", wiring.tone_timer_pins), ("SERVO", wiring.servo_timer_pins)):
        yield f"#define EARL_EACH_{timer}_TIMER_PIN(DO) {' '.join(f'DO({pin});' for pin in pins)}"


def _modules() -> Iterator[str]:
    yield "// EARL_MODULES has a bit for each. By default, a build has all that it can."
    added = {name for name, module in MODULES.items() if module.is_portable}
    every = to_bits({name for name, module in MODULES.items() if not module.flash_bytes} - {"glue"})
    portable = to_bits(USUAL - {"machine_code", "debugging"} | added)
    yield from (
        "#if !defined(EARL_MODULES) && defined(__AVR__)",
        f"#define EARL_MODULES {every:#x}",
    )
    yield from ("#elif !defined(EARL_MODULES)", f"#define EARL_MODULES {portable:#x}", "#endif")
    yield f"#define EARL_MODULE_BYTES {(len(MODULES) + 7) // 8}"
    for bit, module in enumerate(MODULES.values()):
        yield from (f"#if EARL_MODULES >> {bit} & 1", f"#define {module.macro}", "#endif")
    yield from ("", "// The tables of natives end with the last one that is linked.", "#if 0")
    for count, run in reversed(_native_runs()):
        wanted = " && ".join(f"defined({MODULES[name].macro})" for name in needs_of([run[0].name]))
        yield from (f"#elif {wanted}" if wanted else "#else", f"#define EARL_NATIVE_COUNT {count}")
        if not wanted:
            break
    yield "#endif"


def _native_runs() -> list[tuple[int, list[Op]]]:
    """Neighbours that need the same module, with the number of the native that follows them."""
    runs = [list(run) for _, run in groupby(NATIVES, lambda op: list(needs_of([op.name])))]
    return list(zip(accumulate(map(len, runs)), runs, strict=True))


def _up_to_last_linked(rows: Callable[[list[Op]], Iterable[str]]) -> Iterator[str]:
    for count, run in _native_runs():
        yield from (f"#if EARL_NATIVE_COUNT >= {count}", *rows(run), "#endif")


def _constants() -> Iterator[str]:
    yield "// Plain macros, so that assembly can include this too."
    yield from ('#include "generated/modules.h"', "")
    for place, board in enumerate(_family_boards()):
        yield f"#{'elif' if place else 'if'} defined(EARL_BOARD_{board.name.upper()})"
        yield from _board_constants(board)
    yield from ("#else", '#error "Name the board, as in -DEARL_BOARD_UNO."', "#endif", "")
    yield from (
        "#ifndef EARL_GLUE_RAM",
        "#define EARL_GLUE_RAM 0",
        "#endif",
        "#define EARL_RAM (EARL_BOARD_RAM - EARL_GLUE_RAM)",
        "#ifndef EARL_IMAGE_BASE",
        "#define EARL_IMAGE_BASE EARL_STANDARD_IMAGE_BASE",
        "#endif",
    )
    yield from (
        "#if EARL_IMAGE_BASE + EARL_LONGEST_IMAGE > EARL_IMAGE_END",
        "#define EARL_IMAGE_LIMIT (EARL_IMAGE_END - EARL_IMAGE_BASE)",
        "#else",
        "#define EARL_IMAGE_LIMIT EARL_LONGEST_IMAGE",
        "#endif",
        "",
    )
    shared = {
        "BAUD": BAUD,
        "FIRST_FREE_PIN": FIRST_FREE_PIN,
        "MAGIC": image.MAGIC,
        "FORMAT_VERSION": image.FORMAT_VERSION,
        "MACHINE_LEVEL": image.MACHINE_LEVEL,
        "HEADER_SIZE": image.header_size(_family_boards()[0]),
        "CHECKED_FROM": image.CHECKED_FROM,
        "LISTED_CALLS": image.LISTED_CALLS,
        "REGION_OVERHEAD": image.REGION_OVERHEAD,
        "RAM_CODE": state.RAM_CODE,
        "END_OF_TASK": state.END_OF_TASK,
        "IN_NATIVE": state.IN_NATIVE,
        "IN_NATIVE_VERB": state.IN_NATIVE_VERB,
        "FAULT_COUNT": len(FaultCode),
        "STACK_LINE": f'"{state.STACK_LINE}"',
        "REPORTED_STACK": state.REPORTED_STACK,
        "GLUE_INPUTS": glue.MOST_INPUTS,
        "GLUE_TEXT": glue.LONGEST_TEXT,
        "MOST_KEPT": state.MOST_KEPT,
        "NATIVE_HANDLER": state.NATIVE_HANDLER,
        "OPCODE_ENTER_NATIVE": FORMS["enter_native"][0].opcode,
        "SWITCH_BYTES": machine_code.SWITCH_BYTES,
        "DELAYING_BIT": state.DELAYING_BIT,
        "ATTENTION_REGISTER": state.ATTENTION_REGISTER,
        "DEBUGGING_AT": frames.PROTOCOL_OFFSETS["debugging"],
        "STOPS_BIT": frames.RunFlag.STOPS.bit_length() - 1,
        "ATTENTION_BIT": state.ATTENTION_BIT,
        "FLOOR_BIT": state.FLOOR_BIT,
        "TAG_FLOOR": state.FLOOR_TAG,
        "TAG_WAITING": state.WAITING_TAG,
    }
    shared |= SETTINGS
    shared |= {f"TAG_{tag.name}": tag.value for tag in Tag}
    shared |= {f"OFFSET_{name.upper()}": offset for name, offset in state.OFFSETS.items()}
    shared |= {f"RUN_{name.upper()}": offset for name, offset in machine_code.RUN.offsets.items()}
    yield from (f"#define EARL_{name} {value}" for name, value in shared.items())
    yield f"#define EARL_TONE_SHIFTS {', '.join(map(str, TONE_SHIFTS))}"


def _state() -> Iterator[str]:
    yield from ("#include <stddef.h>", "#include <stdint.h>", "")
    yield from ('#include "core/platform.h"', '#include "generated/constants.h"', "")
    yield from ("namespace earl {", "")
    yield from _int_enum("Status", state.Status)
    yield from _int_enum("ImageCheck", state.ImageCheck)
    yield from _int_enum("FaultVerb", state.FaultVerb)
    yield from _int_enum("Fault", FaultCode)
    yield from _enum("Op", ((name, number) for number, name in enumerate(PRIMITIVES)))
    yield from ("", *_struct("Machine", state.MACHINE, tail="uint8_t ram[EARL_RAM];"))
    yield from ("", *_struct("TaskRecord", state.TASK_RECORD, overlay=True))
    yield from ("", *_struct("TryFrame", state.TRY_FRAME, overlay=True))
    header = image.HEADERS[_family_boards()[0].address_bytes]
    yield from ("", *_struct("ImageHeader", header, overlay=True))
    yield from ("", "}  // namespace earl")


def _protocol() -> Iterator[str]:
    yield from ('#include "generated/state.h"', "", "namespace earl {", "namespace protocol {", "")
    knock = frames.KNOCK_BYTES
    numbers = {
        "VERSION": frames.VERSION,
        "START": frames.START[0],
        "END": frames.END[0],
        "ESCAPE": frames.ESCAPE[0],
        "CALL": frames.CALL[0],
        "ESCAPED": frames.ESCAPED,
        "KNOCK_FIRST": knock.start,
        "KNOCK_STRIDE": knock.step,
        "KNOCK_OVER": knock.stop,
        "RING_SIZE": frames.RING_SIZE,
        "CRC_SIZE": frames.CRC_SIZE,
        "REPORT_SIZE": frames.REPORT.size,
        "REQUEST_HEAD": frames.REQUEST_HEAD.size,
    }
    numbers |= {f"{name.upper()}_AT": at for name, at in frames.REQUEST_HEAD.offsets.items()}
    yield from (f"constexpr uint8_t {name} = {value};" for name, value in numbers.items())
    for kind in (frames.Command, frames.RunFlag):
        members = ", ".join(f"{name} = {member.value}" for name, member in kind.__members__.items())
        yield f"enum {kind.__name__} : uint8_t {{ {members} }};"
    yield from ("", *_struct("State", frames.PROTOCOL_STATE))
    yield from ("", "}  // namespace protocol", "}  // namespace earl")


def _machine_code() -> Iterator[str]:
    yield from ('#include "generated/state.h"', "")
    yield f'#define EARL_CALLS_LINE "{machine_code.CALLS_LINE}"'
    yield from (f"#define EARL_GOES_ON '{machine_code.GOES_ON}'", "")
    yield from ("struct earl_try;", "", "namespace earl {")
    yield from ("", *_struct("MachineCodeHeader", machine_code.HEADER))
    yield from ("", *_struct("MachineCodeEntry", machine_code.ENTRY))
    yield from ("", *_struct("StandaloneLayout", machine_code.STANDALONE_LAYOUT))
    yield from ("", *_struct("NativeRun", machine_code.RUN))
    yield from ("", *_struct("NativeRecord", machine_code.RECORD, overlay=True))
    yield from ("", "}  // namespace earl")


def _names() -> Iterator[str]:
    yield "// Each list holds the names for the numbers from 1 up, with a zero byte after each."
    lists = {
        "FAULT_NAMES": [name_of(code) for code in FaultCode],
        "BOARD_NAMES": [*(board.name for board in _family_boards()), "another board"],
    }
    for title, names in lists.items():
        yield f"const char {title}[] EARL_FLASH ="
        yield from (f'    "{name}\\0"' for name in names[:-1])
        yield f'    "{names[-1]}";'
    yield f"constexpr uint8_t FAMILY_COUNT = {len(_family_boards())};"


def _input_names(op: Op) -> list[str]:
    return op.effect.partition("--")[0].split()


def _effect(op: Op, bits: int) -> int:
    """Outputs in the low two bits, then two bits for each input, from the top value down."""
    assert op.gives <= 3 and 2 + 2 * op.takes <= bits, f"{op.name} has too long an effect"
    packed = 0
    for name in _input_names(op):
        packed = packed << 2 | _INPUT_CODES.get(name[0], 1)
    return packed << 2 | op.gives


def _decoding() -> Iterator[str]:
    yield "// core/interpreter.cpp says how these tables are read."
    yield from (f"constexpr uint8_t {token.name} = {token.value:#04x};" for token in Token)
    code, starts = program_table()
    # The first opcodes are the primitives of the same numbers, and need no programs.
    plain = len(BY_OPCODE) - len(starts)
    assert len(code) <= 3 * 256, "the programs have outgrown their three pages"
    for name, page in (("SECOND_PAGE_OPCODE", 256), ("THIRD_PAGE_OPCODE", 512)):
        first = plain + sum(start < page for start in starts)
        yield f"constexpr uint8_t {name} = {first};"
    yield f"constexpr uint8_t PLAIN_OPCODES = {plain};"
    yield f"constexpr uint8_t OPCODE_COUNT = {len(BY_OPCODE)};"
    yield from _array("uint8_t", "PROGRAM_AT", (start % 256 for start in starts))
    yield from _array("uint8_t", "PROGRAMS", code)
    yield from _array("uint8_t", "EFFECT", (_effect(OPS[name], 8) for name in PRIMITIVES))


def _hardware() -> Iterator[str]:
    yield "// What a port must define. Included by core/port.h."
    for op in (OPS["pin_write"], OPS["pin_read"], *(op for op in NATIVES if op.hardware)):
        assert op.gives <= 1, f"{op.name} may give one integer at most"
        inputs = (f"{'Span' if name[0] == 'p' else 'int32_t'} {name}" for name in _input_names(op))
        yield from ("", f"// {op.description}")
        kept = "EARL_QUICK" if _is_quick(op) else "EARL_EXPORT"
        yield f"{kept} {'int32_t' if op.gives else 'void'} {op.name}({', '.join(inputs)});"


def _is_quick(op: Op) -> bool:
    """Whether the fast path can call it: C takes two integers in the registers that it has them."""
    return op.hardware and op.takes <= 2 and all(name[0] == "n" for name in _input_names(op))


def _native_table() -> Iterator[str]:
    yield "// Included by ports/avr/assembly/natives.inc."
    yield from _up_to_last_linked(_native_rows)


def _native_rows(natives: list[Op]) -> Iterator[str]:
    for op in natives:
        slow = f"  NATIVE {op.name}, far_slow, far_slow"
        quick = f"  NATIVE {op.name}, {port_function(op)[0]}, take_{op.takes}_give_{op.gives}"
        yield from _if_linked(op, quick, otherwise=slow) if _is_quick(op) else [slow]


def _natives() -> Iterator[str]:
    yield "// Included by core/dispatch.cpp. `inputs` is the first input, and where results go."
    yield from ("namespace native {", *(f"void {name}(Cell*);" for name in COMPUTING), "}", "")
    yield "const uint16_t NATIVE_EFFECT[] EARL_FLASH = {"
    yield from _up_to_last_linked(lambda run: [" " + "".join(f" {_effect(op, 16)}," for op in run)])
    yield from ("};", "", "inline void call_native(uint8_t number, Cell* inputs) {")
    yield "  switch (number) {"
    for number, op in enumerate(NATIVES):
        call = f"native::{op.name}(inputs)"
        if op.hardware:
            arguments = (
                f"span_of(inputs + {place})" if name[0] == "p" else f"inputs[{place}].integer"
                for place, name in enumerate(_input_names(op))
            )
            call = f"port::{op.name}({', '.join(arguments)})"
            call = f"set_integer(inputs, {call})" if op.gives else call
        yield from _if_linked(op, f"    case {number}: return {call};")
    yield from ("  }", "  fault(Fault::BAD_CODE);", "}")


def _if_linked(op: Op, line: str, otherwise: str = "") -> list[str]:
    for name in needs_of([op.name]):
        rest = ["#else", otherwise] * bool(otherwise)
        return [f"#ifdef {MODULES[name].macro}", line, *rest, "#endif"]
    return [line]


def _opcodes() -> Iterator[str]:
    yield "// For forms with an operand in the opcode: the opcode less the operand."
    for form in (form for forms in FORMS.values() for form in forms if form.opcodes > 1):
        yield f"#define BIAS_{handler_name(form)} ({form.opcode - form.fields[0].low})"
    yield from ("", "// Each ENTRY names a handler and says how many opcodes in a row lead to it.")
    yield ".macro DISPATCH_TABLE"
    for form in (form for forms in FORMS.values() for form in forms):
        yield f"  ENTRY op_{handler_name(form)}, {form.opcodes}"
    yield ".endm"


def generated_files() -> dict[str, str]:
    """The name and text of each file in firmware/generated."""
    writers = (
        _modules,
        _constants,
        _state,
        _protocol,
        _machine_code,
        _names,
        _decoding,
        _hardware,
        _natives,
        _native_table,
        _opcodes,
    )
    banner = ("// Generated by `python -m earl.devtools.header`. Do not edit.", "#pragma once", "")
    return {f"{write.__name__[1:]}.h": "\n".join((*banner, *write(), "")) for write in writers}


def main() -> None:
    folder = Path(__file__).parents[3] / "firmware" / "generated"
    for name, text in generated_files().items():
        (folder / name).write_text(text, encoding="ascii", newline="\n")


if __name__ == "__main__":
    main()
