"""One job, inside the solver process: the only part of the service that loads Pyomo and HiGHS."""

import pickle
import threading
import traceback
from typing import BinaryIO

from models.case import Case
from models.monitor import Monitor, Progress
from models.schema.faults import InvalidInput
from models.schema.result import Result
from models.schema.schedule import Schedule
from models.solve.engine import solve
from store.packing import PackedResult, unpack
from worker.messages import Failed, Finished, Job, Log, Started


class _Reporter(Monitor):
    def __init__(self, stop: threading.Event, pipe: BinaryIO) -> None:
        self._stop, self._pipe, self._lock = stop, pipe, threading.Lock()
        self._open = True

    def send(self, message: object) -> None:
        with self._lock:
            if self._open:
                pickle.dump(message, self._pipe)
                self._pipe.flush()

    def close(self, *messages: object) -> None:
        """After these, a straggling thread of this solve cannot speak in the next run's name."""
        with self._lock:
            self._open = False
            self._pipe.write(b"".join(map(pickle.dumps, messages)))
            self._pipe.flush()

    def log(self, message: str) -> None:
        self.send(Log(message))

    def progress(self, progress: Progress) -> None:
        self.send(progress)

    def incumbent(self, result: Result) -> None:
        self.send(PackedResult.of(result))

    def cancelled(self) -> bool:
        return self._stop.is_set()


def solve_job(job: Job, stop: threading.Event, pipe: BinaryIO) -> None:
    reporter = _Reporter(stop, pipe)
    try:
        document = unpack(job.case)
        document["options"]["time_limit_s"] = job.time_limit_s
        case = Case.model_validate(document)
        start = Schedule.model_validate(unpack(job.start)["schedule"]) if job.start else None
        reporter.send(Started())
        reporter.close(PackedResult.of(solve(case, reporter, start)), Finished())
    except InvalidInput as error:
        reporter.close(Failed(f"the case cannot be solved as given: {error}"))
    except Exception as error:
        reporter.close(Failed(f"the engine failed: {error!r}", traceback.format_exc()))
