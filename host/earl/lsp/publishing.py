"""Keeps one open file's findings up to date in the editor."""

import asyncio
import logging
from collections.abc import Callable

from lsprotocol import types

from earl.building.tolerant_reading import is_unknown_name
from earl.editing.findings import (
    Finding,
    carried_over,
    merged,
    quick_findings,
    slow_code_findings,
    thorough_findings,
)
from earl.editing.tokens import start_of
from earl.lsp.answers import Answers
from earl.lsp.worker import Urgency, Worker
from earl.source.position import Source

Publish = Callable[[list[types.Diagnostic]], None]
_PATIENCE_SECONDS = 2


class Publisher:
    """The quick findings go out first, and all of them follow if that changes anything.

    Meanwhile the last slow ones stay on the lines that have not changed, so that none flickers.
    """

    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self._task: asyncio.Task[None] | None = None
        # By real path. None if it may depend on any file.
        self._files_read: set[str] | None = None
        self._slow: tuple[list[Finding], Source] = [], Source("", "")

    def depends_on(self, path: str) -> bool:
        return self._files_read is None or path in self._files_read

    def restart(self, answers: Answers, publish: Publish) -> None:
        self.cancel()
        self._files_read = None
        self._task = asyncio.create_task(self._publish(answers, publish))
        self._task.add_done_callback(_log_failure)

    def cancel(self) -> None:
        if self._task:
            self._task.cancel()

    async def _publish(self, answers: Answers, publish: Publish) -> None:
        def look_quickly() -> tuple[list[Finding], list[Finding], Source, set[str]]:
            document = answers.document
            found = quick_findings(document), slow_code_findings(document)
            return *found, document.source, document.files_read

        def look_thoroughly() -> list[Finding] | None:
            return thorough_findings(answers.project, answers.document)

        job = self._worker.submit(look_quickly, Urgency.FINDINGS)
        quick, slow_code, source, self._files_read = await asyncio.wrap_future(job)
        if any(is_unknown_name(each.message) for each in quick):
            self._files_read = None
        self._slow = carried_over(*self._slow, source), source
        shown = [*map(answers.diagnostic, merged(quick, self._slow[0]))]
        publish(shown)
        thorough = asyncio.wrap_future(self._worker.submit(look_thoroughly, Urgency.IDLE))
        try:
            is_done, _ = await asyncio.wait([thorough], timeout=_PATIENCE_SECONDS)
            if slow_code and not is_done:
                shown = [*map(answers.diagnostic, merged(quick, [*self._slow[0], *slow_code]))]
                publish(shown)
            found = await thorough
        finally:
            thorough.cancel()
        if found is not None:
            known = {start_of(each.at) for each in quick}
            self._slow = [each for each in found if start_of(each.at) not in known], source
            if (final := [*map(answers.diagnostic, found)]) != shown:
                publish(final)


def _log_failure(task: asyncio.Task[None]) -> None:
    if not task.cancelled() and (error := task.exception()):
        logging.getLogger(__name__).error("a file could not be checked", exc_info=error)
