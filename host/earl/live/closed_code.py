"""What the image's closed machine code trusts, which lines at the prompt can make false."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from earl_sim.spec.image import Image
from earl_sim.spec.values import Value

if TYPE_CHECKING:
    from earl_sim.analysis.program import Analysis


class ClosedCode:
    def __init__(self, image: Image) -> None:
        self._image = image

    def admits(self, cells: Sequence[Value], data: bytes) -> bool:
        return self._analysis.admits(cells, data)

    @cached_property
    def pins_without_pwm(self) -> set[int]:
        """Those that could give PWM, and that it may read or write without ending that."""
        from earl.native.translating import translate

        translation = translate(self._analysis, is_standalone=False)
        nodes = (node for each in translation.functions.values() for node in each.live_nodes)
        pins = {
            each.inputs[0].fact.exact_int for each in nodes if each.op in ("pin_write", "pin_read")
        }
        others = self._image.board.pwm_pins - translation.context.pwm_pins
        return {pin for pin in others if pin in pins}

    @cached_property
    def _analysis(self) -> "Analysis":
        # It is slow to import, and most sessions do without it.
        from earl_sim.analysis.program import Analysis

        return Analysis(self._image)
