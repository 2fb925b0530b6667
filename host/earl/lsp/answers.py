"""The answer to each request about one file, in the protocol's types."""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

from lsprotocol import types

from earl.editing.completion import completions
from earl.editing.findings import Finding
from earl.editing.hover import hover
from earl.editing.places import file_of
from earl.editing.project import Document, Project
from earl.editing.references import references
from earl.editing.renaming import name_at, rename
from earl.editing.stack_hints import stack_hints
from earl.editing.tokens import Declaration, Kind, Point, end_of, start_of
from earl.lsp.positions import Positions
from earl.outer.descriptions import from_comments

# Each kind's type of token, and whether it has the one modifier.
_TOKEN_TYPES = {
    Kind.COMMENT: ("comment", False),
    Kind.STRING: ("string", False),
    Kind.NUMBER: ("number", False),
    Kind.KEYWORD: ("keyword", False),
    Kind.BUILT_IN: ("function", True),
    Kind.CONSTANT: ("enumMember", True),
    Kind.VERB: ("function", False),
    Kind.VARIABLE: ("variable", False),
    Kind.LOCAL: ("parameter", False),
}
LEGEND = types.SemanticTokensLegend(
    list(dict.fromkeys(name for name, _ in _TOKEN_TYPES.values())), ["defaultLibrary"]
)
_COMPLETION_KINDS = {
    Kind.KEYWORD: types.CompletionItemKind.Keyword,
    Kind.CONSTANT: types.CompletionItemKind.Constant,
    Kind.VARIABLE: types.CompletionItemKind.Variable,
    Kind.LOCAL: types.CompletionItemKind.Variable,
    Kind.FILE: types.CompletionItemKind.Module,
}
_SYMBOL_KINDS = {
    Kind.VERB: types.SymbolKind.Function,
    Kind.VARIABLE: types.SymbolKind.Variable,
    Kind.RECORD: types.SymbolKind.Struct,
}
_SEVERITIES = {"error": types.DiagnosticSeverity.Error, "warning": types.DiagnosticSeverity.Warning}


@dataclass(frozen=True)
class Answers:
    project: Project
    positions: Positions
    path: Path
    client: types.TextDocumentClientCapabilities

    @property
    def document(self) -> Document:
        return self.project.document(self.path)

    def diagnostic(self, finding: Finding) -> types.Diagnostic:
        at, message = finding
        text, related, origin = message.text, None, message.position
        if origin and origin.source.path and file_of(origin.source) != file_of(at.source):
            related = [types.DiagnosticRelatedInformation(self.positions.location(origin), text)]
            text = f"{origin.source.path.name}:{origin.line}:{origin.column}: {text}"
        lines = [text, *message.notes, *([f"hint: {message.hint}"] if message.hint else [])]
        return types.Diagnostic(
            self.positions.range(at._replace(word=at.word or " ")),
            "\n".join(lines),
            _SEVERITIES[message.severity],
            source="earl",
            related_information=related,
        )

    def hover(self, params: types.HoverParams) -> types.Hover | None:
        if not (found := hover(self.document, self._point(params.position))):
            return None
        kind, heading = types.MarkupKind.PlainText, found.heading
        formats = self.client.hover.content_format if self.client.hover else None
        if types.MarkupKind.Markdown in (formats or ()):
            kind = types.MarkupKind.Markdown
            heading = f"```{self.document.language}\n{heading}\n```"
        content = types.MarkupContent(kind, "\n\n".join([heading, *found.paragraphs]))
        return types.Hover(content, self.positions.range(found.at))

    def completion(self, params: types.CompletionParams) -> types.CompletionList:
        source, point = self.document.source, self._point(params.position)
        start, choices, top = completions(self.document, point)
        typed, at_top = (
            self.positions.span(source, *each) for each in ((start, point), (top, top))
        )
        items = []
        for place, (symbol, library) in enumerate(choices):
            adding = f'"{library}" library' if library else ""
            item = types.CompletionItem(
                symbol.name,
                kind=_COMPLETION_KINDS.get(symbol.kind, types.CompletionItemKind.Function),
                detail=" ".join(filter(None, [symbol.effect and f"( {symbol.effect} )", adding])),
                documentation=symbol.purpose,
                sort_text=f"{place:05}",
                text_edit=types.TextEdit(typed, symbol.name),
            )
            # Two edits may not touch.
            if library and top >= start:
                item.text_edit = types.TextEdit(typed, f"{adding}\n{symbol.name}")
            elif library:
                item.additional_text_edits = [types.TextEdit(at_top, f"{adding}\n")]
            items.append(item)
        return types.CompletionList(False, items)

    def definition(self, params: types.DefinitionParams) -> types.Location | None:
        found = self.document.occurrence_at(self._point(params.position))
        place = found and found.symbol and found.symbol.place
        return self.positions.location(place) if place and place.source.path else None

    def references(self, params: types.ReferenceParams) -> list[types.Location] | None:
        fresh = self._afresh()
        here = fresh.document.occurrence_at(fresh._point(params.position))
        if not (here and here.symbol):
            return None
        found = references(fresh.project, fresh.document, here.symbol, here.at.word).occurrences
        wanted = (each for each in found if params.context.include_declaration or not each.defines)
        return [self.positions.location(each.at) for each in wanted]

    def prepare_rename(self, params: types.PrepareRenameParams) -> types.Range:
        return self.positions.range(name_at(self.document, self._point(params.position))[0])

    def rename(self, params: types.RenameParams) -> types.WorkspaceEdit:
        fresh, changes = self._afresh(), defaultdict(list)
        for at in rename(
            fresh.project, fresh.document, fresh._point(params.position), params.new_name
        ):
            edit = types.TextEdit(self.positions.range(at), params.new_name)
            changes[self.positions.uri(at.source)].append(edit)
        return types.WorkspaceEdit(dict(changes))

    def outline(
        self, params: types.DocumentSymbolParams
    ) -> list[types.DocumentSymbol] | list[types.SymbolInformation]:
        tree, abilities = self._outline_tree(), self.client.document_symbol
        if abilities and abilities.hierarchical_document_symbol_support:
            return tree
        return [
            types.SymbolInformation(
                types.Location(params.text_document.uri, each.range),
                each.name,
                each.kind,
                container_name=None if each is top else top.name,
            )
            for top in tree
            for each in (top, *(top.children or ()))
        ]

    def inlay_hints(self, params: types.InlayHintParams) -> list[types.InlayHint]:
        source = self.document.source
        return [
            types.InlayHint(
                self.positions.position(source, (line, len(source.line(line)) + 1)),
                hint,
                padding_left=True,
            )
            for line, hint in stack_hints(self.document).items()
            if params.range.start.line <= line - 1 <= params.range.end.line
        ]

    def semantic_tokens(self, params: types.SemanticTokensParams) -> types.SemanticTokens:
        data, last_line, last_start = list[int](), 1, 0
        for at, kind, _ in self.project.syntax(self.path).tokens:
            start, end = (
                self.positions.character(at.source, p) for p in (start_of(at), end_of(at))
            )
            name, is_built_in = _TOKEN_TYPES[kind]
            step = start - last_start * (at.line == last_line)
            number = LEGEND.token_types.index(name)
            data += (at.line - last_line, step, end - start, number, int(is_built_in))
            last_line, last_start = at.line, start
        return types.SemanticTokens(data)

    def _outline_tree(self) -> list[types.DocumentSymbol]:
        by_record: dict[Declaration | None, list[Declaration]] = defaultdict(list)
        for each in self.project.syntax(self.path).declarations:
            if each.name.word.strip():
                by_record[each.record].append(each)

        def symbol(each: Declaration) -> types.DocumentSymbol:
            effect = from_comments(each.comments)[0]
            return types.DocumentSymbol(
                each.name.word,
                types.SymbolKind.Field if each.record else _SYMBOL_KINDS[each.kind],
                self.positions.span(each.name.source, each.start, max(each.end, end_of(each.name))),
                self.positions.range(each.name),
                f"( {effect} )" if effect else None,
                children=[*map(symbol, by_record[each])] or None,
            )

        return [*map(symbol, by_record[None])]

    def _point(self, position: types.Position) -> Point:
        return self.positions.point(self.document.source, position)

    def _afresh(self) -> "Answers":
        """Not every editor tells when a file changes on the disk."""
        return replace(self, project=self.project.with_texts({}))
