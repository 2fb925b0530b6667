"""The server's process: its streams and its two threads."""

import gc
import logging
import os
import signal
import sys
import threading
from typing import BinaryIO

from pygls.exceptions import JsonRpcException, JsonRpcInternalError

from earl.lsp.server import Server
from earl.lsp.worker import Urgency, Worker
from earl.outer.standard_verbs import standard_verbs
from earl_sim.spec.boards import Board

# A message passes between threads several times, and each time waits this long for a busy one.
_SWITCH_SECONDS = 0.001


def serve(board: Board | None) -> int:
    """On standard input and output, until the editor ends it. Gives the exit status."""
    incoming, outgoing = _take_streams()
    # Python would wait for the thread that reads the input.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    logging.getLogger("pygls.protocol.json_rpc").addFilter(_is_no_refusal)
    sys.setswitchinterval(_SWITCH_SECONDS)
    worker = Worker()
    server = Server(worker, board)
    worker.submit(standard_verbs, Urgency.IDLE)
    # The worker collects between its jobs.
    gc.freeze()
    gc.set_threshold(1_000_000)

    def talk() -> None:
        try:
            server.lsp.start_io(incoming, outgoing)
        finally:
            worker.stop()

    threading.Thread(target=talk).start()
    worker.run()
    return 0 if server.was_shut_down else 1


def _take_streams() -> tuple[BinaryIO, BinaryIO]:
    """Whatever else reads gets nothing, and whatever else prints goes to standard error."""
    streams = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return streams


def _is_no_refusal(record: logging.LogRecord) -> bool:
    """pygls logs a traceback for an answer that says no."""
    error = record.exc_info and record.exc_info[1]
    return not isinstance(error, JsonRpcException) or isinstance(error, JsonRpcInternalError)
