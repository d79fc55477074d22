"""How a case is solved."""

from typing import Literal

from models.schema.base import Flag, Model, Name, NonNegative, Positive, Share, field
from models.schema.method_options import MethodOptions

Method = Literal["deterministic", "stochastic", "robust", "evaluate"]
Search = Literal["auto", "plain", "hybrid", "honey_bee", "bacterial"]

_THERMAL_TERMS = ("production", "no_load", "start", "shutdown")


class Weights(Model):
    """Weights in the objective. Other terms weigh 1, and a result's `costs` are never weighted."""

    thermal: NonNegative = field("On production, no-load, start and shutdown costs.", 1, default=1.0)
    demand_response: NonNegative = field("On demand-response payments.", 1, default=1.0)
    curtailment: NonNegative = field("On the cost of curtailing renewables.", 1, default=1.0)

    def of(self, term: str) -> float:
        if term in _THERMAL_TERMS:
            return self.thermal
        return {"demand_response": self.demand_response, "curtailment": self.curtailment}.get(term, 1.0)


class Options(MethodOptions):
    method: Method = field(
        "The problem: the forecast alone, the expected cost over realisations, the worst case, "
        "or the cost of a given commitment.",
        "deterministic",
        default="deterministic",
    )
    search: Search = field(
        "'auto' picks the fast path from the case's structure; 'plain' hands the whole problem to HiGHS; "
        "'hybrid', 'honey_bee' and 'bacterial' are heuristics.",
        "auto",
        default="auto",
    )
    gap: Share = field(
        "Stop once (objective − bound) / |objective| is proven this small.", 0.001, default=0.001
    )
    time_limit_s: Positive | None = field(
        "Stop after this long with the best audited schedule.", 600, unit="s", default=None
    )
    threads: int | None = field(
        "Cores to use; none means those there are, up to four.", 2, default=None, ge=1, le=64
    )
    network: Literal["dc", "none"] = field(
        "'none' joins all buses into one, with no branch, link or interface limits.", "dc", default="dc"
    )
    security: Literal["listed", "n-1", "none"] = field(
        "Outages to survive: the system's contingencies, those and every single branch, or none.",
        "n-1",
        default="listed",
    )
    prices: Flag = field("Whether to report prices and the settlement.", True, default=True)
    weights: Weights = field("Weights of the objective's terms.", {"thermal": 1}, default=Weights())
    warm_start: Name | None = field(
        "Id of an earlier run whose commitment starts the search.", "7b1f0c2e9a6d4c53", default=None
    )

    @property
    def start_run(self) -> str | None:
        """The earlier run whose schedule this run needs."""
        return self.evaluated_run or self.warm_start
