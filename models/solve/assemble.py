"""From a solution of the matrices to an audited result."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from models.audit.ledger import Ledger
from models.audit.review import review
from models.case import Case
from models.devices.block import Solved
from models.formulation.build import Formulation, Operation
from models.marginal_costs import MarginalCosts
from models.network.screening import NO_OUTAGE
from models.schema.base import Floats
from models.schema.result import BindingLimit, NetworkReport, Outcome, Prices, Result, Totals
from models.schema.schedule import Dispatch, Schedule
from models.schema.series import values
from models.settlement import settle
from models.solve.limits import Limits, RealisationLimits
from models.solve.prices import marginal_costs
from models.solve.problem import Solution
from models.uncertainty.expectation import mean_dispatch

_SMALLEST_SHADOW_PRICE = 1e-6


def bare_result(case: Case, outcome: Outcome, **fields: Any) -> Result:
    horizon = case.scenario.horizon
    return Result(
        method=case.options.method,
        outcome=outcome,
        periods=case.periods,
        step_minutes=horizon.step_minutes,
        period_starts=horizon.period_starts(),
        **fields,
    )


@dataclass(frozen=True)
class Assembly:
    formulation: Formulation
    limits: Limits
    solution: Solution

    def result(self) -> Result:
        """`feasible` with no bound; `no_solution`, with the audit's findings, if the audit fails."""
        case, schedule = self.formulation.case, self.schedule()
        checked = review(case, schedule, self.solution.objective)
        if not checked.audit.passed:
            warning = "The search's best schedule failed the audit, and is withheld."
            return bare_result(case, "no_solution", audit=checked.audit, warnings=[warning])
        ledgers, islanding = checked.ledgers, self.formulation.grid.islanding
        costed = [
            ledger.dispatch.model_copy(
                update={"costs": {k: v for k, v in ledger.costs.items() if abs(v) > 1e-6}}
            )
            for ledger in ledgers
        ]
        schedule = _schedule_of(schedule.commitment, costed)
        marginal = [marginal_costs(*pair, self.solution.row_duals) for pair in self._realisations()]
        warnings = [
            f"{len(islanding)} outage(s) would split the grid, and the schedule is not secured against them: "
            "see network.islanding."
        ]
        return bare_result(
            case,
            "feasible",
            objective=self.solution.objective,
            costs=checked.audit.costs,
            audit=checked.audit,
            priced_violations=[violation for ledger in ledgers for violation in ledger.priced_violations],
            warnings=warnings if islanding else [],
            totals=_totals(ledgers),
            schedule=schedule,
            prices=self._prices(marginal) if case.options.prices else None,
            network=NetworkReport(binding=self.binding(), islanding=islanding),
            settlement=settle(ledgers, marginal) if case.options.prices else None,
        )

    def _realisations(self) -> list[tuple[Operation, RealisationLimits]]:
        return list(zip(self.formulation.operations, self.limits.realisations, strict=True))

    def schedule(self) -> Schedule:
        status = np.rint(self.formulation.status(self.solution.x)).astype(int).tolist()
        commitment = {
            unit.name: on for unit, on in zip(self.formulation.case.system.units, status, strict=True)
        }
        return _schedule_of(commitment, [self._dispatch(*pair) for pair in self._realisations()])

    def _dispatch(self, operation: Operation, limits: RealisationLimits) -> Dispatch:
        formulation, x, balance = self.formulation, self.solution.x, operation.balance
        solved = Solved(formulation.program, x, limits.diversions.shares(x))

        def nonzero(named: dict[str, Any]) -> dict[str, list[float]]:
            return {name: mw for name, sums in named.items() if any(mw := solved.series(sums))}

        flows = zip(formulation.grid.branches, values(limits.base_flows(x)), strict=True)
        return Dispatch(
            **operation.stage.realisation.to_document(formulation.case),
            **operation.requirements.read(solved),
            output_mw={output.profile.unit.name: solved.series(output.mw) for output in operation.outputs},
            unserved_mw=nonzero(balance.unserved_mw),
            surplus_mw=nonzero(balance.surplus_mw),
            dc_flow_mw={name: solved.series(mw) for name, mw in balance.dc_flow_mw.items()},
            flow_mw={branch.name: mw for branch, mw in flows},
            devices={name: read(solved) for name, read in operation.readers.items()},
        )

    def _prices(self, marginal: list[MarginalCosts]) -> Prices:
        buses = self.formulation.grid.wiring.bus_index
        energy, congestion = (
            sum(getattr(each, part) for each in marginal) for part in ("energy", "congestion")
        )

        def by_bus(prices: Floats) -> dict[str, list[float]]:
            return dict(zip(buses, values(prices), strict=True))

        return Prices(
            lmp=by_bus(energy + congestion),
            energy=by_bus(energy),
            congestion=by_bus(congestion),
            reserve={
                name: values(sum(each.reserve[name] for each in marginal)) for name in marginal[0].reserve
            },
        )

    def binding(self) -> list[BindingLimit]:
        grid, duals, found = self.formulation.grid, self.solution.row_duals, []
        several = len(self.formulation.operations) > 1
        for operation, limits in self._realisations():
            for limit, row in list(limits.row_of.items()):
                price = -duals[row] / operation.stage.step_h if row < len(duals) else 0.0
                if price > _SMALLEST_SHADOW_PRICE:
                    contingency, t = limit.state
                    binding = BindingLimit(
                        kind=limit.kind,
                        name=(grid.branches if limit.kind == "branch" else grid.interfaces)[limit.index].name,
                        period=t + 1,
                        contingency=None
                        if contingency == NO_OUTAGE
                        else grid.contingencies[contingency].name,
                        realisation=operation.stage.realisation.name if several else None,
                        flow_mw=values(
                            limit.sign * (limit.limit_mw + limits.overload_mw(limit, self.solution.x))
                        ),
                        limit_mw=limit.limit_mw if limit.kind == "branch" else limit.sign * limit.limit_mw,
                        shadow_price_per_mwh=values(price),
                    )
                    found.append(binding)
        return sorted(found, key=lambda each: (each.period, each.name))


def _schedule_of(commitment: Any, dispatches: list[Dispatch]) -> Schedule:
    if len(dispatches) == 1:
        return Schedule(commitment=commitment, dispatch=dispatches[0])
    return Schedule(commitment=commitment, dispatch=mean_dispatch(dispatches), realisations=dispatches)


def _totals(ledgers: list[Ledger]) -> Totals:
    each = [_totals_of(ledger) for ledger in ledgers]
    weights = [ledger.realisation.probability for ledger in ledgers]
    return Totals(**{name: values(np.average([e[name] for e in each], 0, weights)) for name in each[0]})


def _totals_of(ledger: Ledger) -> dict[str, Floats]:
    case, dispatch = ledger.case, ledger.dispatch

    def total(series: Any) -> Floats:
        return sum((np.asarray(mw) for mw in series), ledger.series(0))

    plants = [dispatch.devices[name] for name in ledger.realisation.available_mw]
    others = [device.name for device in case.devices if device.kind != "renewable"]
    thermal = total(dispatch.output_mw.values())
    committed = (
        ledger.series(case.unit_day(unit.name).max_mw, unit.max_mw) * ledger.schedule.commitment[unit.name]
        for unit in case.system.units
    )
    return {
        "load_mw": ledger.realisation.load_mw.sum(axis=0),
        "thermal_mw": thermal,
        "renewable_mw": total(plant.output_mw for plant in plants),
        "curtailed_mw": total(plant.curtailed_mw for plant in plants),
        "flexible_mw": total(mw for name in others for mw in ledger.injected_mw[name].values()),
        "unserved_mw": total(dispatch.unserved_mw.values()),
        "surplus_mw": total(dispatch.surplus_mw.values()),
        "reserve_mw": total(mw for held in dispatch.reserve_mw.values() for mw in held.values()),
        "headroom_mw": total(committed) - thermal,
    }
