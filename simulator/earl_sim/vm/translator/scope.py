"""What translated functions share: their machine, their global names, and what they must heed."""

import math
import struct
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeVar

from earl_sim.spec.values import CONSTANT_TAGS, Pointer, Tag, Value
from earl_sim.vm.decoding import Steps
from earl_sim.vm.stops import Stops
from earl_sim.vm.translator.exits import Leave, OpenTry, take_slots
from earl_sim.vm.translator.operands import Operand, integer, real
from earl_sim.vm.translator.program import Observer, Program

_V = TypeVar("_V")


class Mode(NamedTuple):
    """Each of these takes extra checks, so code is translated for one mode."""

    stops: Stops
    counts_steps: bool
    # Handlers are attached, so whatever reaches the hardware may bring the next one forward.
    is_interrupted: bool
    # Other steps take over at `enter_native`, with the costs of machine code.
    enters_machine_code: bool


class _ByBase(dict[int, _V]):
    def __init__(self, tag: Tag, look_up: Callable[[Pointer], _V]) -> None:
        self._tag, self._look_up = tag, look_up

    def __missing__(self, base: int) -> _V:
        return self.setdefault(base, self._look_up(Pointer(self._tag, 0, base)))


class Scope:
    def __init__(self, program: Program, steps: Steps, observer: Observer, mode: Mode) -> None:
        self.program, self.steps, self.observer, self.mode = program, steps, observer, mode
        self.memory = memory = steps.memory
        self.extents: Mapping[int, tuple[int, int]] = _ByBase(Tag.ARRAY, memory.extent)
        self.constants = {tag: _ByBase(tag, memory.elements) for tag in CONSTANT_TAGS}
        # The translated functions that `execute` can go straight to, by address.
        self.verbs: dict[int, Callable[[float, int, int], float]] = {}
        stacks, short = steps.tasks.stacks, struct.Struct("<h")
        self.names: dict[str, Any] = {
            **Tag.__members__,
            **{each.__name__: each for each in (Leave, OpenTry, Pointer)},
            **{each.__name__: each for each in (math.floor, math.trunc, math.fmod)},
            "S": stacks.data,
            "C": memory.cells,
            "B": memory.bytes,
            "slots": stacks.slots,
            "take_slots": partial(take_slots, stacks),
            "clock": steps.hardware.clock,
            "circuit": steps.hardware.circuit,
            "extents": self.extents,
            "verbs": self.verbs,
            "new": tuple.__new__,
            # Storing a float here is the quickest way to round it to 32 bits.
            "single": memoryview(bytearray(4)).cast("f"),
            "get_short": short.unpack_from,
            "put_short": short.pack_into,
        }
        self._known: dict[object, str] = {}

    def name_of(self, key: object, make: Callable[[], object]) -> str:
        """A global name for the object, which is made once for each key."""
        if key not in self._known:
            self.names[f"k{len(self._known)}"] = make()
            self._known[key] = f"k{len(self._known)}"
        return self._known[key]

    def constant(self, value: Value) -> Operand:
        if not isinstance(value, Pointer):
            return integer(value) if isinstance(value, int) else real(value)
        text, offset, base = self.name_of(value, lambda: value), value.offset, value.base
        return Operand(
            text, (), value.tag, constant=value, offset=integer(offset), base=integer(base)
        )
