"""Where code outside definitions runs at the live prompt: on the board."""

from collections.abc import Callable, Mapping

from earl.board.connection import Connection
from earl.ir.code import Literal, SourceInstr, Use, Variable
from earl.ir.startup import HERE
from earl.live.closed_code import ClosedCode
from earl.live.flashing import BoardFlash
from earl.live.handover import Handover
from earl.live.interrupting import Interrupts
from earl.live.pins import Pins
from earl.live.program import FlashedProgram
from earl.live.reflashing import Reflasher
from earl.live.regions import record_of
from earl.live.runner import Demands, LineRunner
from earl.live.survey import Survey
from earl.source.messages import BoardError, EarlError, warning
from earl.symbols.fault_report import ProgramFault
from earl.symbols.printed_reports import FaultLineFilter
from earl_sim.spec.image import CALL_BYTES
from earl_sim.spec.state import Status


class BoardWorkbench:
    def __init__(
        self,
        connection: Connection,
        program: FlashedProgram,
        flash: BoardFlash,
        interrupts: Interrupts,
        read_input: Callable[[], bytes | None],
        notify: Callable[[str], None],
    ) -> None:
        self._connection, self._program, self._interrupts = connection, program, interrupts
        self._flash, self._notify = flash, notify
        self._runner = runner = LineRunner(connection, program, flash, interrupts, read_input)
        self._ram, self._paused, self._natives = runner.ram, runner.paused, runner.natives
        self._pins = pins = Pins(connection.board)
        self._reflasher = Reflasher(connection, program, flash, runner, pins, interrupts, notify)
        self._handover = Handover(program, runner)
        self._closed_code = program.image and ClosedCode(program.image)
        words = program.interpreter.dictionary.program.words
        setup, loop = (
            list[SourceInstr]([Use(words[name], HERE.trail)] if name in words else [])
            for name in ("setup", "loop")
        )
        pins.note_program(setup, Survey(setup), Survey(loop))

    def run(self, code: list[SourceInstr]) -> None:
        # Ctrl-C between two writes would leave the board's RAM unlike the PC's record of it.
        with self._interrupts.put_off():
            try:
                self._run(code)
            except EarlError:
                self._ram.depth = 0
                raise

    def pop(self) -> Literal | None:
        return self._runner.pop()

    def declare(self, variable: Variable) -> None:
        with self._interrupts.put_off():
            self._runner.declare(variable)

    def contents(self, variable: Variable) -> Mapping[int, Literal | None]:
        return self._runner.contents(variable)

    def resume_program(self) -> None:
        """Let the flashed program go on from where it was paused, until it stops or Ctrl-C."""
        with self._interrupts.put_off():
            self._runner.drop_outdated()
            self._runner.follow_redefinitions()
            self._runner.note_program_ran()
            self._pins.note_resumed()
            if self._handover.needs_the_prompt():
                with self._paused.beside_prompt(self._program.main_peak) as fits:
                    if fits:
                        return self._follow_program()
            self._suit_machine_code()
            self._hand_over()
            try:
                return self._follow_program()
            finally:
                self._paused.take_off()
                self._reflasher.restart_tasks_with_boxes()

    def give_back(self) -> None:
        with self._interrupts.put_off():
            try:
                self._suit_machine_code()
            except BoardError:
                raise
            except (EarlError, KeyboardInterrupt) as error:
                why = f": {error.message.text}" if isinstance(error, EarlError) else ""
                self._warn(
                    "the program keeps its variables' old values, "
                    f"since the new ones need other machine code{why}"
                )
                self._end_unexpected_pwm()
                self._paused.put_back(self._program.storage.values())
            else:
                self._hand_over()

    def _follow_program(self) -> None:
        output, program_map = self._connection.output, self._runner.program_map()
        state = self._paused.state
        screen = FaultLineFilter(
            write := output.write,
            lambda report: self._notify(
                str(ProgramFault(report.located(program_map), program_map))
            ),
        )
        # Filtering holds some output back, so only a program that can report has it.
        if record_of(state.ram[state.main_at :])["fault_verb"]:
            output.write = screen.write
        try:
            self._runner.follow()
        finally:
            screen.flush()
            output.write = write
        if self._connection.reply.status == Status.FAULTED:
            raise self._runner.fault()

    def _run(self, code: list[SourceInstr]) -> None:
        runner, natives, at = self._runner, self._natives, code[0].position
        runner.drop_outdated()
        runner.follow_redefinitions()
        survey = self._survey(code)
        image = self._program.image
        if "call_glue" in survey.ops and self._program.interpreter.glue.files != (
            image and image.glue
        ):
            raise EarlError(
                "the board lacks this C++", at, "`\\flash` adds it, with your definitions"
            )
        reached = natives.reached_by(survey)
        if not natives.are_compiled(reached, runner.context, runner.in_ram):
            self._reflasher.add_machine_code(reached, at)
        line, layout = self._reflasher.fitted(code, lambda: self._demands(survey))
        if survey.is_blind and natives.may_use(survey, "analog_write"):
            self._pins.may_give_pwm |= self._connection.board.pwm_pins
        runs_tasks = survey.yields and bool(layout.regions)
        self._paused.were_boxes_used |= "boxed_math" in survey.ops or survey.is_blind or runs_tasks
        has_finished = False
        try:
            runner.run(line, layout)
            has_finished = not self._interrupts.pressed
        finally:
            self._pins.note(code if has_finished else [], survey)

    def _survey(self, code: list[SourceInstr]) -> Survey:
        survey = Survey(code)
        if survey.yields and self._natives.are_possible:
            tasks = self._runner.task_verbs().values()
            running = Survey([])
            running.add(filter(None, tasks))
            survey.is_indirect |= running.is_blind or None in tasks
        if survey.is_blind:
            survey.add_all_pointed_at(self._runner.pointed_at())
        return survey

    def _demands(self, survey: Survey) -> Demands:
        natives, context = self._natives, self._runner.context
        reached, spawns = natives.reached_by(survey), "spawn" in survey.ops
        residents = filter(None, map(context.residents.verbs.get, survey.verbs))
        peak = max((each.growth.peak for each in residents), default=0)
        in_tasks = spawns or (
            survey.is_blind and (survey.yields or natives.may_use(survey, "spawn"))
        )
        return Demands(
            # A verb behind a pointer is entered above all that the linker has counted.
            natives.reserve_for(reached, context)
            + peak * bool(reached and "execute" in survey.ops),
            natives.task_bytes if reached and in_tasks else 0,
            (CALL_BYTES + peak) * spawns,
        )

    def _suit_machine_code(self) -> None:
        """Closed code may go on only if lines have left all that it trusts true."""
        if not (self._closed_code and self._has_closed_code_to_run()):
            return
        changed = self._paused.changed_variables()
        if changed and self._flash.is_own_closed and not self._closed_code.admits(*changed):
            self._reflasher.open_program()
        else:
            self._end_unexpected_pwm()

    def _has_closed_code_to_run(self) -> bool:
        """It may yet prove to be open, which takes longer to find out."""
        state, image = self._paused.state, self._program.image
        can_go_on = state.status in (Status.RUNNING, Status.PAUSED)
        return bool(
            image and image.has_native_verbs and can_go_on and state.image_length == len(image.data)
        )

    def _end_unexpected_pwm(self) -> None:
        """Flashing open code would end it too."""
        started = self._pins.may_give_pwm
        if not (started and self._closed_code and self._flash.is_own_closed):
            return
        for pin in sorted(started & self._closed_code.pins_without_pwm):
            self._runner.run_aside([*self._pins.reading([pin]), HERE.becomes("drop")])
            started.remove(pin)
            self._warn(f"any PWM on pin {pin} was ended, since the program's native verbs use it")

    def _hand_over(self) -> None:
        self._paused.put_back(self._handover.cut_ties(self._warn))

    def _warn(self, text: str, hint: str = "") -> None:
        self._program.interpreter.warnings.append(warning(text, None, hint))
