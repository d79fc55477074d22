"""The parent's handle on a solver process. No call blocks on the child, so a lease is always renewed."""

import pickle
import queue
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import psutil

from worker.messages import Exited

# Nothing in the working directory may shadow the engine, and a checkout need not be installed.
_HOME = str(Path(__file__).resolve().parents[1])
_LAUNCH = f"import sys; sys.path.insert(0, {_HOME!r}); from worker.child import main; main()"


class SolverProcess:
    def __init__(self) -> None:
        """Start it from a thread that outlives it: on Linux it dies with that thread."""
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _LAUNCH, "gridcommit-solver"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        self._stats = psutil.Process(self._process.pid)
        self._outbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._inbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        for pump in (self._write, self._read):
            threading.Thread(target=pump, daemon=True).start()

    def _write(self) -> None:
        assert self._process.stdin
        with suppress(OSError), self._process.stdin as pipe:
            while (message := self._outbox.get()) is not None:
                pickle.dump(message, pipe)
                pipe.flush()

    def _read(self) -> None:
        assert self._process.stdout
        with suppress(EOFError, pickle.UnpicklingError), self._process.stdout as pipe:
            while True:
                self._inbox.put(pickle.load(pipe))
        code = self._process.wait()
        how = f"signal {-code}, {signal.strsignal(-code)}" if code < 0 else f"exit status {code}"
        self._inbox.put(Exited(how))

    def send(self, message: object) -> None:
        self._outbox.put(message)

    def receive(self, timeout_s: float) -> object | None:
        try:
            return self._inbox.get(timeout=max(timeout_s, 0))
        except queue.Empty:
            return None

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def memory_mb(self) -> float:
        try:
            return self._stats.memory_info().rss / 2**20
        except psutil.Error:
            return 0.0

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        self._outbox.put(None)
