"""Work out which program a board holds, and what the prompt can use of it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import inf

from earl.board.connection import Connection
from earl.board.flashed import rebuild, recall_map, recall_recipe
from earl.board.inspecting import read_state
from earl.building.builds import Build
from earl.building.recipes import Recipe
from earl.compiler.residents import Resident, Residents
from earl.engine.simulated import BuildTimeDriver
from earl.guests import front_end_for
from earl.ir.code import Definition, Variable, Verb, VerbPointer
from earl.ir.routine import Growth, Storage
from earl.live.regions import record_of
from earl.outer.interpreter import Interpreter
from earl.outer.scope import Scope
from earl.source.position import Position, Source
from earl.symbols.program_map import ProgramMap
from earl_sim.spec.boards import Board
from earl_sim.spec.image import Image
from earl_sim.spec.name_table import read_names

KEPT = Position(Source("the board's flash", "", standard=True), 1, 1)
_KEPT_PURPOSE = "Kept on the board; this PC lacks its source."
# As `execute` is: it may leave anything behind, and guards itself.
_OPEN = Growth(0, inf, True)

_UNKNOWN_PEAK = 0xFFFF
_LONGEST_SETUP = 2.0
# Enough for the first values of all the variables that a board can hold.
_START_SECONDS = 0.2
_LOOK_SECONDS = 0.05


@dataclass(frozen=True)
class FlashedProgram:
    image: Image | None
    interpreter: Interpreter
    map: ProgramMap
    # None if this PC cannot build it.
    recipe: Recipe | None = None
    storage: dict[Variable, Storage] = field(default_factory=dict)
    residents: Residents = field(default_factory=Residents)
    # The most that its main task adds to its stacks between two checks of their room.
    main_peak: int = _UNKNOWN_PEAK

    @property
    def has_setup(self) -> bool:
        """With no map it may have."""
        frames = (frame for entry in self.map.entries for frame in entry.trail)
        is_unknown = self.image is not None and not self.map.entries
        return is_unknown or any(frame.verb.lower() == "setup" for frame in frames)


def recognise(
    image: Image | None, board: Board, named: Recipe | None, write: Callable[[bytes], None]
) -> FlashedProgram:
    """`named` is what the user says is on the board."""
    bare = Recipe(named.path, named.lang) if named and named.path and named.libraries else None
    for recipe in filter(None, (named, recall_recipe(image), bare, Recipe()) if image else ()):
        assert image
        built = rebuild(recipe, image, write)
        if built and built.linked:
            return _from_source(built, recipe)
    interpreter = Interpreter(board, BuildTimeDriver(write=write), front_end_for)
    if image is None:
        return FlashedProgram(None, interpreter, ProgramMap(), Recipe())
    program = FlashedProgram(image, interpreter, recall_map(image) or ProgramMap())
    library = Scope(interpreter.dictionary)
    for name, address in read_names(image).items():
        verb = Verb(name, KEPT._replace(word=name), list, (_KEPT_PURPOSE,))
        library.define(verb)
        program.residents.add({verb: Resident(address, _OPEN, pointed_at=True)})
    interpreter.dictionary.program.add_library(library)
    return program


def let_setup_finish(connection: Connection, program: FlashedProgram) -> None:
    """A program that has just started runs on until its `loop`, so that its pins are set up."""
    started = connection.wire.now()
    while connection.can_go_on and not connection.reply.wants_input:
        passed = connection.wire.now() - started
        verbs = _running_verbs(connection, program.map)
        is_starting = "setup" in verbs or passed < _START_SECONDS
        if passed > _LONGEST_SETUP or "loop" in verbs or not is_starting:
            return
        connection.run()
        until = connection.wire.now() + _LOOK_SECONDS
        while not connection.called and connection.wire.now() < until:
            connection.listen(_LOOK_SECONDS)
        connection.pause()


def _running_verbs(connection: Connection, program_map: ProgramMap) -> set[str]:
    """The main task's, whether or not the turn is its own."""
    if not program_map.entries:
        return set()
    state = read_state(connection)
    if state.region != state.main_at:
        record = record_of(state.ram[state.main_at :])
        state = replace(state, ip=record["ip"], rp=record["rp"], region=state.main_at)
    frames = program_map.backtrace(state.ip, state.returns(program_map.slots_at))
    return {frame.verb.lower() for frame in frames}


def _from_source(built: Build, recipe: Recipe) -> FlashedProgram:
    assert built.interpreter and built.linked
    built.interpreter.warnings.clear()
    residents = Residents(_pointers_in_tables(built.interpreter))
    residents.add(built.linked.residents)
    storage, peak = built.linked.storage, built.linked.unchecked_peak
    return FlashedProgram(
        built.image, built.interpreter, built.map, recipe, storage, residents, peak
    )


def _pointers_in_tables(interpreter: Interpreter) -> dict[Definition, list[VerbPointer]]:
    defined = (each for scope in interpreter.dictionary.scopes for each in scope.words.values())
    return {
        table: [
            value
            for value in interpreter.workbench.contents(table).values()
            if isinstance(value, VerbPointer)
        ]
        for table in defined
        if isinstance(table, Variable) and table.in_flash
    }
