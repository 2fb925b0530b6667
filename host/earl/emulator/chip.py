"""An emulated Arduino in this process. It runs only when told to, as fast as the PC can."""

import ctypes
import weakref
from array import array
from collections.abc import Iterable
from ctypes import c_char_p, c_int, c_size_t, c_uint32, c_uint64, c_void_p
from functools import cache
from typing import Any, NamedTuple

from earl.emulator.bootloaders import stock_bootloader
from earl.emulator.library import load_library
from earl.source.messages import BoardError
from earl_sim.circuit.wires import FULL_SCALE, millivolts_of
from earl_sim.spec.boards import BAUD, Board

_HIGH, _OUTPUT = 1, 2
_RELEASED = -1
# Python sees Ctrl-C only between calls into the library.
_LONGEST_RUN = 4_000_000

# Each function's result, then its arguments after the chip.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "chip_run": (None, c_uint64),
    "chip_profile": (None, c_void_p),
    "chip_mark": (None, c_char_p, c_int),
    "chip_take_passages": (c_size_t, c_char_p, c_size_t),
    "chip_cycles": (c_uint64,),
    "chip_cycles_idle": (c_uint64,),
    "chip_cycles_powered_down": (c_uint64,),
    "chip_flash": (c_void_p,),
    "chip_ram": (c_void_p,),
    "memory_eeprom": (c_void_p,),
    "buses_attend": (c_void_p,),
    "serial_send": (None, c_char_p, c_size_t),
    "serial_unsent": (c_size_t,),
    "serial_receive": (c_size_t, c_char_p, c_size_t),
    "pins_take_log": (c_size_t, c_char_p, c_size_t),
}


class PinChange(NamedTuple):
    """`high` without `output` means an input with its pull-up on."""

    cycle: int
    pin: int
    output: bool
    high: bool


class Passage(NamedTuple):
    """The start of a marked instruction."""

    cycle: int
    address: int
    noted: int


@cache
def _library() -> ctypes.CDLL:
    library = load_library()
    library.chip_new.restype = c_void_p
    library.chip_new.argtypes = (c_char_p, c_uint32, c_uint32, c_char_p)
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, (c_void_p, *arguments)
    return library


class Chip:
    """A board fresh from the shop, just reset.

    `flash`, `ram` and `eeprom` are its memories, to read and write in place. `ram` counts from
    address 0, so it begins with the registers.
    """

    def __init__(self, board: Board, log_pins: bool = False) -> None:
        if not board.is_real:
            raise BoardError(f"the {board.name} board cannot be emulated", "try --board uno")
        self.board = board
        mcu = board.mcu
        address, bootloader = stock_bootloader(board.bootloader)
        self._library = _library()
        pins = "".join(board.wiring.ports).encode()
        self._handle = c_void_p(
            self._library.chip_new(mcu.name.encode(), board.clock_hz, board.bootloader.start, pins)
        )
        if not self._handle:
            raise BoardError(f"this libsimavr has no {mcu.name}")
        weakref.finalize(self, self._library.chip_free, self._handle).atexit = False
        self._buffer = ctypes.create_string_buffer(1 << 16)
        self._profile, self._marks = array("Q"), b""
        ctypes.memmove(self.call("chip_flash") + address, bootloader, len(bootloader))
        if log_pins:
            self.call("pins_start_log")
        self.set_baud(BAUD)
        self.reset()

    def call(self, function: str, *arguments: object) -> int:
        """Call a function in glue/*.c that takes the chip first."""
        result: int = getattr(self._library, function)(self._handle, *arguments)
        return result

    @property
    def flash(self) -> memoryview:
        return self._view("chip_flash", self.board.mcu.flash_size)

    @property
    def ram(self) -> memoryview:
        return self._view("chip_ram", self.board.mcu.ram_end + 1)

    @property
    def eeprom(self) -> memoryview:
        return self._view("memory_eeprom", self.board.eeprom)

    def load(self, data: bytes, address: int = 0) -> None:
        """Put bytes straight into the application's flash."""
        if not 0 <= address <= self.board.bootloader.start - len(data):
            raise ValueError("the bytes reach outside the application's flash")
        self.flash[address : address + len(data)] = data

    def reset(self) -> None:
        """Restart in the bootloader, as opening the port does. The clock goes on."""
        self.call("serial_clear")
        self.call("chip_reset")

    def start(self) -> None:
        """Restart straight in the application, at cycle 0, with RAM, the line and the log empty.

        Flash, EEPROM and whatever drives the inputs stay as they are.
        """
        self.call("chip_start")

    def run(self, cycles: int) -> None:
        """Run this many cycles, and finish the instruction under way."""
        end = self.cycles + cycles
        while cycles > _LONGEST_RUN:
            self.call("chip_run", _LONGEST_RUN)
            cycles = end - self.cycles
        if cycles > 0:
            self.call("chip_run", cycles)

    def run_to_pause(self, cycles: int) -> None:
        """As `run`, but it may end early: always when a part has called `chip_pause`."""
        self.call("chip_run", min(cycles, _LONGEST_RUN))

    @property
    def cycles(self) -> int:
        return self.call("chip_cycles")

    @property
    def pc(self) -> int:
        """The byte address of the next instruction."""
        return self.call("chip_pc")

    @property
    def stopped(self) -> bool:
        """Whether the core has crashed, or sleeps with interrupts off."""
        return not self.call("chip_is_running")

    @property
    def cycles_asleep(self) -> int:
        """In any sleep mode, since the chip was made."""
        return self.call("chip_cycles_idle") + self.cycles_powered_down

    @property
    def cycles_powered_down(self) -> int:
        return self.call("chip_cycles_powered_down")

    @property
    def lowest_sp(self) -> int:
        """The lowest that the application's stack pointer has been since the last reset."""
        return self.call("chip_lowest_sp")

    @property
    def page_writes(self) -> int:
        """How many flash pages the bootloader has written."""
        return self.call("memory_page_writes")

    def set_baud(self, baud: int) -> None:
        """Set the rate at the host's end. If the chip's differs, each end reads garbage."""
        self.call("serial_set_baud", baud)

    def send(self, data: bytes) -> None:
        """Queue bytes, to arrive at the line's rate whether or not the chip keeps up."""
        self.call("serial_send", bytes(data), len(data))

    @property
    def unsent(self) -> int:
        return self.call("serial_unsent")

    def receive(self) -> bytes:
        """The bytes that the chip has sent since the last call."""
        return self._drain("serial_receive")

    def drive(self, pin: int, level: bool | None) -> None:
        """Hold a pin high or low from outside, or let go of it with None."""
        self.call("pins_drive", self._checked(pin), _RELEASED if level is None else int(level))

    def set_analog(self, channel: int, reading: float) -> None:
        """Apply the voltage that converts to `reading`. Channel 0 is A0; AREF follows the last."""
        if not (0 <= channel <= self.board.analog_pins and 0 <= reading <= FULL_SCALE):
            raise ValueError(f"the {self.board.name} cannot read {reading} on A{channel}")
        if channel == self.board.analog_pins:
            self.call("pins_set_aref", millivolts_of(reading))
        else:
            self.call("pins_set_analog", channel, millivolts_of(reading))

    def has_used_own_reference(self) -> bool:
        """Whether, since the last call, a conversion began with any reference but AREF's."""
        return bool(self.call("pins_take_own_reference"))

    def pin(self, pin: int) -> PinChange:
        """The state that the program has put a pin in, as of now."""
        return _pin_change(self.cycles, pin, self.call("pins_state", self._checked(pin)))

    def pin_changes(self) -> list[PinChange]:
        """What the program did to its pins since the last call, if `log_pins` was given."""
        entries = array("Q", self._drain("pins_take_log"))
        return [_pin_change(entry >> 16, entry >> 8 & 0xFF, entry) for entry in entries]

    def start_profile(self) -> None:
        """Count the cycles at each address from now on, at some cost in speed."""
        self._profile = array("Q", bytes(8 * self.board.mcu.flash_size // 2))
        self.call("chip_profile", self._profile.buffer_info()[0])

    def stop_profile(self) -> dict[int, int]:
        """The cycles spent at each byte address since `start_profile`."""
        self.call("chip_profile", None)
        return {2 * word: cycles for word, cycles in enumerate(self._profile) if cycles}

    def mark(self, addresses: Iterable[int], noted_address: int = 0) -> None:
        """Log each run of the instructions at these byte addresses, with that word of RAM."""
        marks = bytearray(self.board.mcu.flash_size // 2)
        for address in addresses:
            marks[address // 2] = 1
        self._marks = bytes(marks)
        self.call("chip_mark", self._marks, noted_address)

    def passages(self) -> list[Passage]:
        """Since the last call."""
        words = array("Q", self._drain("chip_take_passages"))
        return list(map(Passage, words[::3], words[1::3], words[2::3]))

    def _checked(self, pin: int) -> c_int:
        if not 0 <= pin < self.board.digital_pins:
            raise ValueError(f"the {self.board.name} has no pin {pin}")
        return c_int(pin)

    def _view(self, function: str, size: int) -> memoryview:
        memory: Any = (ctypes.c_uint8 * size).from_address(self.call(function))
        memory.owner = self  # The chip must outlive every view of it.
        return memoryview(memory).cast("B")

    def _drain(self, function: str) -> bytes:
        pieces = []
        while count := self.call(function, self._buffer, len(self._buffer)):
            pieces.append(ctypes.string_at(self._buffer, count))
        return b"".join(pieces)


def _pin_change(cycle: int, pin: int, state: int) -> PinChange:
    return PinChange(cycle, pin, bool(state & _OUTPUT), bool(state & _HIGH))
