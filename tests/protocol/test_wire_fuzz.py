"""Both ends of the protocol under random bytes. EARL_FUZZ_CASES=5000 makes it a long run."""

import os
import random
import subprocess
from functools import cache

import pytest

from earl.source.messages import BoardError, Halted
from earl.toolchain.cache import cached, read_files, write_files
from earl.toolchain.firmware import project_folder
from earl_sim.spec import frames
from earl_sim.spec.boards import UNO
from earl_sim.spec.frames import Command, RunFlag, frame, parse_reply, request
from earl_sim.spec.state import MEMBERS, OFFSETS
from support.bootloading import TamperedWire
from support.chip_wire import ChipWire
from support.live import own_pc, running, talk  # noqa: F401

SCALE = max(1, int(os.environ.get("EARL_FUZZ_CASES", "100")) // 100)
FIRST_SEED = int(os.environ.get("EARL_FUZZ_SEED", "0"))
MACHINE_SIZE = MEMBERS.size + UNO.ram
HELLO = frames.KNOCK + request(0, Command.HELLO)
SOURCES = ("firmware/protocol/protocol.cpp", "tests/protocol/pretend_board.cpp")
FLAGS = (
    "-std=gnu++14 -O1 -g -Wall -Wextra -Werror -DEARL_BOARD_UNO -Ifirmware "
    "-fsanitize=address,undefined -fno-sanitize-recover=all"
)


@cache
def pretend_board():
    sources = read_files(project_folder(), "firmware/**/*.h", *SOURCES)

    def make(folder):
        write_files(folder, sources)
        subprocess.run(
            ["g++", *FLAGS.split(), *SOURCES, "-o", "pretend-board"], cwd=folder, check=True
        )

    return cached("pretend-board", sources, FLAGS, make) / "pretend-board"


def serve(line, turns=lambda: 2):
    """What the board sends, and its machine afterwards."""
    done = subprocess.run(
        [pretend_board()],
        input=bytes(each for byte in line for each in (byte, turns())),
        capture_output=True,
        env={"ASAN_OPTIONS": "detect_leaks=0"},
        timeout=60,
    )
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout, done.stderr[-MACHINE_SIZE:]


def marked_bytes(chance, count):
    choices = (range(256), range(0xF8, 0xFC), frames.KNOCK, b"\0")
    return bytes(chance.choice(chance.choice(choices)) for _ in range(count))


def damaged(chance, data):
    at = chance.randrange(len(data))
    flipped = bytes([data[at] ^ 1 << chance.randrange(8)])
    return data[:at] + chance.choice([b"", data[at : at + 1] * 2, flipped]) + data[at + 1 :]


@pytest.mark.parametrize("seed", range(3))
def test_no_bytes_make_the_firmware_touch_other_memory(seed):
    chance = random.Random(FIRST_SEED + seed)
    for _ in range(SCALE):
        line = b""
        for _ in range(2000):
            address = chance.choice([0, MACHINE_SIZE, UNO.image_limit, 0x10000])
            address = (address + chance.randint(-45, 45)) % 0x10000
            data = marked_bytes(chance, chance.choice([0, 1, 39, 40, 41, chance.randrange(256)]))
            sound = request(chance.randrange(256), chance.randrange(7), address, data)
            runt = frame(marked_bytes(chance, chance.randrange(4)))
            line += chance.choice([sound, sound, damaged(chance, sound), runt, data, HELLO])
        line += frames.END + frames.KNOCK * 2 + request(9, Command.HELLO)
        pace = iter(chance.choices([0, 1, 2, 255], [50, 30, 19, 1], k=len(line) - 25) + [2] * 25)
        sent, _ = serve(line, pace.__next__)
        assert parse_reply(frames.FRAME.findall(sent)[-1]).sequence == 9


def test_the_firmware_carries_out_just_the_requests_that_arrive_whole():
    chance = random.Random(FIRST_SEED + 1)
    for _ in range(SCALE):
        line, expected = HELLO, bytearray(MACHINE_SIZE)
        for number in range(1, 5000):
            data = marked_bytes(chance, chance.randint(1, frames.MOST_DATA))
            address = chance.randrange(OFFSETS["ram"], MACHINE_SIZE)
            whole = request(number % 255 + 1, Command.WRITE, address, data)
            sent = damaged(chance, whole) if chance.random() < 0.7 else whole
            escapes = {each.count(frames.ESCAPE) for each in (sent, whole)}
            if len(escapes) > 1 or sent[:1] + sent[-1:] != frames.START + frames.END:
                continue  # Damage to a mark may leave all of the request itself sound.
            line += sent
            if whole in sent:
                expected[address : address + len(data)] = data[: MACHINE_SIZE - address]
        assert serve(line)[1] == expected


def test_plain_input_is_never_taken_for_a_host():
    chance = random.Random(FIRST_SEED + 2)
    line = bytes(range(256)) + marked_bytes(chance, 20_000 * SCALE).replace(frames.KNOCK, b"")
    line += b"".join(frames.KNOCK[:size] + b"." for size in range(len(frames.KNOCK)))
    assert serve(line + frames.START)[0] == line + frames.START


def test_repeated_input_is_taken_once_and_a_knock_not_at_all():
    run = request(1, Command.RUN, 0, b"once")
    sent, _ = serve(b"a" + HELLO + run + run + request(2, Command.RUN, RunFlag.RELEASE) + b"z")
    assert frames.unescape(frames.FRAME.sub(b"", sent)) == b"aoncez"


@pytest.mark.parametrize("seed", range(6))
def test_a_noisy_line_gives_the_right_answer_or_a_clear_failure(seed):
    chance, chip = random.Random(FIRST_SEED + seed), running('"n" varies. "setup" means n @ drop .')
    for _ in range(SCALE):
        rate = chance.choice([0.001, 0.003, 0.01, 0.05])

        def noise(number, byte, rate=rate):
            is_hit = number > 1500 and chance.random() < rate
            return damaged(chance, bytes([byte])) if is_hit else [byte]

        chip.start()
        try:
            result = talk(TamperedWire(chip, noise, noise), *["1 n +!"] * 8, "n @ %")
        except BoardError as error:
            assert "cable" in str(error)
        else:
            assert result.output == "8\n"


class LyingWire(ChipWire):
    """Changes replies and gives them a sound CRC again, as faulty firmware would."""

    def __init__(self, chip, chance):
        super().__init__(chip)
        self._chance, self._partial = chance, b""

    def read(self, timeout):
        data, start, rest = (self._partial + super().read(timeout)).rpartition(frames.START)
        is_whole = not start or frames.END in rest
        data, self._partial = (data + start + rest, b"") if is_whole else (data, start + rest)
        assert self.now() < 60, "the host hangs"
        return frames.FRAME.sub(self._lie, data)

    def _lie(self, found):
        body = frames.unescape(found[0])[:-2]
        return frame(damaged(self._chance, body) if self._chance.random() < 0.03 else body)


@pytest.mark.parametrize("seed", range(6))
def test_no_reply_gives_the_host_a_traceback(seed):
    chance, chip = random.Random(FIRST_SEED + seed), running('"n" varies. "setup" means 1 n ! .')
    lines = ['"ab" 1 +', "means 1 .", '"v" 2 1 varies.', "n @ 0 /", "1 2 + 0 v !", "\\save! x.earl"]
    for _ in range(SCALE):
        chip.start()
        try:
            assert talk(LyingWire(chip, chance), *lines).status in (0, 1)
        except (BoardError, Halted):
            continue
