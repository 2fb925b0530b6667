"""The lab's server: the page, the project's files, and sockets to the processes behind the page."""

import asyncio
import secrets
import socket
from collections.abc import Callable
from pathlib import Path

from aiohttp import web

from earl.lab.guard import LOOPBACK, add_headers, guard


def serve(page: Path, announce: Callable[[str], None]) -> None:
    listener = socket.create_server((LOOPBACK, 0))
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)

    async def index(request: web.Request) -> web.Response:
        text = (page / "index.html").read_text(encoding="utf-8").replace("TOKEN", token)
        return web.Response(text=text, content_type="text/html")

    async def run() -> None:
        app = web.Application(middlewares=[guard(port, token)])
        app.on_response_prepare.append(add_headers)
        app.add_routes([web.get("/", index), web.static("/", page)])
        runner = web.AppRunner(app)
        await runner.setup()
        await web.SockSite(runner, listener).start()
        announce(f"http://{LOOPBACK}:{port}/?token={token}")
        await asyncio.Event().wait()

    asyncio.run(run())
