"""The name under which `earl.live.program` finds the compiler's record of resident verbs."""

from earl.compiler.residents import Resident, Residents

__all__ = ["Resident", "Residents"]
