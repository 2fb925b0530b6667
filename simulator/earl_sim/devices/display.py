"""What displays share: they tell a trace what an eye would see, and not each step towards it."""

from earl_sim.devices.scripted import ScriptedDevice, Steps

GLANCE_MICROS = 25_000
UNREADABLE = "▒"


class Display(ScriptedDevice):
    _is_changing = False
    _reported = ""

    def set_present(self, is_present: bool) -> None:
        """Pulling it off the board took its power."""
        if is_present != self.is_present:
            self.power_up()
            self.note_change()
        super().set_present(is_present)

    @property
    def is_moving(self) -> bool:
        """Whether it may come to look different with no further `note_change`."""
        return False

    def note_change(self) -> None:
        if not self._is_changing:
            self._is_changing = True
            self.start(self._glance())

    def _glance(self) -> Steps:
        yield GLANCE_MICROS
        self._is_changing = False
        if (shown := str(self)) != self._reported:
            self._reported = shown
            self.report()
        if self.is_moving:
            self.note_change()
