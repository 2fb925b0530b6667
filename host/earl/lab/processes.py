"""The processes behind the page's sockets. Users' programs run only there, never in the server."""

import asyncio
import contextlib
import os
import signal
import sys
from pathlib import Path

from aiohttp import WSMsgType, web

from earl.lab.pipe import GRACE_SECONDS, framed, length_in
from earl.source.limits import MOST_SOURCE_BYTES
from earl.source.reading import CONFINE_VARIABLE

# JSON may take six bytes for one.
LONGEST_MESSAGE = 8 * MOST_SOURCE_BYTES


async def relay(socket: web.WebSocketResponse, folder: Path, *module: str) -> None:
    """Run a module of EARL's for as long as the socket is open, and pass on what the two say."""
    # With -P, no file of the project's can stand in for a module.
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", *module),
        cwd=folder,
        env={**os.environ, CONFINE_VARIABLE: str(folder)},
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        start_new_session=True,
    )
    assert process.stdin and process.stdout
    passing = asyncio.create_task(_pass_to_page(process.stdout, socket))
    try:
        async for message in socket:
            if message.type is WSMsgType.TEXT:
                # This does not wait for a busy process, since the page must be able to hang up.
                process.stdin.write(framed(message.data.encode()))
    finally:
        passing.cancel()
        process.stdin.close()
        try:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(process.wait(), GRACE_SECONDS)
        finally:
            _kill(process)
        await process.communicate()


async def _pass_to_page(output: asyncio.StreamReader, socket: web.WebSocketResponse) -> None:
    with contextlib.suppress(asyncio.IncompleteReadError, ConnectionError):
        while True:
            body = await output.readexactly(length_in(await output.readuntil(b"\r\n\r\n")))
            await socket.send_str(body.decode(errors="replace"))
    await socket.close()


def _kill(process: asyncio.subprocess.Process) -> None:
    """With the compilers or workers that it has started."""
    with contextlib.suppress(ProcessLookupError, PermissionError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
