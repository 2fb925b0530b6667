"""The lab's server: the page, the project's files, and sockets to the processes behind the page."""

import asyncio
import contextlib
import secrets
import signal
import socket
import zlib
from collections.abc import Callable
from pathlib import Path

from aiohttp import web

from earl.lab.calls import Calls
from earl.lab.guard import LOOPBACK, add_headers, guard
from earl.lab.processes import LONGEST_MESSAGE, relay
from earl.lab.project import ChangedOnDisk, Project
from earl.source.messages import EarlError

_PROCESSES = {
    "run": ("earl.lab.worker",),
    "flash": ("earl.lab.flashing",),
    "language": ("earl", "lsp"),
}
_USUAL_PORTS = range(20_000, 30_000)


def serve(project: Project, first: str | None, page: Path, announce: Callable[[str], None]) -> None:
    """Until Ctrl-C. `announce` gets the address once it can be opened."""
    with _listen(project) as listener:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        app = web.Application(middlewares=[guard(port, token)], client_max_size=LONGEST_MESSAGE)
        app.on_response_prepare.append(add_headers)
        _add_page(app, page, token)
        _add_calls(app, Calls(project, first))
        _add_sockets(app, project)
        address = f"http://{LOOPBACK}:{port}/?token={token}"
        asyncio.run(_run(app, listener, lambda: announce(address)))


def _listen(project: Project) -> socket.socket:
    """A browser keeps unsaved text by port, so a project gets the same one again if it can."""
    usual = _USUAL_PORTS[zlib.crc32(bytes(project.folder)) % len(_USUAL_PORTS)]
    try:
        return socket.create_server((LOOPBACK, usual))
    except OSError:
        return socket.create_server((LOOPBACK, 0))


async def _run(app: web.Application, listener: socket.socket, ready: Callable[[], None]) -> None:
    stopped = asyncio.Event()
    # Windows has no such handlers, and stops with KeyboardInterrupt.
    with contextlib.suppress(NotImplementedError):
        for stop in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(stop, stopped.set)
    runner = web.AppRunner(app, shutdown_timeout=2)
    await runner.setup()
    try:
        await web.SockSite(runner, listener).start()
        ready()
        await stopped.wait()
    finally:
        await runner.cleanup()


def _add_page(app: web.Application, page: Path, token: str) -> None:
    # Held in memory, since the cache may be emptied while the lab runs.
    files = {path.name: path.read_bytes() for path in page.iterdir()}
    files[""] = files.pop("index.html").replace(b"TOKEN", token.encode())
    kinds = {"": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}

    async def get(request: web.Request) -> web.Response:
        if (name := request.match_info["name"]) not in files:
            raise web.HTTPNotFound
        kind = kinds.get(Path(name).suffix, "text/plain")
        return web.Response(body=files[name], content_type=kind, charset="utf-8")

    app.router.add_get("/{name:[^/]*}", get)


def _add_calls(app: web.Application, calls: Calls) -> None:
    # One at a time, so that no save comes between another's look at the disk and its write.
    turn = asyncio.Lock()

    async def post(request: web.Request) -> web.Response:
        try:
            arguments = await request.json()
        except (ValueError, LookupError, RecursionError):
            raise web.HTTPBadRequest(text="This is not JSON.\n") from None
        try:
            async with turn:
                answer = await asyncio.to_thread(calls.make, request.match_info["name"], arguments)
        except ChangedOnDisk:
            raise web.HTTPConflict(text="The file has changed on disk.") from None
        except EarlError as error:
            text = "; ".join(filter(None, (error.message.text, error.message.hint)))
            raise web.HTTPBadRequest(text=text.encode(errors="replace").decode()) from None
        except OSError as error:
            raise web.HTTPBadRequest(text=error.strerror) from None
        return web.json_response(answer)

    app.router.add_post("/call/{name}", post)


def _add_sockets(app: web.Application, project: Project) -> None:
    sockets: set[web.WebSocketResponse] = set()

    async def connect(request: web.Request) -> web.WebSocketResponse:
        if not (module := _PROCESSES.get(request.match_info["name"])):
            raise web.HTTPNotFound
        opened = web.WebSocketResponse(max_msg_size=LONGEST_MESSAGE, compress=False, timeout=1)
        await opened.prepare(request)
        sockets.add(opened)
        try:
            await relay(opened, project.folder, *module)
        finally:
            sockets.discard(opened)
        return opened

    async def close_all(app: web.Application) -> None:
        await asyncio.gather(*(each.close() for each in sockets))

    app.router.add_get("/socket/{name}", connect)
    app.on_shutdown.append(close_all)
