"""What `earl emulate` shows of its board: the LED, and the devices as they change."""

import time

from earl.emulator.chip import Chip
from earl.emulator.wired import WiredChip
from earl.source.messages import warning
from earl.terminal.streams import LedDisplay, notify
from earl_sim.circuit import Circuit

_SECONDS_BETWEEN_LINES = 0.1


class BoardDisplay:
    def __init__(self) -> None:
        self._led = LedDisplay() if LedDisplay.wanted() else None
        self._is_lit: bool | None = None
        self._shown: dict[str, str] = {}
        self._warned = 0
        self._looked_at = 0.0

    def show(self, chip: Chip) -> None:
        if (
            isinstance(chip, WiredChip)
            and time.monotonic() > self._looked_at + _SECONDS_BETWEEN_LINES
        ):
            self._looked_at = time.monotonic()
            for line in self._news(chip.circuit):
                notify(line)
                # The LED is drawn on the cursor's line, which has moved.
                self._is_lit = None
        if self._led and (is_lit := chip.pin(chip.board.led_pin).high) != self._is_lit:
            self._is_lit = is_lit
            self._led.note(is_lit)
            self._led.show()

    def _news(self, circuit: Circuit) -> list[str]:
        shown = {name: str(device) for name, device in circuit.devices.items()}
        lines = [f"{name}: {text}" for name, text in shown.items() if text != self._shown.get(name)]
        lines += [str(warning(problem, None)) for problem in circuit.problems[self._warned :]]
        self._shown, self._warned = shown, len(circuit.problems)
        return lines
