"""What a route works with."""

import asyncio
import copyreg
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import cache
from typing import Annotated, Any, TypeVar

from fastapi import Depends, HTTPException, Request
from sqlalchemy.orm import Session

from models.schema.faults import InvalidInput
from store.database import Database
from worker.settings import Settings

Answer = TypeVar("Answer")

_LARGE_BODY_BYTES = 1_000_000

copyreg.pickle(InvalidInput, lambda error: (InvalidInput, (error.faults,)))


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings.database_url)
        self.announce: Callable[[str], None] = lambda run_id: None
        """Tells the workers of a run that has been queued. They would find it anyway, but later."""
        self.stopping = threading.Event()
        self._threads = ThreadPoolExecutor(4, "bodies")
        self._processes: ProcessPoolExecutor | None = None

    async def work_on(
        self, work: Callable[..., Answer], body: bytes, *rest: Any, heavy: bool = False
    ) -> Answer:
        """Call `work(service, body, *rest)` where it stalls no other request.

        Validation holds the interpreter's lock, so a large body goes to another process. `work` must
        therefore be a module-level function whose arguments and answer can be pickled.
        """
        loop = asyncio.get_running_loop()
        if len(body) < _LARGE_BODY_BYTES and not heavy:
            return await loop.run_in_executor(self._threads, work, self, body, *rest)
        if self._processes is None:
            self._processes = ProcessPoolExecutor(2, multiprocessing.get_context("spawn"), _follow_parent)
        settings = self.settings.model_dump_json()
        try:
            return await loop.run_in_executor(self._processes, _work, settings, work, body, *rest)
        except BrokenProcessPool:
            self._processes = None
            raise HTTPException(503, "the process that read the body died", {"Retry-After": "2"}) from None

    def close(self) -> None:
        self._threads.shutdown()
        if self._processes:
            self._processes.shutdown(cancel_futures=True)
        self.database.close()


def _follow_parent() -> None:
    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()


@cache
def _own_service(settings: str) -> Service:
    return Service(Settings.model_validate_json(settings))


def _work(settings: str, work: Callable[..., Answer], *arguments: Any) -> Answer:
    return work(_own_service(settings), *arguments)


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


ServiceDep = Annotated[Service, Depends(_service)]


def _read_session(service: ServiceDep) -> Iterator[Session]:
    with service.database.read() as session:
        yield session


ReadSession = Annotated[Session, Depends(_read_session, scope="function")]
"""For reading only. To write: `with service.database.write() as session`, which commits before the reply."""
