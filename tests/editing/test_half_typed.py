"""Every answer, on sources that are cut short or changed at random."""

from contextlib import suppress
from pathlib import Path

import pytest
from lsprotocol import types

from earl.editing.findings import quick_findings, thorough_findings
from earl.editing.project import Project
from earl.lsp.answers import Answers
from earl.lsp.positions import Positions
from earl.outer.builtins import CONTROL_WORDS, DIRECTIVES
from earl.source.languages import GUESTS
from earl.source.messages import EarlError
from support.fuzzing import fuzz, mutated_text, reaches

EXAMPLES = Path(__file__).parents[2] / "examples"
CLIENT = types.TextDocumentClientCapabilities(
    document_symbol=types.DocumentSymbolClientCapabilities(
        hierarchical_document_symbol_support=True
    )
)
WORDS = [each.name for each in (*CONTROL_WORDS, *DIRECTIVES)]
WORDS += ['"x"', "x", "}", "pick", "roll", "execute", "halt", ":", ";", "IF", '."', "REP", "|"]


def check_inside(lines, span):
    assert (span.start.line, span.start.character) <= (span.end.line, span.end.character)
    for end in (span.start, span.end):
        assert 0 <= end.character <= len(lines[end.line].encode("utf-16-le")) // 2


def ask_everything(path, text, rng):
    buffers, lines = {str(path): text}, text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    answers = Answers(Project(buffers), Positions("utf-16", {}, buffers), path, CLIENT)
    name, document = types.TextDocumentIdentifier(path.as_uri()), answers.document
    found = quick_findings(document)
    if rng.random() < 0.1:
        found += thorough_findings(answers.project, document) or []
    spans = [answers.diagnostic(each).range for each in found]
    for symbol in answers.outline(types.DocumentSymbolParams(name)):
        spans += [symbol.range, symbol.selection_range]
    whole = types.Range(types.Position(0, 0), types.Position(len(lines), 0))
    hints = answers.inlay_hints(types.InlayHintParams(name, whole))
    spans += [types.Range(each.position, each.position) for each in hints]
    data = answers.semantic_tokens(types.SemanticTokensParams(name)).data
    for place in range(5, len(data), 5):
        assert data[place] > 0 or data[place + 1] >= data[place - 3] > 0, "tokens overlap"
    for line in (len(lines) - 1, rng.randrange(len(lines))):
        at = types.Position(line, rng.randint(0, len(lines[line]) + 1))
        spans += [each.range for each in [answers.hover(types.HoverParams(name, at))] if each]
        answers.definition(types.DefinitionParams(name, at))
    items = answers.completion(types.CompletionParams(name, at)).items
    spans += [each.text_edit.range for each in items[:1]]
    with suppress(EarlError):
        edits = answers.rename(types.RenameParams(name, at, rng.choice(["fresh", *WORDS])))
        spans += [each.range for each in edits.changes[name.uri]]
    for span in spans:
        check_inside(lines, span)
    return "findings" if found else "sound"


@pytest.mark.parametrize("ending", [".earl", *(endings[0] for endings in GUESTS.values())])
def test_nothing_breaks_and_every_range_lies_in_the_text(ending, tmp_path, monkeypatch):
    monkeypatch.setenv("EARL_BUILD_STEPS", "20000")
    samples = [path.read_text(encoding="utf-8") for path in sorted(EXAMPLES.glob(f"*{ending}"))]

    def target(rng):
        text = rng.choice(samples)
        if rng.random() < 0.7:
            text = mutated_text(rng, samples, WORDS).decode(errors="replace")
        if rng.random() < 0.5:
            text = text[: rng.randint(0, len(text))]
        return ask_everything(tmp_path / f"a{ending}", text, rng)

    if ending == ".earl":
        assert reaches(fuzz(target, 0.4), "findings", "sound")
    else:
        assert reaches(fuzz(target, 0.12), "sound")
