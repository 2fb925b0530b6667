"""pytest-lsp's client, as an editor that has `earl lsp` for its server."""

import asyncio
from collections import defaultdict
from itertools import count

from lsprotocol import types
from pygls.protocol import default_converter
from pytest_lsp import LanguageClient, client_capabilities

from support.commands import EARL

_SECONDS_TO_WAIT = 60


class Editor:
    def __init__(self):
        self.client = LanguageClient(converter_factory=default_converter)
        self.messages = []
        self._versions = count(1)
        self._published = defaultdict(asyncio.Queue)

        @self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def published(params):
            self._published[params.uri].put_nowait(params)

        @self.client.feature(types.WINDOW_SHOW_MESSAGE)
        def shown(params):
            self.messages.append(params.message)

    async def start(self, *options, like="visual_studio_code", env=None, **params):
        await self.client.start_io(*EARL, "lsp", *options, env=env)
        abilities = client_capabilities(like) if like else types.ClientCapabilities()
        params = types.InitializeParams(abilities, **params)
        self.offers = (await self.client.initialize_session(params)).capabilities
        return self

    async def stop(self):
        await self.client.shutdown_session()
        await self.client.stop()

    def open(self, uri, text, language="earl"):
        item = types.TextDocumentItem(uri, language, next(self._versions), text)
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        return item.version

    def change(self, uri, text):
        document = types.VersionedTextDocumentIdentifier(next(self._versions), uri)
        changes = [types.TextDocumentContentChangeWholeDocument(text)]
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, changes))
        return document.version

    def close(self, uri):
        document = types.TextDocumentIdentifier(uri)
        self.client.text_document_did_close(types.DidCloseTextDocumentParams(document))

    def configure(self, **settings):
        params = types.DidChangeConfigurationParams({"earl": settings})
        self.client.workspace_did_change_configuration(params)

    async def findings(self, uri, version=None):
        """The next that are published, for that version if one is given."""
        async with asyncio.timeout(_SECONDS_TO_WAIT):
            while True:
                published = await self._published[uri].get()
                if version in (None, published.version):
                    return list(published.diagnostics)

    async def ask(self, method, uri, at=None, **params):
        """`at` is a line and a character."""
        if at:
            params["position"] = types.Position(*at)
        method = f"textDocument/{method}"
        params = types.METHOD_TO_TYPES[method][2](
            text_document=types.TextDocumentIdentifier(uri), **params
        )
        async with asyncio.timeout(_SECONDS_TO_WAIT):
            return await self.client.protocol.send_request_async(method, params)
