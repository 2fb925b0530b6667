"""Check a whole program, and show what was found."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

from earl.building.builds import Build
from earl.check.build_time import hardware_findings, verbs_run
from earl.check.checked_graph import CheckedGraph
from earl.check.effects import Effect
from earl.check.entry_points import entry_findings
from earl.check.failure_texts import marks_without_detail
from earl.check.findings import is_catch
from earl.check.inference import Inference
from earl.check.memory_use import worst_case
from earl.check.names import hidden_builtins, misspelt_entries
from earl.compiler.linker import Linked
from earl.ir.call_graph import call_groups
from earl.ir.code import Verb, resolve
from earl.outer.interpreter import Interpreter
from earl.outer.scope import Scope
from earl.source.messages import EarlError, Message, Topic, in_order, warning
from earl_sim.spec.image import ImageError

if TYPE_CHECKING:
    from earl.check.value_check import ValueCheck

MOST_SHOWN = 50
# In instructions: the largest program whose values are followed, with the copies of its verbs.
_THOROUGH, _QUICK = 40_000, 2_500
_MOST_COPIED = 8_000


class Check:
    """Covers every verb in `scopes`, reached or not. By default they are all the user's own."""

    def __init__(self, interpreter: Interpreter, scopes: list[Scope] | None = None) -> None:
        dictionary = interpreter.dictionary
        self._interpreter, self._program = interpreter, dictionary.program
        own_libraries = (each for each in dictionary.libraries.values() if not each.standard)
        self._scopes = scopes or [self._program, *own_libraries]
        defined = [v for s in self._scopes for v in s.words.values() if isinstance(v, Verb)]
        self._run_early = list(verbs_run(interpreter.runs).values())
        self._graph = CheckedGraph([*defined, *self._run_early])
        guests = interpreter.guest_sources
        self._verbs = [
            verb for verb in dict.fromkeys(defined) if verb.position.source not in guests
        ]
        self._inference = Inference(self._graph, guests)
        self.has_followed_values = False
        # What kept it from following them, if that was not the program's size.
        self.obstacle: Message | None = None

    def findings(self, thorough: bool = True) -> list[Message]:
        """Unless it is to be `thorough`, only a small program's values are followed."""
        found = self._depths_and_names()
        if checks := self._value_checks(_THOROUGH if thorough else _QUICK):
            # What a `try` part would leave does not matter if it is sure to fault.
            finished = {at for check in checks for at in check.finished}
            found = [each for each in found if each.position in finished or not is_catch(each)]
            found += [each for check in checks for each in check.findings.values()]
        return _one_for_each_place(found)

    def findings_without_values(self) -> list[Message]:
        """Those that take little time, and that following the values would not take back."""
        return _one_for_each_place(
            [each for each in self._depths_and_names() if not is_catch(each)]
        )

    def _depths_and_names(self) -> list[Message]:
        graph, interpreter, entries = self._graph, self._interpreter, self.entries()
        return [
            *(each for verb in self._verbs for each in self._inference.findings_in(verb, entries)),
            *(replace(each, severity="warning") for each in self._errors_out_of_reach()),
            *(each for verb in self._verbs for each in marks_without_detail(graph.routines[verb])),
            *entry_findings(self._program, graph, self._inference),
            *hardware_findings(interpreter.runs, graph, interpreter.guest_sources),
            *(each for scope in self._scopes for each in hidden_builtins(scope)),
            *self.misspelt_entries(),
        ]

    def _value_checks(self, most: int) -> list["ValueCheck"]:
        """One from `setup` and `loop`, and one for the verbs that it did not get to."""
        interpreter, graph, inference = self._interpreter, self._graph, self._inference
        room = min(most - sum(map(len, graph.routines.values())), _MOST_COPIED)
        self.has_followed_values = room >= 0 or not self._verbs
        if room < 0 or not self._verbs:
            return []
        # A large build starts sooner without these.
        from earl.check.unfolding import COPY, Unfolding
        from earl.check.value_check import ValueCheck

        guests, checks = interpreter.guest_sources, list[ValueCheck]()
        unfolding = Unfolding(graph, inference.effects, inference.recursive, guests)
        check = partial(ValueCheck, unfolding=unfolding, board=interpreter.board, guests=guests)
        try:
            program = interpreter.program()
            if self.entries():
                checks.append(check(unfolding.of_program(program, room), is_whole=True))
            reached = {frame for each in checks for frame in each.reached}
            # What ran outside definitions has shown that it works, also on what is now in flash.
            ran = {verb for group in call_groups(graph.routines, self._run_early) for verb in group}
            rest = [
                verb
                for verb in self._verbs
                if verb not in ran and verb not in graph.errors
                if not any(instr.trail[0] in reached for instr in graph.routines[verb])
            ]
            if rest:
                checks.append(check(unfolding.of_verbs(program, rest, room // 4), is_whole=False))
        except EarlError as error:
            self.has_followed_values = False
            if error.message.topic is not Topic.TOO_LARGE:
                self.obstacle = replace(error.message, text=error.message.text.replace(COPY, ""))
        except ImageError:
            self.has_followed_values = False
        return checks

    def misspelt_entries(self) -> list[Message]:
        return list(misspelt_entries(self._program, {*self._graph.mentioned, *self._run_early}))

    def effects(self) -> dict[Verb, Effect]:
        return {verb: self._inference.effects[verb] for verb in self._verbs}

    def entries(self) -> list[Verb]:
        entries = (self._program.words.get(name) for name in ("setup", "loop"))
        return [verb for verb in entries if isinstance(verb, Verb)]

    def worst_case(self, linked: Linked) -> str:
        return worst_case(linked, self.entries(), self._graph, self._inference)

    def _errors_out_of_reach(self) -> Iterator[Message]:
        """What would have stopped the build, had anything mentioned the verb."""
        graph = self._graph
        yield from (graph.errors[verb] for verb in self._verbs if verb in graph.errors)
        unknown = (mention for verb in self._verbs for mention in graph.unknown.get(verb, ()))
        # Looking for the nearest name is slow.
        for mention in islice(unknown, MOST_SHOWN):
            try:
                resolve(mention)
            except EarlError as error:
                yield error.message


def _one_for_each_place(found: list[Message]) -> list[Message]:
    return in_order({each.position: each for each in reversed(found)}.values())


def findings_for_board(built: Build, thorough: bool = False) -> list[Message]:
    """All that `build` and `flash` warn of. Here a file that starts nothing is surely a slip."""
    if built.interpreter is None:
        return list(built.warnings)
    check = Check(built.interpreter)
    found = [*built.warnings, *check.findings(thorough)]
    start = built.interpreter.program().position
    is_idle = not (check.entries() or built.image.has_names or check.misspelt_entries())
    if is_idle and start.source.path:
        text = "the program has neither `setup` nor `loop`, so the board will do nothing"
        hint = (
            'code outside definitions runs only on the PC; put it in `"setup" means … .`, '
            "or flash a file of verbs with --library"
        )
        found.append(warning(text, start, hint))
    return found


def show_findings(found: list[Message], strict: bool, show: Callable[[str], None]) -> None:
    for finding in found[:MOST_SHOWN]:
        show(str(replace(finding, severity="error") if strict else finding))
    if len(found) > MOST_SHOWN:
        show(f"earl: and {len(found) - MOST_SHOWN} more")
    if strict and found:
        raise EarlError(f"--strict allows no findings, and the check has {len(found)}")
