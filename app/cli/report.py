"""A solve for a person to read: progress on standard error, and the summary."""

from collections.abc import Iterator

import typer

from models.case import Case
from models.monitor import Progress
from models.schema.result import Result, Violation
from models.schema.schedule import Schedule

_MOST_UNITS, _MOST_PERIODS, _MOST_LINES = 30, 96, 8
_BOUND_EVERY_S = 2.0


def _money(amount: float | None) -> str:
    return "-" if amount is None else f"{amount:,.2f}"


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share * 100:.4g} %"


class ProgressLines:
    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._shown = Progress(stage="", elapsed_s=0)

    def show(self, progress: Progress) -> None:
        last = self._shown
        news = (progress.stage, progress.objective) != (last.stage, last.objective)
        if not self._quiet and (news or progress.elapsed_s - last.elapsed_s >= _BOUND_EVERY_S):
            self._shown = progress
            figures = f"best {_money(progress.objective):>15}  bound {_money(progress.bound):>15}"
            line = (
                f"{progress.elapsed_s:7.1f} s  {progress.stage:<18} {figures}  gap {_percent(progress.gap)}"
            )
            typer.echo(line, err=True)


def summary(case: Case, result: Result) -> str:
    return "\n".join(_sections(case, result))


def _sections(case: Case, result: Result) -> Iterator[str]:
    outcome = typer.style(result.outcome, fg="green" if result.schedule else "red", bold=True)
    yield f"{case.name or 'The case'}: {outcome} in {result.elapsed_s:.1f} s ({result.method})"
    if result.objective is not None:
        yield f"  cost   $ {_money(result.objective)}"
    if result.bound is not None:
        yield f"  bound  $ {_money(result.bound)}, gap {_percent(result.gap)}"
    if audit := result.audit:
        outages = f", {audit.outages_checked} outages checked" if audit.outages_checked else ""
        yield f"  audit  {'passed' if audit.passed else 'FAILED'}{outages}"
        yield from _listed("Rules broken", audit.violations)
    if result.prices and (prices := [price for series in result.prices.lmp.values() for price in series]):
        yield f"  prices {_money(min(prices))} to {_money(max(prices))} $/MWh"
    if result.costs:
        yield "\nCost by term ($)"
        yield from (f"  {term:<20}{_money(cost):>18}" for term, cost in result.costs.items())
    if result.schedule:
        yield from _commitment(case, result.schedule)
    if result.diagnosis:
        yield f"\n{result.diagnosis.summary}"
        yield from _listed("What cannot be met", result.diagnosis.findings)
    yield from _listed("Limits passed at a price", result.priced_violations)
    if islanding := [outage.contingency for outage in result.network.islanding]:
        yield f"\nNot secured, as they would split the grid ({len(islanding)}): {', '.join(islanding[:20])}"
    yield from (f"\nWarning: {warning}" for warning in result.warnings)


def _commitment(case: Case, schedule: Schedule) -> Iterator[str]:
    used = {unit: status for unit, status in schedule.commitment.items() if any(status)}
    yield f"\nCommitment: {len(used)} of {len(schedule.commitment)} units run in {case.periods} periods"
    if len(used) <= _MOST_UNITS and case.periods <= _MOST_PERIODS:
        for unit, status in used.items():
            energy_mwh = sum(schedule.dispatch.output_mw.get(unit, ())) * case.step_h
            strip = "".join("#" if on else "." for on in status)
            yield f"  {unit:<{max(map(len, used))}}  {strip}  {energy_mwh:>10,.1f} MWh"


def _listed(title: str, violations: list[Violation]) -> Iterator[str]:
    if violations:
        yield f"\n{title} ({len(violations)})"
        yield from (f"  {violation.message}" for violation in violations[:_MOST_LINES])
