"""The kinds of row in the tables of natives and modules."""

from dataclasses import dataclass

from earl_sim.spec.instructions import Op, Trait
from earl_sim.spec.values import Tag


def core(name: str, verb: str, effect: str, description: str, traits: Trait = Trait.NONE) -> Op:
    """One that works on the machine itself."""
    return Op(name, effect, description, verb=verb, traits=traits)


def hardware(name: str, verb: str, effect: str, description: str, traits: Trait = Trait.NONE) -> Op:
    return Op(name, effect, description, verb=verb, traits=Trait.HARDWARE | traits)


@dataclass(frozen=True)
class Module:
    name: str
    purpose: str
    # The instructions and natives that fault without it, and the values that make no sense.
    operations: tuple[str, ...] = ()
    tags: tuple[Tag, ...] = ()
    # Whether the firmware that most programs share has it.
    is_usual: bool = False
    # Instructions that it only makes quicker, with their handlers in the fast path.
    quickens: tuple[str, ...] = ()
    # Whether the PC's build of the core has it, though it is not usual.
    is_portable: bool = False

    @property
    def macro(self) -> str:
        return f"EARL_{self.name.upper()}"
