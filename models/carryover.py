"""Starting one day from the state in which another ends."""

from itertools import takewhile

from models.case import Case
from models.schema.schedule import Schedule
from models.schema.unit import InitialState


def unit_state(case: Case, schedule: Schedule, unit: str, periods: int) -> InitialState:
    """A unit's status, time in it and output after the first `periods` periods."""
    status = schedule.commitment[unit][:periods]
    on = bool(status[-1])
    held = sum(1 for _ in takewhile(lambda value: value == status[-1], reversed(status)))
    for_h: float | None = held * case.step_h
    before = case.unit_day(unit).initial or InitialState(on=False)
    if held == periods and before.on == on:
        for_h = None if before.for_h is None else before.for_h + held * case.step_h
    output = schedule.dispatch.output_mw.get(unit)
    output_mw = max(output[periods - 1], 0.0) if on and output else 0.0
    return InitialState(on=on, for_h=for_h, output_mw=output_mw)


def carry_over(earlier: Case, schedule: Schedule, periods: int, case: Case) -> Case:
    """`case`, starting as `schedule` stands after `periods` periods of `earlier`.

    Levels are those of the schedule's `dispatch`: the mean where there are several realisations.
    A unit or device that `earlier` lacks keeps the initial state that `case` gives it.
    """
    units = dict(case.scenario.units)
    for unit in case.system.units:
        if unit.name in schedule.commitment:
            state = unit_state(earlier, schedule, unit.name, periods)
            units[unit.name] = case.unit_day(unit.name).model_copy(update={"initial": state})
    devices = []
    for device in case.devices:
        series = schedule.dispatch.devices.get(device.name)
        continues = series is not None and series.kind == device.kind
        devices.append(
            device.model_copy(update=device.carried_over(series, periods - 1) if continues else {})
        )
    scenario = case.scenario.model_copy(update={"units": units})
    return case.model_copy(update={"scenario": scenario, "devices": devices})
