"""A linked line that knows which of the firmware's modules it needs."""

from earl.compiler.constants import in_use
from earl.compiler.line_linker import LinkedLine
from earl.ir.routine import LinkedRoutines
from earl_sim.spec.modules import needs_of


class Line(LinkedLine):
    def _allocate(self, routines: LinkedRoutines) -> None:
        super()._allocate(routines)
        verbs, constants = in_use(self._assemblies, routines)
        code = [instr for verb in verbs for instr in routines.get(verb, ())]
        tables = (each.elements for each in constants if not isinstance(each.elements, bytes))
        tags = {int(tag) for table in tables for tag, _ in table}
        literals = (instr.operands[0] for instr in code if instr.op == "tagged_lit")
        tags |= {tag for tag in literals if isinstance(tag, int)}
        # Each with its reason.
        self.modules = needs_of({instr.op for instr in code}, tags)
