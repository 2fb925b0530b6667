"""Flash what a line needs in mid-session, and bring the session through the reset."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from earl.board.connection import Connection
from earl.ir.code import Address, SourceInstr, Variable, push
from earl.ir.startup import HERE
from earl.live.boxes import holds_a_box
from earl.live.flashing import BoardFlash, Update, before_writing
from earl.live.interrupting import Interrupts
from earl.live.layout import Layout
from earl.live.line import Line
from earl.live.natives import Change, Reached, Unplaced
from earl.live.pins import Pins
from earl.live.program import FlashedProgram, let_setup_finish
from earl.live.regions import is_inside_native_verb
from earl.live.runner import Demands, LineRunner
from earl.live.survey import Survey
from earl.source.messages import BoardError, EarlError, warning
from earl.source.position import Position
from earl_sim.spec.machine_code import HEADER
from earl_sim.spec.modules import MODULES, in_order

_MOST_NAMED = 3


class _NativeTask(NamedTuple):
    reached: Reached
    must_restart: bool


class Reflasher:
    """Until all is built the board is not touched, and trouble is an EarlError."""

    def __init__(
        self,
        connection: Connection,
        program: FlashedProgram,
        flash: BoardFlash,
        runner: LineRunner,
        pins: Pins,
        interrupts: Interrupts,
        notify: Callable[[str], None],
    ) -> None:
        self._connection, self._program, self._flash = connection, program, flash
        self._runner, self._pins, self._interrupts, self._notify = runner, pins, interrupts, notify

    def add_machine_code(self, reached: Reached, at: Position) -> None:
        names = sorted(f"`{verb.name}`" for verb in reached.marked)
        shown = ", ".join(names[:_MOST_NAMED]) + " and others" * (len(names) > _MOST_NAMED)
        change = self._compiled(reached, at, for_program=False)
        self._apply(change, f"machine code for {shown or 'the native verbs'}")

    def fitted(
        self, code: list[SourceInstr], demands: Callable[[], Demands] = Demands
    ) -> tuple[Line, Layout]:
        """As the runner's, once the firmware has the modules that the line needs."""
        runner = self._runner
        while True:
            line, layout = runner.fitted(code, demands())
            if not (lacking := in_order(line.modules.keys() - self._connection.modules)):
                self._flash.modules.update(line.modules)
                return line, layout
            try:
                with self._building(code[0].position):
                    update = self._flash.with_modules(line.modules)
            except EarlError as error:
                if lacking != ["bounded_pointers"] or isinstance(error, BoardError):
                    raise
                runner.context = replace(runner.context, bounded=False)
                text = f"pointers will not be checked against their arrays: {error.message.text}"
                self._notify(str(warning(text, None)))
                continue
            change = Change(update, runner.context.residents, runner.in_ram, {}, line.modules)
            purposes = ", ".join(MODULES[name].purpose for name in lacking)
            self._apply(change, f"firmware with {purposes}")

    def open_program(self) -> None:
        """Let the paused program go on with machine code that assumes nothing."""
        runner, flash = self._runner, self._flash
        ram, paused, natives = runner.ram, runner.paused, runner.natives
        # Its frames are the closed code's, and its tasks' regions were cut for that.
        restarts = is_inside_native_verb(paused.state) or bool(ram.program.task_size)
        if not natives.serves_program:
            change = self._compiled(natives.in_image, None, for_program=True)
            skips_setup = restarts and bool(change.update.code)
            self._apply(change, "machine code that allows for your changes", skips_setup)
        if not flash.is_own_closed:
            return
        if restarts:
            paused.set_prompt_aside()
            with self._unseen():
                ram.start_program(flash.image, flash.annex.end)
                let_setup_finish(self._connection, self._program)
            paused.bring_prompt_back(keep_new_program=True)
        paused.set_image_length(flash.annex.end)
        self._notify(
            "The program's native verbs were not compiled for the values that its variables have "
            f"now. It {'starts again with them, on' if restarts else 'goes on with'} slower "
            "machine code, until the next reset."
        )

    def restart_tasks_with_boxes(self) -> None:
        """Those of the prompt, after the program has run without them on the board."""
        ram, storage = self._runner.ram, self._runner.in_ram.placement.storage
        for number, task in ram.live_tasks().items():
            if holds_a_box(task, ram.layout.regions[number], storage):
                ram.restart_task(number)
                self._notify(
                    "A task held a number of 64 bits that may be lost, so it starts again."
                )

    def _compiled(self, reached: Reached, at: Position | None, for_program: bool) -> Change:
        runner = self._runner
        runner.drop_outdated()
        for each in self._native_tasks().values():
            reached |= each.reached
        while True:
            try:
                with self._building(at):
                    change = runner.natives.change_for(
                        reached, runner.context, runner.in_ram, for_program
                    )
                runner.check_room(change, at)
                return change
            except Unplaced as unplaced:
                runner.run(*self.fitted(_mentioning(unplaced.variables)), is_stoppable=False)

    def _native_tasks(self) -> dict[int, _NativeTask]:
        """The prompt's live tasks that can reach a native verb, by their number."""
        runner, found = self._runner, {}
        inside = runner.ram.task_frames()
        for number, verb in runner.task_verbs().items():
            survey = Survey([])
            survey.add([verb] if verb else [])
            # Its calls may lead to an old version, while pointers follow by themselves.
            must_restart = number in inside or bool(runner.natives.reached_by(survey).marked)
            survey.is_indirect |= verb is None
            if survey.is_blind:
                survey.add_all_pointed_at(runner.pointed_at())
            if (reached := runner.natives.reached_by(survey)) or must_restart:
                found[number] = _NativeTask(reached, must_restart)
        return found

    def _apply(self, change: Change, what: str, skips_setup: bool = False) -> None:
        runner, ram, flash, pins = self._runner, self._runner.ram, self._flash, self._pins
        tasks = self._native_tasks()
        restarted = [number for number, task in tasks.items() if task.must_restart]
        keeps_place = self._keeps_place(change.update)
        was_closed = flash.is_own_closed
        self._notify(
            f"Flashing {what}. The board restarts"
            + (", and its `setup` runs again" * self._program.has_setup)
            + "; the session is kept"
            + ", but check the hardware that it has set up" * pins.has_used_hardware
            + "."
        )
        levels = self._levels()
        runner.paused.set_prompt_aside()
        with self._unseen():
            flash.write(change.update)
            if not skips_setup:
                let_setup_finish(self._connection, self._program)
        runner.paused.bring_prompt_back(keep_new_program=not keeps_place)
        flash.modules.update(change.modules)
        for number in restarted:
            ram.restart_task(number)
        self.restart_tasks_with_boxes()
        runner.adopt(change)
        if restoring := pins.restoring(levels):
            runner.run_aside(restoring)
        pins.may_give_pwm.clear()
        if tasks and not runner.widen_tasks():
            ram.stop_tasks([ram.layout.regions[number] for number in tasks])
            self._notify("The tasks that use native verbs were stopped: the RAM is too full.")
        elif restarted:
            self._notify("The tasks that use native verbs start again from their beginning.")
        if was_closed and not flash.is_own_closed:
            self._notify(
                "For lack of room, the program has this slower machine code too, "
                "until the next `earl flash`."
            )

    def _keeps_place(self, update: Update) -> bool:
        """Whether the paused program can go on from where it was, with this in flash."""
        state, image = self._runner.paused.state, self._program.image
        if not (image and image.has_native_verbs):
            return True
        if state.image_length != len(image.data):
            return False
        if is_inside_native_verb(state):
            return self._flash.has_own_code(update.own_code)
        return not state.task_size or self._flash.has_own_code(update.own_code[: HEADER.size])

    def _levels(self) -> dict[int, int]:
        outputs = self._pins.outputs
        if not (outputs and self._runner.run_aside(self._pins.reading(outputs))):
            return {}
        return {pin: int(bool(self._runner.ram.pop())) for pin in reversed(outputs)}

    @contextlib.contextmanager
    def _building(self, at: Position | None) -> Iterator[None]:
        # First, so that trouble with the board cannot pass for the toolchain's.
        self._flash.read_header()
        with self._interrupts.at_once(), before_writing(at):
            yield
        if self._interrupts.pressed:
            raise KeyboardInterrupt

    @contextlib.contextmanager
    def _unseen(self) -> Iterator[None]:
        """What the program prints as it starts is no result of the line's."""
        output = self._connection.output
        write, output.write = output.write, lambda data: None
        try:
            yield
        finally:
            output.write = write


def _mentioning(variables: list[Variable]) -> list[SourceInstr]:
    pushes = (push(Address(variable), HERE.trail) for variable in variables)
    return [instr for each in pushes for instr in (each, HERE.becomes("drop"))]
