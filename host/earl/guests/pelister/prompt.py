"""Pelister at the prompt: each line is a program that goes on where the last one stopped."""

from earl.guests.pelister.foreign import GLUE
from earl.guests.pelister.lexer import tokens_of
from earl.guests.pelister.parser import parse
from earl.guests.pelister.translator import Translator
from earl.guests.pelister.words import BUILT_IN
from earl.ir.code import Directive, Frame, Use, Verb, and_return
from earl.outer.front_end import Unit
from earl.outer.interpreter import Interpreter
from earl.source.messages import EarlError
from earl.source.position import Position, Source
from earl_sim.spec.values import Value

_TRAIL = (Frame("", GLUE),)
# The workbench has the RAM of `pc` whatever the board, so the >R stack need not be sparing.
_BYTES_PER_RETURN = 12


class Prompt:
    def __init__(self, host: Interpreter) -> None:
        self.shows_stack = False
        self._host = host
        self._unit = Unit(host, Source("Pelister's prompt", ""))
        self._translator = Translator(self._unit)
        self._translator.add_memory()
        self._translator.add_return_stack(_BYTES_PER_RETURN)
        self._stack = host.workbench.machine.tasks.stacks.data
        # EARL empties the stack after a fault, and Pelister does not.
        self._stack_at_fault: list[Value] = []
        saving = and_return(Directive(self._save_stack, _TRAIL))
        run_time = self._translator.run_time
        run_time.define(Verb("beforeFault", GLUE, lambda: saving))
        # Unless a library has put numbers into boxes already, the workbench needs none.
        if "pool" not in run_time.words:
            self._translator.floats_are_wide = True
            self._translator.change_run_time('"floatsAreWide" means true .')

    def interpret(self, source: Source) -> None:
        start = Position(source, 1, 1)
        blocks = parse(tokens_of(source, self._host.warn), start)
        line = self._unit.verb("", start)
        self._translator.write(blocks, line)
        if self.shows_stack:
            line.earl("printStack", GLUE)
        self._stack_at_fault = []
        try:
            self._host.workbench.run(and_return(Use(line.verb, _TRAIL)))
        except EarlError:
            self._stack[:] = self._stack_at_fault
            raise

    def words(self) -> tuple[list[str], list[str]]:
        foreign = self._translator.foreign
        return sorted(foreign.defined), [*sorted(BUILT_IN), *foreign.names()]

    def _save_stack(self) -> None:
        self._stack_at_fault = self._stack[:]
