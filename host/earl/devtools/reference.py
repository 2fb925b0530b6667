"""The verb reference, docs/verbs.md, from the instruction table and the libraries' comments."""

import sys
from collections.abc import Iterable, Iterator

from earl.engine.simulated import BuildTimeDriver
from earl.guests import front_end_for
from earl.ir.code import Definition
from earl.outer.builtins import CONTROL_WORDS, DIRECTIVES, Builtin, constants, instruction_verbs
from earl.outer.descriptions import effect_and_purpose
from earl.outer.files import standard_libraries
from earl.outer.interpreter import Interpreter
from earl.outer.scope import Scope
from earl_sim.spec.boards import UNO

_OPENING = """# Verbs

`make generated` writes this page. At the prompt, `\\help NAME` shows any of its rows.

A stack effect lists what a verb takes, `--`, then what it leaves, with the top on the right. So
`pin level --` means that you write `13 HIGH digitalWrite`. A flag is 1 or 0 as a result;
as an input, any value but zero is true.
"""


def reference() -> str:
    return "\n".join([_OPENING, *_sections()])


def _sections() -> Iterator[str]:
    interpreter = Interpreter(UNO, BuildTimeDriver(), front_end_for)
    dictionary = interpreter.dictionary
    yield _table("Defining", DIRECTIVES)
    yield _table("Control", CONTROL_WORDS)
    yield _table("Always there", [*instruction_verbs(), *_offered(dictionary.core)])
    yield _table("Constants", constants(UNO))
    for name in standard_libraries():
        library = interpreter.add_library(name, None, dictionary.program)
        yield _table(f'`"{name}" library`', _offered(library))


def _offered(scope: Scope) -> list[Definition]:
    return [definition for key, definition in scope.words.items() if scope.offers(key)]


def _table(title: str, verbs: Iterable[Builtin | Definition]) -> str:
    rows = []
    for verb in verbs:
        effect, purpose = effect_and_purpose(verb)
        cells = (f"`{verb.name}`", f"`{effect}`", purpose)
        rows.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n")
    return f"## {title}\n\n| Verb | Stack | Purpose |\n|---|---|---|\n" + "".join(rows)


if __name__ == "__main__":
    sys.stdout.buffer.write(reference().encode())
