"""When the emulated chip begins each instruction of a probe, and what interrupts it."""

from bisect import bisect_left
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from earl.emulator.wired import WiredChip
from earl.rig.script import Player
from earl.source.position import Source
from earl.toolchain.flash import flash_for
from earl_sim.analysis.needs import needs_of_image
from earl_sim.circuit import Circuit
from earl_sim.spec.encoding import BY_OPCODE
from earl_sim.spec.image import Image
from earl_sim.spec.state import OFFSETS, Status

# The fast path keeps the flash address just past the opcode in this pair of registers.
IP_REGISTER = 2
UCSR0B, TXEN0, UDR0 = 0xC1, 0x08, 0xC6
RETI, ICALL = b"\x18\x95", b"\x09\x95"
SLICE = 20_000
LONGEST_PROBE = 100_000_000

_needs = cache(needs_of_image)


class Probe(NamedTuple):
    image: Image
    script: str = ""
    # What it prints is thrown away, so that it never waits for the line.
    is_mute: bool = False
    # For one that never ends.
    cycles: int = LONGEST_PROBE

    @property
    def needs(self):
        return _needs(self.image).keys()

    def circuit(self, board):
        circuit = Circuit(board)
        Player(circuit).play(Source("probe", self.script))
        return circuit


class Interrupt(NamedTuple):
    start: int
    vector: int
    cycles: int
    # Until it calls a handler, if it does.
    to_handler: int


@dataclass
class Timing:
    # The cycle and the address of each instruction, and last of the program's end.
    instructions: list = field(default_factory=list)
    interrupts: list = field(default_factory=list)
    # When the firmware read `micros`, and when it gave the UART a byte.
    looks: list = field(default_factory=list)
    writes: list = field(default_factory=list)
    # When it entered the portable core, to run one part of an instruction.
    entries: list = field(default_factory=list)

    def stolen(self, start, end):
        first, last = (bisect_left(self.interrupts, (cycle,)) for cycle in (start, end))
        return sum(each.cycles for each in self.interrupts[first:last])

    def between(self, start, end):
        return end - start - self.stolen(start, end)


def within(cycles, start, end):
    return cycles[bisect_left(cycles, start) : bisect_left(cycles, end)]


@cache
def _marks(firmware):
    """By address, what passing it means. Data may look like an instruction, but is never run."""
    symbols, flash = firmware.symbols(), firmware.flash
    marks = {symbols["micros"]: "look", symbols["earl_leave"]: "end"}
    marks |= {at: "entry" for name, at in symbols.items() if "run_primitive" in name}
    for at in range(0, len(flash) - 4, 2):
        is_store = flash[at] & 0x0F == 0 and flash[at + 1] & 0xFE == 0x92
        if is_store and flash[at + 2 : at + 4] == bytes([UDR0, 0]):
            marks[at] = "write"
        elif flash[at : at + 2] in (RETI, ICALL):
            marks[at] = "reti" if flash[at : at + 2] == RETI else "call"
    marks |= dict.fromkeys(range(4, symbols["earl_interpret"], 4), "vector")
    if table := symbols.get("dispatch_table"):
        entries = dict.fromkeys(range(table, table + 2 * len(BY_OPCODE), 2), "instruction")
        return marks | entries, IP_REGISTER, firmware.image_base + 1
    return marks | {symbols["earl_step"]: "instruction"}, symbols["earl_machine"] + OFFSETS["ip"], 0


def mark(chip, firmware):
    chip.mark(*_marks(firmware)[:2])


def time_on_chip(firmware, probe):
    board = firmware.board
    chip = WiredChip(probe.circuit(board))
    if probe.image.has_native_verbs:
        chip.load(flash_for(probe.image, board, wanted=firmware.modules).contents)
    else:
        chip.load(firmware.stamped + probe.image.data)
    chip.set_baud(0)
    chip.start()
    chip.plug_in()
    mark(chip, firmware)
    ram, machine = chip.ram, firmware.symbols()["earl_machine"]
    while not ram[machine + OFFSETS["status"]] and chip.cycles < probe.cycles:
        assert not ram[machine + OFFSETS["image_check"]], "the firmware refuses the probe"
        chip.run(SLICE)
        if probe.is_mute:
            ram[UCSR0B] &= ~TXEN0
    assert ram[machine + OFFSETS["status"]] != Status.FAULTED, "the probe has faulted"
    chip.run(SLICE // 10)
    return timing_of(chip, firmware, probe.image)


def timing_of(chip, firmware, image):
    """Of what a marked chip has done since the last call."""
    marks, _, ip_bias = _marks(firmware)
    timing, entered, called, ended = Timing(), None, 0, []
    moments = {"look": timing.looks, "write": timing.writes, "entry": timing.entries, "end": ended}
    reti_cycles = 5 if chip.board.mcu.flash_size > 0x2_0000 else 4
    for cycle, address, ip in chip.passages():
        kind = marks[address]
        if kind == "vector":
            entered, called = entered or (cycle, address), 0
        elif kind == "reti" and entered:
            timing.interrupts.append(Interrupt(*entered, cycle + reti_cycles - entered[0], called))
            entered = None
        elif entered:
            called = called or (cycle - entered[0]) * (kind == "call")
        elif kind == "instruction" and ip - ip_bias < len(image.data):
            timing.instructions.append((cycle, ip - ip_bias))
        elif kind in moments:
            moments[kind].append(cycle)
    timing.instructions += [(cycle, None) for cycle in ended[-1:]]
    return timing
