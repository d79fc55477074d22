"""Series reactors, which push flow away from the branches that they are on."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from models.devices.base import DeviceDefinition, DeviceSeries
from models.schema.base import BranchName, Context, CountSeries, Name, PerPeriod, Share, field
from models.schema.faults import Fault
from models.schema.series import Values


class SeriesReactors(DeviceDefinition):
    """One reactor on each of a set of branches. A reactor that is on may be set anew after an outage."""

    kind: Literal["series_reactor"] = field("The kind of device.", "series_reactor", default="series_reactor")
    branches: list[BranchName] | None = field(
        "Branches that have a reactor; none means every branch.", ["L1", "L2"], default=None, min_length=1
    )
    max_reduction: Share = field(
        "The most by which a reactor that is on lowers its branch's susceptance.",
        0.2,
        unit="share",
        default=0.2,
        le=0.95,
    )
    max_on: CountSeries | None = field("Most reactors on in a period; none means all.", 29, default=None)

    def fitted(self, all_branches: Any) -> list[str]:
        return self.branches or [branch.name for branch in all_branches]

    def faults(self, context: Context) -> Iterator[Fault]:
        if context.options is not None and context.options.network == "none":
            yield Fault("kind", "series reactors need options.network 'dc'")
        if "branch" not in context.defined or "device" not in context.defined:
            return
        branches = context.defined["branch"]
        fitted = self.fitted(branches.values())
        if not fitted:
            yield Fault("branches", "the system has no branches")
        for other in context.defined["device"].values():
            if other.kind == self.kind and other.name < self.name:
                for name in sorted(set(fitted) & set(other.fitted(branches.values())))[:1]:
                    yield Fault(
                        "branches", f"branch '{name}' already has a reactor from device '{other.name}'"
                    )
        if any(branch.reactance_pu < 0 for branch in branches.values()):
            for name in fitted:
                branch = branches[name]
                if (
                    branch.limit_mw is None
                    or branch.overload_cost_per_mwh
                    or branch.emergency_overload_cost_per_mwh
                ):
                    reason = "with negative reactances nothing else bounds its flow"
                    yield Fault("branches", f"branch '{name}' needs a hard rating: {reason}")


class SeriesReactorsResult(DeviceSeries):
    shared_fields = ("on",)

    kind: Literal["series_reactor"] = field("The kind of device.", "series_reactor", default="series_reactor")
    on: dict[BranchName, Annotated[list[Literal[0, 1]], PerPeriod]] = field(
        "Status by branch; a branch that is left out is off.", {"L1": [0, 1]}, default={}
    )
    susceptance_share: dict[BranchName, Values] = field(
        "Susceptance as a share of the nominal one; 1 where left out.",
        {"L1": [1, 0.8]},
        unit="share",
        default={},
    )
    susceptance_share_after: dict[Name, dict[BranchName, Values]] = field(
        "The setting after each contingency; unchanged where left out.",
        {"L2": {"L1": [1, 0.9]}},
        unit="share",
        default={},
    )
