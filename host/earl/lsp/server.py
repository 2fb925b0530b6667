"""The language server: which files are open, and which answer each request gets."""

import asyncio
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import quote

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from earl.editing.places import real_path
from earl.editing.project import Project
from earl.lsp.answers import LEGEND, Answers
from earl.lsp.positions import Positions
from earl.lsp.publishing import Publisher
from earl.lsp.worker import Urgency, Worker
from earl.source.languages import LANGUAGES, is_source_name
from earl.source.messages import EarlError
from earl_sim.spec.boards import BOARDS, Board

# Each request's answer, and the options that it is offered with.
_REQUESTS: dict[str, tuple[Callable[[Answers, Any], object], object]] = {
    types.TEXT_DOCUMENT_HOVER: (Answers.hover, None),
    types.TEXT_DOCUMENT_COMPLETION: (Answers.completion, None),
    types.TEXT_DOCUMENT_DEFINITION: (Answers.definition, None),
    types.TEXT_DOCUMENT_REFERENCES: (Answers.references, None),
    types.TEXT_DOCUMENT_PREPARE_RENAME: (Answers.prepare_rename, None),
    types.TEXT_DOCUMENT_RENAME: (Answers.rename, None),
    types.TEXT_DOCUMENT_DOCUMENT_SYMBOL: (Answers.outline, None),
    types.TEXT_DOCUMENT_INLAY_HINT: (Answers.inlay_hints, None),
    types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL: (Answers.semantic_tokens, LEGEND),
}
# JSON can carry half of a surrogate pair, which no encoding can.
_HALF_PAIR = re.compile("[\ud800-\udfff]")


@dataclass
class _OpenFile:
    path: Path
    text: str
    version: int
    # The editor's name for it, if the file's own name does not tell.
    language: str | None
    # None for a file that is only read by others, such as earl.toml.
    publisher: Publisher | None


class Server:
    def __init__(self, worker: Worker, board: Board | None) -> None:
        # pygls would apply partial changes with Python's idea of a line, which ends at a form feed.
        whole = types.TextDocumentSyncKind.Full
        self.lsp = LanguageServer("earl", version("earl-arduino"), text_document_sync_kind=whole)
        self.was_shut_down = False
        self._worker = worker
        self._board = self._usual_board = board
        self._open: dict[str, _OpenFile] = {}
        self._project = Project(board=board)
        handlers: dict[str, Callable[[Any], None]] = {
            types.INITIALIZE: lambda params: self._configure(params.initialization_options),
            types.WORKSPACE_DID_CHANGE_CONFIGURATION: self._reconfigure,
            types.TEXT_DOCUMENT_DID_OPEN: self._opened,
            types.TEXT_DOCUMENT_DID_CHANGE: self._changed,
            types.TEXT_DOCUMENT_DID_CLOSE: self._closed,
            types.TEXT_DOCUMENT_DID_SAVE: lambda _: self._refresh(),
            types.WORKSPACE_DID_CHANGE_WATCHED_FILES: lambda _: self._refresh(),
            types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS: lambda _: self._refresh(),
            types.SHUTDOWN: self._shut_down,
        }
        # pygls sets attributes on a handler, which a method cannot have.
        for method, handler in handlers.items():
            self.lsp.feature(method)(partial(handler))
        for method, (answer, options) in _REQUESTS.items():
            self.lsp.feature(method, options)(partial(self._answer, answer))

    async def _answer(self, answer: Callable[[Answers, Any], object], params: Any) -> object:
        job = partial(answer, self._answers(params.text_document.uri), params)
        try:
            return await asyncio.wrap_future(self._worker.submit(job, Urgency.REQUEST))
        except EarlError as error:
            text = "; ".join(filter(None, [error.message.text, error.message.hint]))
            raise JsonRpcException(text, types.LSPErrorCodes.RequestFailed) from None

    def _answers(self, uri: str) -> Answers:
        uris = {real_path(file.path): each for each, file in self._open.items()}
        encoding = self.lsp.workspace.position_encoding or "utf-16"
        positions = Positions(getattr(encoding, "value", encoding), uris, self._project.buffers)
        client = (
            self.lsp.client_capabilities.text_document or types.TextDocumentClientCapabilities()
        )
        return Answers(self._project, positions, self._path(uri), client)

    def _folders(self) -> tuple[Path, ...]:
        workspace = self.lsp.workspace
        uris = [each.uri for each in workspace.folders.values()] or [workspace.root_uri or ""]
        return tuple(Path(path) for path in map(to_fs_path, uris) if path)

    def _path(self, uri: str) -> Path:
        """A buffer that has no file yet lies, as it were, in the editor's folder."""
        path = to_fs_path(uri) if uri.startswith("file:") else None
        if path and "\0" not in path:
            return Path(path)
        return next(iter(self._folders()), Path.cwd()) / quote(uri, safe="")

    def _opened(self, params: types.DidOpenTextDocumentParams) -> None:
        item = params.text_document
        path = self._path(item.uri)
        is_named = is_source_name(path.name)
        language = item.language_id if item.language_id in LANGUAGES and not is_named else None
        publisher = Publisher(self._worker) if is_named or language else None
        self._forget(item.uri)
        self._open[item.uri] = _OpenFile(path, _sound(item.text), item.version, language, publisher)
        self._refresh(item.uri, everything=True)

    def _changed(self, params: types.DidChangeTextDocumentParams) -> None:
        uri = params.text_document.uri
        if (file := self._open.get(uri)) and params.content_changes:
            file.text = _sound(params.content_changes[-1].text)
            file.version = params.text_document.version
            self._refresh(uri, everything=file.publisher is None)

    def _closed(self, params: types.DidCloseTextDocumentParams) -> None:
        self._forget(params.text_document.uri)
        self._publish(params.text_document.uri, None, [])
        self._refresh()

    def _forget(self, uri: str) -> None:
        if (file := self._open.pop(uri, None)) and file.publisher:
            file.publisher.cancel()

    def _shut_down(self, params: None) -> None:
        self.was_shut_down = True
        for uri in list(self._open):
            self._forget(uri)

    def _reconfigure(self, params: types.DidChangeConfigurationParams) -> None:
        self._configure(params.settings.get("earl") if isinstance(params.settings, dict) else None)

    def _configure(self, settings: object) -> None:
        name = settings.get("board") if isinstance(settings, dict) else None
        if name and str(name).lower() not in BOARDS:
            text = f"EARL has no board `{name}`; the boards are {', '.join(BOARDS)}"
            self.lsp.window_show_message(types.ShowMessageParams(types.MessageType.Error, text))
        if name is not None:
            self._board = BOARDS.get(str(name).lower(), self._usual_board)
        self._refresh()

    def _refresh(self, changed: str | None = None, everything: bool = True) -> None:
        """Check the file that has changed, and then the others that may have changed with it."""
        files = {real_path(file.path): file for file in self._open.values()}
        outdated = self._project
        self._project = Project(
            {path: file.text for path, file in files.items()},
            {path: file.language for path, file in files.items() if file.language},
            self._board,
            self._folders(),
        )
        path = real_path(self._open[changed].path) if changed else ""
        for uri in sorted(self._open, key=lambda each: each != changed):
            file = self._open[uri]
            if file.publisher and (everything or file.publisher.depends_on(path)):
                publish = partial(self._publish, uri, file.version)
                file.publisher.restart(self._answers(uri), publish)
        # Between two jobs nothing of it is in use. The publishers' own jobs are to go first.
        asyncio.get_running_loop().call_soon(self._worker.submit, outdated.forget, Urgency.FINDINGS)

    def _publish(self, uri: str, version: int | None, found: list[types.Diagnostic]) -> None:
        params = types.PublishDiagnosticsParams(uri, found, version)
        self.lsp.text_document_publish_diagnostics(params)


def _sound(text: str) -> str:
    return text if text.isascii() else _HALF_PAIR.sub("\ufffd", text)
