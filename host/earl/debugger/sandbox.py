"""A second machine, on which a line runs against a copy of the program's memory."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NoReturn

from earl.building.builds import Build
from earl.compiler.appendix import Appendix
from earl.debugger.listing import Instruction, listing_of
from earl.debugger.target import Lending, Ram
from earl.source.messages import EarlError
from earl.symbols.fault_report import ProgramFault
from earl.symbols.program_map import ProgramMap
from earl_sim.hardware import Hardware
from earl_sim.spec.interrupts import ATTACHES
from earl_sim.spec.outcome import Faulted
from earl_sim.spec.values import Value
from earl_sim.vm.machine import Machine
from earl_sim.vm.tasks import Stacks

MOST_STEPS, MOST_SECONDS, _MOST_OUTPUT = 500_000, 10, 1 << 20
# The copy has no tasks, and what it attached would outlive it.
_STEERING = {"spawn", "stop_task", "on_fault", "restart", "watchdog", "nap", *ATTACHES}
_READINGS = {"millis", "micros", "pin_read"}
_INPUT = {"key", "key_ready"}


class NeedsHardware(EarlError):
    """A line has reached for hardware that its sandbox was not lent."""


class _Onlooker(Hardware):
    """It reads the target's pins and time, and changes neither."""

    target: Lending | None = None

    def native(self, name: str) -> Callable[..., int | tuple[int, ...] | None]:
        if self.target is None or name not in _READINGS:
            return super().native(name)
        return self._level if name == "pin_read" else partial(self.target.time, name)

    def _level(self, pin: int) -> int:
        # For its faults.
        super().native("pin_read")(pin)
        assert self.target
        return self.target.pins()[pin].level


class Sandbox:
    def __init__(
        self,
        built: Build,
        code: bytes | bytearray,
        line: Appendix,
        listing: list[Instruction],
        surroundings: Hardware | Lending | None,
        refusal: str,
    ) -> None:
        """Unless it has hardware of the program's, `refusal` says why the line can use none."""
        board, self.line = built.image.board, line
        self._map = ProgramMap([*built.map.entries, *line.entries])
        if isinstance(surroundings, Hardware):
            hardware = surroundings
        else:
            hardware = _Onlooker(board)
            hardware.target = surroundings
        self.machine = machine = Machine(built.image, hardware, translates=False)
        machine.memory.code[:] = code + line.data
        own = listing_of(machine.memory.code, line.entries, board.wide)
        allowed = _READINGS if surroundings else ()
        for address, _, op, _ in (*listing, *own):
            is_outward = (op.hardware or op.name in _INPUT) and op.name not in allowed
            if op.name in _STEERING:
                refuse = partial(self._refuse, address, EarlError, "only the program can do that")
                machine.steps[address] = refuse, 1
            elif is_outward and hardware is not surroundings:
                machine.steps[address] = partial(self._refuse, address, NeedsHardware, refusal), 1

    def run(self, ram: Ram, stack: Sequence[Value], slots: Sequence[object]) -> bytes:
        """Gives what the line printed. The rest is left in `machine`."""
        machine, placement = self.machine, self.line.placement
        memory, hardware = machine.memory, machine.hardware
        memory.cells[:] = [*ram.cells, *[0] * (placement.cells - len(ram.cells))]
        memory.bytes[:] = ram.data + bytes(placement.byte_count - len(ram.data))
        machine.address = self.line.entry
        machine.tasks.restart_main(machine.address)
        machine.tasks.stacks.load(Stacks(list(stack), [], list(slots)))
        machine.tasks.current.capacity = machine.image.stack_room + machine.tasks.stacks.size()
        # What a run that was refused has left.
        hardware.serial.take_output()
        until = hardware.clock.cycles + MOST_SECONDS * hardware.board.clock_hz
        last, output = machine.steps_run + MOST_STEPS, bytearray()
        while (outcome := machine.run(until, 1000)) is None:
            output += hardware.serial.take_output()
            if hardware.clock.cycles >= until or machine.steps_run >= last:
                limits = f"{MOST_STEPS:,} instructions and {MOST_SECONDS} s of the board's time"
                raise EarlError(f"this line runs for too long: the limits are {limits}")
            if len(output) > _MOST_OUTPUT:
                raise EarlError(f"this line prints too much: the limit is {_MOST_OUTPUT >> 20} MB")
        output += hardware.serial.take_output()
        if isinstance(outcome, Faulted):
            raise ProgramFault(outcome, self._map)
        return bytes(output)

    def _refuse(self, address: int, error: type[EarlError], why: str) -> NoReturn:
        frames = self._map.backtrace(address, reversed(self.machine.tasks.stacks.calls))
        own = [each.position for each in frames if not each.position.source.standard]
        at = (own or [frames[0].position])[0]
        raise error(f"`{at.word}` cannot run here: {why}", at)
