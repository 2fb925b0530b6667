"""The firmware follows the program: what it holds, what room it leaves, and what it says."""

import os
import subprocess

import pytest

from earl.board.connecting import NoInterpreter, connect
from earl.board.programmer import Programmer
from earl.emulator.chip import Chip
from earl.emulator.engine import ChipEngine
from earl.emulator.server import EmulatedBoard
from earl.toolchain.firmware import build_firmware
from earl.toolchain.flash import Flash, flash_for
from earl.toolchain.refusals import TooLarge
from earl.toolchain.stamp import Holding, Kind
from earl_sim.analysis.needs import needs_of_image
from earl_sim.spec.boards import MEGA, NANO, UNO
from earl_sim.spec.image import crc16
from earl_sim.spec.modules import FIRST_MODULES, MODULES, QUICK, USUAL
from earl_sim.spec.natives import NATIVES, OPERATIONS
from earl_sim.spec.values import Tag
from optimiser.random_programs import random_program
from support.assembly import assemble, bits_of, table
from support.bare_chip import BareChip
from support.bootloading import filler_image, probe, read_until
from support.chip_wire import ChipWire
from support.commands import EARL, earl
from support.engines import link_text, on_simulator, run_to_end

SUMS = """
"total" varies.  "a" 4 1 varies.
"addUp" means 1 100 for i total +! i i 3 and a ! next .
"""
MIXED = SUMS + '"setup" means addUp total @ % 2 a @ 1.5 * % 13 OUTPUT pinMode'
WHOLE = SUMS + '"setup" means addUp total @ % 2 a @ 7 mod % 13 OUTPUT pinMode'
NATIVE = SUMS + '"addUp" native "setup" means addUp total @ % .'


def padded(start, size, board=UNO):
    """`start` leaves `setup` open. A long string brings the image to exactly this size."""

    def linked(length):
        return link_text(f'{start} "{"x" * length}" dup length 1 - + @ % .', board)

    return linked(5000 + size - len(linked(5000).image.data))


def output_on_chip(image):
    return run_to_end(ChipEngine(image)).output


def flashed(chip, program, **options):
    wire = ChipWire(chip)
    result = Programmer(wire, chip.board).flash(program, **options)
    return result, result.output + read_until(wire, b"\n", 1)


@pytest.mark.parametrize(
    ("text", "needs"),
    [
        ("13 HIGH digitalWrite millis %", {}),
        ("9 A0 analogRead analogWrite", {"analog_input": "`analogRead`", "pwm": "`analogWrite`"}),
        ("key float %", {"floats": "`float`"}),
        ("8 440 tone", {"tone": "tones"}),
    ],
)
def test_a_program_needs_what_it_reaches(text, needs):
    unused = '"unused" means 0 eepromRead 1.5 * % .'
    assert needs_of_image(link_text(f'{unused} "setup" means {text} .').image) == needs


def test_what_a_table_holds_or_points_at_is_reached():
    verb = assemble("0, eeprom_read, ret", "main:, ret").entry - 4
    cells = table((bits_of(1.5), Tag.FLOAT), (verb, Tag.VERB))
    at = verb + 4
    image = assemble("0, eeprom_read, ret", cells, f"main:, tagged_lit 5 {at << 16}, ret")
    assert list(needs_of_image(image)) == ["floats", "eeprom"]


def test_each_module_names_operations_that_exist():
    named = {name for each in MODULES.values() for name in (*each.operations, *each.quickens)}
    assert named <= OPERATIONS.keys()


@pytest.mark.parametrize("start", [MIXED, WHOLE], ids=["floats", "integers"])
def test_an_image_of_20_kb_runs_on_a_uno(start):
    linked = padded(start + " 9 A0 analogRead analogWrite", 20 * 1024)
    assert output_on_chip(linked.image) == on_simulator(linked).output
    assert ("fast_path" in flash_for(linked.image, UNO).firmware.modules) == (start == WHOLE)


@pytest.mark.parametrize(("board", "size"), [(UNO, 15_872), (MEGA, 36_864)])
def test_the_first_releases_largest_image_fits_with_every_native(board, size):
    """On the Uno also with bounded pointers and their bytes, which costs it the fast path."""
    size += 500 * (board != MEGA)
    every = ", ".join(op.name for op in NATIVES[1:28] if not op.ends_flow)
    code = f"main:, 7, print_line, 1, unless rest, ret, rest:, root, bounded 0, {every}, ret"
    room = size - len(assemble(code, board=board).data)
    image = assemble(bytes(room), code, board=board)
    modules = flash_for(image, board).firmware.modules
    assert modules >= FIRST_MODULES | {"bounded_pointers", *QUICK * (board == MEGA)}
    assert output_on_chip(image) == b"7\n"


@pytest.mark.parametrize("kept", [0, 4], ids=["no fast path", "half of it"])
def test_a_firmware_with_handlers_left_out_agrees_with_the_simulator(kept):
    firmware = build_firmware(UNO, FIRST_MODULES | {"bounded_pointers", *QUICK[:kept]})
    core = BareChip(UNO, firmware=firmware)
    programs = (link_text(random_program(seed, everyday=True)) for seed in range(40))
    fitting = [each for each in programs if needs_of_image(each.image).keys() <= firmware.modules]
    assert len(fitting) >= 10
    for linked in fitting[:10]:
        assert core.run(linked.image.data).output == on_simulator(linked).output


def test_a_program_that_no_firmware_leaves_room_for_is_refused():
    linked = padded(MIXED, UNO.image_limit)
    with pytest.raises(TooLarge, match=r"(?s)its flash is over by \d+ bytes.*with floats"):
        flash_for(linked.image, UNO, program_map=linked.map)


def test_a_native_that_the_firmware_lacks_faults():
    firmware = flash_for(
        padded(WHOLE + " 9 A0 analogRead analogWrite", 20 * 1024).image, UNO
    ).firmware
    for lacking in ("0, eeprom_read", "0, 0, 0, tone", "1.5, 2, add", "1.5, print", "3, to_float"):
        chip = Chip(UNO)
        chip.load(Flash.of(firmware, assemble(f"main:, {lacking}, ret")).contents)
        chip.start()
        chip.run(400_000)
        assert chip.receive().startswith(b"EARL fault: bad code at "), lacking


def test_the_firmware_changes_only_when_it_must_and_says_what_it_holds():
    small, large = link_text(MIXED + " .").image, padded(MIXED, 14_500).image
    chip = Chip(UNO)
    chip.load(flash_for(small, UNO).contents)
    steps = [link_text(NATIVE).image, large, padded(MIXED, 14_600).image, small]
    for image, changes in zip(steps, (False, True, False, True), strict=True):
        result, output = flashed(chip, image)
        assert (result.firmware_written, output[:5]) == (changes, b"4950\n")
        firmware, wire = flash_for(image, UNO).firmware, ChipWire(chip)
        assert (firmware.modules == USUAL) == (len(image.data) < 14_500)
        connection = connect(wire, lambda data: None)
        connection.greet()
        assert (connection.modules, connection.image_base) == (
            firmware.modules,
            firmware.image_base,
        )
        programmer = Programmer(wire, UNO)
        assert programmer.holding() == Holding(
            Kind.FIRMWARE, 1, firmware.image_base, firmware.modules
        )
        assert programmer.read_image() == image


def test_a_superset_on_the_board_stays_and_the_prompt_can_want_more():
    image = padded(MIXED, 14_500).image
    least = flash_for(image, UNO).firmware.modules
    more = flash_for(image, UNO, wanted=["eeprom"]).firmware.modules
    assert more == least | {"eeprom"} != least
    assert flash_for(image, UNO, held=more).firmware.modules == more
    assert flash_for(image, UNO, held=USUAL).firmware.modules == least


def test_an_image_that_fitted_a_nano_still_does_when_the_board_is_a_guess():
    chip = Chip(NANO)
    wire = ChipWire(chip)
    result = Programmer(wire).flash(padded(MIXED, 13_000).image)
    assert (result.output + read_until(wire, b"\n", 1)).startswith(b"4950\n")


@pytest.mark.parametrize("board", [UNO, MEGA], ids=lambda board: board.name)
def test_a_program_with_no_interpreter_says_so_and_gives_way(board):
    image, chip = link_text(NATIVE, board).image, Chip(board)
    assert flashed(chip, image.as_native())[1] == b"4950\n"
    assert flashed(chip, image.as_native())[0].pages_written == 0
    with pytest.raises(NoInterpreter):
        connect(ChipWire(chip), lambda data: None)
    result, output = flashed(chip, image)
    assert (result.firmware_written, output) == (True, b"4950\n")


def test_a_board_that_the_first_release_flashed_is_read_and_replaced():
    """A sketch stands in for that firmware, under the stamp and at the address that it had."""
    code, image = probe(UNO).flash, filler_image(NANO, 300)
    stamp = b"\xe5\x02hash" + crc16(code[:128]).to_bytes(2, "little")
    chip = Chip(NANO)
    chip.load(code.ljust(0x4000 - 8, b"\xff") + stamp + image.data)
    wire = ChipWire(chip)
    programmer = Programmer(wire)
    assert programmer.identify() == NANO
    assert programmer.holding() == Holding(Kind.FIRMWARE, 2, 0x4000, FIRST_MODULES)
    assert programmer.read_image() == image
    result = programmer.flash(link_text(MIXED + " .", NANO).image)
    assert (result.output + read_until(wire, b"\n", 1)).startswith(b"4950\n")


def built(tmp_path, text, *options, **variables):
    (tmp_path / "p.earl").write_text(text)
    command = [*EARL, "build", "p.earl", *options]
    environment = os.environ | variables
    return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)


NO_COMPILER = {"EARL_TOOLCHAIN": "system", "EARL_ARDUINO": "/nowhere"}


def test_a_plain_build_says_what_it_needs_without_a_compiler(tmp_path):
    result = built(tmp_path, '"setup" means 9 0 eepromRead analogWrite .', **NO_COMPILER)
    assert result.stdout.endswith(
        "Firmware: the usual one; the program needs these modules\n"
        "  pwm, for `analogWrite`\n  eeprom, for `eepromRead`\n"
    )


def test_machine_code_without_a_compiler_is_a_clear_error(tmp_path):
    result = built(tmp_path, NATIVE, **NO_COMPILER)
    assert result.returncode == 3 and "sudo apt install" in result.stderr
    assert not (tmp_path / "p.eimg").exists()


def test_sizes_list_machine_code_and_what_stayed_general(tmp_path):
    text = '"v" varies.\n"double" means v @ dup + v ! .\n"double" native\n'
    text += '"setup" means key if 1 else 1.5 then v ! double double v @ % .'
    report = built(tmp_path, text, "--sizes").stdout
    machine_code = report.partition("Machine code, with")[2]
    assert "  double (" in machine_code and "p.earl:2: " in machine_code and "`+`" in machine_code


def test_a_program_too_large_once_compiled_names_the_verbs_that_grew(tmp_path):
    grows = '"grows" means ' + "key key * key / print " * 60 + '. "grows" native\n'
    text = grows + f'"setup" means grows grows "{"x" * 21_000}" print .'
    result = built(tmp_path, text)
    assert result.returncode == 1
    assert "p.earl:1:" in result.stderr and "once compiled" in result.stderr
    assert "grows (from " in result.stderr


def test_flash_native_and_boards_ask(tmp_path):
    (tmp_path / "p.earl").write_text(NATIVE)
    with EmulatedBoard(UNO) as board:
        result = earl("flash", "p.earl", "--native", "--port", board.port, cwd=tmp_path)
        assert b"bytes of machine code" in result.stderr
        assert b"compiled with --native" in earl("boards", "--port", board.port).stdout
