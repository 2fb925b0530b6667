"""Damaged images and maps, most with a valid CRC, on the host's loaders and the PC core."""

import copy
import json
from functools import cache

import pytest

from earl.compiler.linker import link
from earl_sim.spec.boards import PC, UNO
from earl_sim.spec.image import crc16, header_size
from optimiser.random_programs import random_program
from support.engines import interpret
from support.fuzzing import fuzz, mutated_bytes, reaches
from support.in_process import earl
from support.pc_core import PcCore

PROGRAMS = [
    *(random_program(seed) for seed in range(10)),
    """ "tick" means begin 13 HIGH digitalWrite 1 delay key? if key emit then again .
        "setup" means ' tick spawn ' tick spawn yield ' tick stopTask 3 "stop %d" failWith . """,
    '"f" means dup if 1 - f then . "setup" means 5 f 0 / .',
]
ODD_VALUES = [None, True, -1, 0, 10**30, 1e999, "", "\ud800", "x" * 300, [], {}, [[]], {"1": 1}]
_CRC_END, _LENGTH_AT = 4, 7


@cache
def linked(number, board):
    interpreter = interpret(PROGRAMS[number], board)
    exports = tuple(interpreter.dictionary.program.words.values()) if number % 4 == 0 else ()
    return link(interpreter.program(exports), board)


def damaged(rng, image):
    size = header_size(image.board)
    header, body = bytearray(image.data[:size]), image.data[size:]
    if rng.random() < 0.1:
        return mutated_bytes(rng, image.data)
    if rng.random() < 0.2:
        body = body[: image.entry - size] + rng.randbytes(rng.randint(1, 80))
    else:
        body = mutated_bytes(rng, body)
    width = 4 if image.board.wide else 2
    header[_LENGTH_AT : _LENGTH_AT + width] = (size + len(body)).to_bytes(width, "little")
    if rng.random() < 0.2:
        header[rng.randrange(_CRC_END, size)] = rng.choice([0, 1, 0x7F, 0xFF, rng.randrange(256)])
    checked = bytes(header[_CRC_END:]) + body
    return bytes(header[:2]) + crc16(checked).to_bytes(2, "little") + checked


def with_odd_value(rng, value):
    if not isinstance(value, list | dict) or not value or rng.random() < 0.1:
        return copy.deepcopy(rng.choice(ODD_VALUES))
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    value[key] = with_odd_value(rng, value[key])
    return value


def run_and_list(path):
    listed = earl("dis", path)
    assert listed.exit_code == 0 or "error: " in listed.stderr
    result = earl("run", path, "--for", "20ms", "--profile", input=b"abc")
    if "CRC" in result.stderr or "not an EARL image" in result.stderr:
        return "refused"
    return "fault" if "error: " in result.stderr else "ran"


def test_images_on_the_host(tmp_path):
    def case(rng):
        program = linked(rng.randrange(len(PROGRAMS)), rng.choice([UNO, UNO, PC]))
        data = damaged(rng, program.image)
        (tmp_path / "p.eimg").write_bytes(data)
        (tmp_path / "p.emap").write_text(program.map.to_json(int.from_bytes(data[2:4], "little")))
        return run_and_list(tmp_path / "p.eimg")

    assert reaches(fuzz(case, 2), "refused", "fault", "ran")


def test_maps(tmp_path):
    def case(rng):
        program = linked(rng.choice([-1, -2]), UNO)
        stored = json.loads(program.map.to_json(program.image.crc))
        for _ in range(rng.randint(1, 3)):
            stored = with_odd_value(rng, stored)
        text = json.dumps(stored).encode()
        (tmp_path / "p.eimg").write_bytes(program.image.data)
        (tmp_path / "p.emap").write_bytes(mutated_bytes(rng, text) if rng.random() < 0.2 else text)
        # Both programs fault, and no map can change that.
        assert run_and_list(tmp_path / "p.eimg") == "fault"

    fuzz(case)


@pytest.fixture
def core():
    with PcCore() as core:
        yield core


def test_images_on_the_pc_core(core):
    """A report from ASan or UBSan raises SanitizerError."""

    def case(rng):
        data = damaged(rng, linked(rng.randrange(len(PROGRAMS)), UNO).image)
        outcome = core.run(data, b"abc", steps=5000).outcome()
        return type(outcome).__name__

    assert reaches(fuzz(case, 20), "Ended", "Faulted", "NoneType")
