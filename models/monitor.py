"""How a caller follows and stops a solve."""

from models.schema.base import Model, field
from models.schema.result import Result


class Progress(Model):
    stage: str = field("What the search is doing.", "relaxation")
    elapsed_s: float = field("Time since the solve began.", 1.5, unit="s")
    objective: float | None = field("Cost of the best audited schedule.", 98900, unit="$", default=None)
    bound: float | None = field("Best bound on the whole problem.", 98700, unit="$", default=None)
    gap: float | None = field("(objective − bound) / |objective|.", 0.002, default=None)


class Monitor:
    """Subclass and override what you need. Calls may come from any thread."""

    def log(self, message: str) -> None:
        """A line for the run's log."""

    def progress(self, progress: Progress) -> None:
        """The stage, the best cost or the bound has changed."""

    def incumbent(self, result: Result) -> None:
        """A better schedule, complete and audited."""

    def cancelled(self) -> bool:
        """Polled; once true, the solve returns the best that it has."""
        return False
