"""The case of one operating day: its latest scenario, started from where the previous day ends."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

from sqlalchemy.orm import Session

from models.carryover import carry_over
from models.case import Case
from models.schema.faults import InvalidInput
from store import definitions, runs, schedules
from store.database import utc_now
from store.tables import DayAhead, Firing, Revision, Run
from worker.intake import Resolved, checked_case, new_run, resolve
from worker.schedule_spec import ScheduleSpec
from worker.settings import Settings

_DAY = timedelta(days=1)
# With less than this share of its time left, a late firing could only fail.
_LEAST_TIME_LEFT = 0.1


@dataclass
class Launch:
    """What comes of a firing: a run, or the reason for none."""

    schedule_id: str
    run: runs.NewRun | None = None
    failure: str | None = None
    deadline_at: datetime | None = None
    scenario: str | None = None
    previous_run_id: str | None = None
    notes: list[str] = field(default_factory=list)


class _CannotLaunch(Exception):
    pass


def prepare_launch(session: Session, settings: Settings, firing: Firing) -> Launch | None:
    """None while the previous day's run, which this one starts from, has yet to end."""
    schedule = session.get_one(DayAhead, firing.schedule_seq)
    spec, day = ScheduleSpec.model_validate(schedule.spec), firing.operating_day
    day_before = schedules.firings_for(session, schedule, day - _DAY) if spec.carry_state else []
    if any(earlier.unfinished for earlier in day_before):
        return None
    launch = Launch(schedule.id)
    try:
        launch.scenario = _scenario(session, spec, day).reference
        parts = {part: schedule.spec[part] for part in ("system", "devices", "options")}
        resolved = resolve(session, {**parts, "scenario": launch.scenario})
        case = checked_case(settings, resolved)
        if previous := schedules.answer_among(day_before):
            case = _continued(session, case, previous, spec.day_start(day), launch)
            case = checked_case(settings, Resolved(case.to_document()))
        elif spec.carry_state:
            launch.notes.append(_fresh_start(session, schedule, case, day))
        run = new_run(session, case, resolved.inputs, spec.labels)
    except InvalidInput as error:
        faults = "; ".join(map(str, error.faults[:20]))
        launch.failure = f"scenario {launch.scenario} and this schedule do not make a valid case: {faults}"
    except _CannotLaunch as error:
        launch.failure = str(error)
    else:
        launch.run = replace(run, name=f"{spec.name or 'day-ahead'} {day}")
        launch.deadline_at = _deadline(spec, firing, launch.notes)
    return launch


def _scenario(session: Session, spec: ScheduleSpec, day: date) -> Revision:
    start = spec.day_start(day)
    if scenario := definitions.latest_scenario(session, spec.scenario_name, start, start):
        return scenario
    named = f" named '{spec.scenario_name}'" if spec.scenario_name else ""
    problem = f"no forecast for {day}: no scenario{named} starts at {start.astimezone(spec.zone).isoformat()}"
    near = definitions.latest_scenario(session, spec.scenario_name, start - _DAY * 0.6, start + _DAY * 0.6)
    if near and near.starts_at:
        problem += f"; scenario {near.reference} starts at {near.starts_at.astimezone(spec.zone).isoformat()}"
    raise _CannotLaunch(problem)


def _continued(session: Session, case: Case, previous: Run, start: datetime, launch: Launch) -> Case:
    yesterday, schedule = runs.case_of(session, previous), runs.result_of(session, previous).schedule
    horizon = yesterday.scenario.horizon
    assert schedule is not None and horizon.local_start is not None
    elapsed_h = (start.timestamp() - horizon.local_start.timestamp()) / 3600
    periods = min(max(round(elapsed_h / horizon.step_h), 1), yesterday.periods)
    if (short_h := elapsed_h - periods * horizon.step_h) > 1e-9:
        launch.notes.append(f"run {previous.id} ends {short_h:g} h before this day; its last state is used")
    if _states_its_start(case):
        launch.notes.append(f"the scenario's initial state is replaced by the end of run {previous.id}")
    launch.previous_run_id = previous.id
    return carry_over(yesterday, schedule, periods, case)


def _states_its_start(case: Case) -> bool:
    return any(unit.initial is not None for unit in case.scenario.units.values())


def _fresh_start(session: Session, schedule: DayAhead, case: Case, day: date) -> str:
    """A broken chain is mended by a scenario that states the real initial state, never by a guess."""
    missing = f"this schedule has no result for {day - _DAY}"
    if (
        case.system.units
        and not _states_its_start(case)
        and schedules.answered_before(session, schedule, day)
    ):
        raise _CannotLaunch(
            f"{missing} to start from; trigger that day, or give the scenario an initial state"
        )
    return f"{missing}, so the day starts from the scenario's own initial state"


def _deadline(spec: ScheduleSpec, firing: Firing, notes: list[str]) -> datetime:
    allowed, now = timedelta(seconds=spec.deadline_s), utc_now()
    if firing.due_at is None:
        return now + allowed
    if firing.due_at + allowed - now >= allowed * _LEAST_TIME_LEFT:
        return firing.due_at + allowed
    notes.append("caught up late: the deadline counts from when the run was queued")
    return now + allowed
