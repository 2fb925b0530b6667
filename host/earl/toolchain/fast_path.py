"""Leaves handlers out of the fast path, and with them the blocks that only they reach.

The portable core runs any instruction that has no handler. fast_path.S has the rules that let its
text be read as a graph.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator

from earl.toolchain.cache import Files
from earl_sim.spec.encoding import FORMS, Form

_FOLDER = "firmware/ports/avr/assembly/"
_LABEL = re.compile(r"([A-Za-z_]\w*):")
_WORD = re.compile(r"[A-Za-z_]\w*")
# Owns whatever is always kept.
_ROOT = ""


def handler_name(form: Form) -> str:
    """The label in ports/avr/assembly/ that runs a form: `get_short`, `add_lit_m1`, `jump_r8`."""
    words = [form.op.name]
    for field in form.fields:
        only_value = str(field.low).replace("-", "m")
        words.append(field.kind if field.size else "short" if field.opcodes > 1 else only_value)
    return "_".join(words)


def without_handlers(project: Files, instructions: Collection[str]) -> dict[str, bytes]:
    """The project's files that change. Their lines keep their numbers."""
    texts = {
        path: list(_owned_lines(data.decode(), is_kept=not path.endswith(".inc")))
        for path, data in project.items()
        if path.startswith(_FOLDER) and instructions
    }
    mentions: dict[str, set[str]] = defaultdict(set)
    for owner, line, _ in (each for lines in texts.values() for each in lines):
        included = re.match(r'#include "(generated/.*)"', line)
        text = project[f"firmware/{included[1]}"].decode() if included and owner else line
        mentions[owner].update(_WORD.findall(text))
    unwanted = {f"op_{handler_name(form)}" for name in instructions for form in FORMS.get(name, ())}
    reached = {_ROOT, *(name for name in mentions if name.startswith("op_"))} - unwanted
    pending = list(reached)
    while pending:
        found = mentions[pending.pop()] - reached
        reached |= found
        pending += found
    return {
        path: "\n".join(line * (stays or owner in reached) for owner, line, stays in lines).encode()
        for path, lines in texts.items()
        if path.endswith(".inc")
    }


def _owned_lines(text: str, is_kept: bool) -> Iterator[tuple[str, str, bool]]:
    """Each line with its block or macro, and whether it must stay even if that is not reached."""
    block, macro = _ROOT, None
    for line in re.sub(";.*", "", text).split("\n"):
        if line.startswith(".macro"):
            macro = _WORD.findall(line)[1]
        elif not (macro or is_kept) and (label := _LABEL.match(line)):
            block = label[1]
        is_directive = line.startswith("#") and not line.startswith("#include")
        yield macro or block, line, bool(macro) or is_directive
        if line.startswith(".endm"):
            macro = None
