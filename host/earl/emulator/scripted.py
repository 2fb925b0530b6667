"""An emulated chip in the circuit of an input script, which lasts through resets and flashing.

The devices are attached once. The script's other lines are played again after each reset, with
times that count from the moment at which the bootloader starts the program.
"""

from collections import deque

from earl.emulator.wired import WiredChip
from earl.rig.outline import outline_of
from earl.rig.script import Player
from earl.source.messages import EarlError
from earl.source.position import Source
from earl_sim.circuit import Circuit
from earl_sim.spec.boards import Board
from earl_sim.spec.clock import NEVER

_ERASED = b"\xff\xff"
# How often it looks whether the program has started. The firmware takes longer to reach `setup`.
_LOOK_MICROS = 250


class ScriptedChip(WiredChip):
    def __init__(self, board: Board, script: Source) -> None:
        outline = outline_of(script, board)
        if outline.errors:
            raise outline.errors[0]
        self.circuit = Circuit(board)
        self._player = Player(self.circuit)
        # Each with its cycle, and without its time.
        self._lines: list[tuple[int, Source]] = []
        for command in outline.commands:
            if command.verb == "millis":
                hint = "it works with `earl run`, which knows the program"
                raise EarlError("an emulated board's `millis` starts at 0", command.word, hint)
            if command.verb in ("attach", "eeprom"):
                self._player.play_line(script, command.line.number)
            elif command.verb not in ("place", "board"):
                text = script.line(command.line.number)[command.word.column - 1 :]
                self._lines.append((command.cycle, Source(script.name, text)))
        self._lines.sort(key=lambda line: line[0])
        self.warnings = outline.warnings
        # None until the program has started.
        self._due: deque[tuple[int, Source]] | None = None
        super().__init__(self.circuit)
        self.plug_in()

    def reset(self) -> None:
        """It also ends a power cut, or a script could keep the board from being flashed."""
        self._due = None
        self.circuit.typed.clear()
        self.circuit.power.forget_changes()
        self._switch_power(True)
        self.circuit.i2c.abandon()
        self.circuit.spi.configure(0)
        super().reset()

    def run(self, cycles: int) -> None:
        circuit, power = self.circuit, self.circuit.power
        end = circuit.now + cycles
        while circuit.now < end:
            pause = self._follow_script()
            while power.has_change_by(circuit.now):
                self._switch_power(power.take_change())
            until = min(end, pause, power.next_change)
            if power.is_on:
                super().run(until - circuit.now)
            else:
                circuit.advance(until)

    def _follow_script(self) -> int:
        """Gives the cycle at which there may be more to do."""
        now = self.circuit.now
        if self._due is None:
            if self.flash[:2] == _ERASED:
                return NEVER
            if self.pc >= self.board.bootloader.start:
                return now + _LOOK_MICROS * self.board.cycles_per_microsecond
            self._due = deque((now + cycle, line) for cycle, line in self._lines)
        while self._due and self._due[0][0] <= now:
            self._player.play(self._due.popleft()[1])
        return self._due[0][0] if self._due else NEVER

    def _switch_power(self, is_on: bool) -> None:
        circuit = self.circuit
        if is_on == circuit.power.is_on:
            return
        circuit.power.is_on = is_on
        if is_on:
            circuit.regain_power()
            # What the host has sent meanwhile is lost.
            self.start()
            self.plug_in()
        else:
            self.cut_power()
            circuit.lose_power()
