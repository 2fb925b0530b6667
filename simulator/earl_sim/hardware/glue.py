"""The simulator runs no C++. A verb of the glue finds that out, and runs its stand-in."""

from earl_sim.hardware.part import Part
from earl_sim.spec.faults import Fault, FaultCode

_NO_STAND_IN = (
    b"the simulator cannot run C++: use --engine avr, or give this verb a stand-in, "
    b"in a file of the same name that ends in .earl"
)


class Glue(Part):
    def begin_glue(self, ram: int, digest: int) -> None:
        """The image has allowed for the RAM already."""

    def has_glue(self) -> int:
        return 0

    def _refuse(self, *inputs: object) -> None:
        raise Fault(FaultCode.FAILED, 0, _NO_STAND_IN)

    glue_number = glue_bytes = call_glue = _refuse
