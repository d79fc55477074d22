"""Reserve in the formulation: what units hold, and the requirements that it meets."""

from collections.abc import Sequence

from models.devices.block import Solved
from models.formulation.output import Held, Output
from models.formulation.program import Linear, Quantity, scaled
from models.formulation.stage import Recourse, Stage
from models.network.grid import Grid
from models.schema.base import Floats
from models.schema.series import Values


def hold_reserve(stage: Stage, output: Output) -> Held:
    held = Held(*([[] for _ in range(stage.periods)] for _ in range(3)))
    if not any(output.range_mw):
        return held
    for reserve in stage.case.scenario.reserves:
        mw = stage.variables(0, output.range_mw, owner=output.profile.index)
        stage.offers[reserve.name][output.profile.unit.name] = mw
        for terms, each in zip(
            held.up_within_ramp if reserve.ramp_limited else held.up_headroom, mw, strict=True
        ):
            terms.append((1.0, each))
    return held


def device_reserve(stage: Stage, name: str, bus: str) -> list[Linear]:
    """Offer a device's upward reserve to each product that it may serve.

    Returns the total by period, which the device must bound by what it can deliver.
    """
    offered = []
    for reserve in stage.case.scenario.reserves:
        stage.offers[reserve.name][name] = mw = stage.variables()
        offered.append(mw)
    return [sum((mw[t] for mw in offered), 0.0) for t in range(stage.periods)]


class Requirements:
    def __init__(self, stage: Recourse, outputs: Sequence[Output], grid: Grid) -> None:
        self._rows: dict[str, list[int]] = {}
        self._offers: dict[str, dict[str, Sequence[Linear]]] = {}
        self._shortfall_mw: dict[str, list[Quantity]] = {}
        for reserve in stage.case.scenario.reserves:
            self._offers[reserve.name] = offers = stage.plan.offers[reserve.name] | stage.offers[reserve.name]
            sources = list(offers.values())
            if reserve.shortfall_cost_per_mwh is not None:
                self._shortfall_mw[reserve.name] = shortfall = stage.variables()
                stage.pay_per_mwh("reserve_shortfall", reserve.shortfall_cost_per_mwh, shortfall)
                sources.append(shortfall)
            amounts, shares = stage.series(reserve.requirement_mw), stage.series(reserve.load_share)
            self._rows[reserve.name] = [
                stage.program.at_most(
                    [term for source in sources for term in scaled(-1.0, source[t])]
                    + [(shares[t], load[t]) for load in stage.load_mw.values()],
                    -amounts[t],
                )
                for t in range(stage.periods)
            ]

    def read(self, solved: Solved) -> dict[str, object]:
        """The reserve fields of a Dispatch."""
        held: dict[str, dict[str, Values]] = {}
        for name, offers in self._offers.items():
            series = {provider: solved.series(mw) for provider, mw in offers.items()}
            held[name] = {provider: mw for provider, mw in series.items() if any(mw)}
        shortfall = {name: solved.series(mw) for name, mw in self._shortfall_mw.items()}
        return {
            "reserve_mw": held,
            "reserve_shortfall_mw": {name: mw for name, mw in shortfall.items() if any(mw)},
        }

    def marginal_costs(self, row_duals: Floats) -> dict[str, Floats]:
        """What one more MW of each requirement adds to the objective, by period."""
        return {name: -row_duals[rows] for name, rows in self._rows.items()}
