"""Tiny random cases, and their optimum from one plain programme that shares no code with the engine."""

from itertools import product

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.cases import document, line, unit, was


def random_case(seed, periods=2):
    """A triangle with ramps, a store, a wind farm and one weak line; loads at buses 2 and 3."""
    rng = np.random.default_rng(seed)

    def draw(low, high, size=None):
        return rng.integers(low, high + 1, size).tolist()

    units = [
        unit(name, draw(0, 25), draw(60, 120), cost + draw(0, 9), bus)
        | {"no_load_cost_per_h": draw(0, 200), "start_cost": draw(0, 300), "min_up_h": draw(1, 2)}
        | dict.fromkeys(("ramp_up_mw_per_h", "ramp_down_mw_per_h"), draw(8, 35))
        for name, bus, cost in (("A", "1", 10), ("B", "2", 20), ("C", "3", 45))
    ]
    store = {
        "kind": "storage",
        "name": "store",
        "bus": str(draw(2, 3)),
        "max_mwh": 30,
        "initial_mwh": draw(0, 20),
    }
    store |= dict.fromkeys(("max_charge_mw", "max_discharge_mw"), draw(5, 20))
    store |= dict.fromkeys(("charge_efficiency", "discharge_efficiency"), 0.9)
    wind = {"kind": "renewable", "name": "wind", "bus": "1", "max_mw": 30}
    wind |= {"curtailment_cost_per_mwh": draw(0, 1) * 40, "min_mw": 30 * (draw(0, 4) == 0)}
    prices = {"unserved_cost_per_mwh": 300, "surplus_cost_per_mwh": 80} if draw(0, 1) else {}
    return document(
        units,
        {bus: draw(25, 70, periods) for bus in "23"},
        branches=[line("1", "2", limit_mw=80), line("2", "3", 0.15), line("1", "3", limit_mw=draw(25, 60))],
        devices=[store, wind],
        days={each["name"]: was(bool(draw(0, 1))) for each in units},
        options={"security": "n-1" if draw(0, 2) == 0 else "none"},
        available_mw={"wind": draw(4, 27, periods)},
        **prices,
    )


def corners(case):
    """Every corner of the robust set, among other points of it: days of (load at 2, load at 3, wind)."""
    scenario, given = case["scenario"], case["scenario"]["uncertainty"]["robust"]

    def extremes(count, budget):
        steps = {0, 1, -1, budget % 1, -(budget % 1)}
        return [z for z in product(steps, repeat=count) if abs(sum(map(abs, z)) - budget) < 1e-9]

    def hour(t):
        wind, deviation = scenario["available_mw"]["wind"][t], given["available_deviation_mw"]["wind"]
        for (two, three), (blows,) in product(
            extremes(2, given["load_budget"]), extremes(1, given["renewable_budget"])
        ):
            yield (
                scenario["load_mw"]["2"][t] * (1 + two * given["load_deviation_share"]),
                scenario["load_mw"]["3"][t] * (1 + three * given["load_deviation_share"]),
                wind + blows * min(deviation, 30 - wind if blows > 0 else wind),
            )

    return [np.array(day).T for day in product(*(hour(t) for t in range(scenario["horizon"]["periods"])))]


class Programme:
    def __init__(self):
        self.columns, self.rows, self.entries = [], [], []

    def column(self, lower=0, upper=np.inf, integer=False):
        self.columns.append((lower, upper, integer))
        return len(self.columns) - 1

    def row(self, terms, lower=-np.inf, upper=np.inf):
        self.entries += [(value, len(self.rows), column) for value, column in terms]
        self.rows.append((lower, upper))

    def least(self, terms):
        cost, (lower, upper, integer) = np.zeros(len(self.columns)), np.array(self.columns, dtype=float).T
        np.add.at(cost, [column for _, column in terms], [value for value, _ in terms])
        values, rows, columns = zip(*self.entries, strict=True)
        matrix = sparse.csr_array((values, (rows, columns)), shape=(len(self.rows), len(cost)))
        rules = LinearConstraint(matrix, *np.array(self.rows).T)
        found = milp(
            cost,
            constraints=rules,
            bounds=Bounds(lower, upper),
            integrality=integer,
            options={"mip_rel_gap": 0},
        )
        assert found.status in (0, 2)
        return found.fun


def shift_factors(case):
    """Before and after each outage: each rated line's limit, and its flow for an injection at each bus."""
    branches = case["system"]["branches"]
    for lost in [None, *branches] if case["options"]["security"] == "n-1" else [None]:
        kept = [each for each in branches if each is not lost]
        ends = np.array(
            [[(each["from_bus"] == bus) - (each["to_bus"] == bus) for bus in "123"] for each in kept]
        )
        flows = ends / np.array([[each["reactance_pu"]] for each in kept])
        for each, factors in zip(kept, flows @ np.linalg.pinv(ends.T @ flows), strict=True):
            if "limit_mw" in each:
                yield each["limit_mw"], dict(zip("123", factors, strict=True))


def optimum(case, days, odds=None, cvar=(0, 0), shared_output=False, commitment=None):
    """The least worst cost or, given `odds`, the least mix of mean and CVaR; None if there is no schedule."""
    lp, periods, ahead = Programme(), range(case["scenario"]["horizon"]["periods"]), []
    on = {}
    for each in case["system"]["units"]:
        name = each["name"]
        initial = case["scenario"]["units"][name]["initial"]["on"]
        bounds = [(commitment[name][t],) * 2 if commitment else (0, 1) for t in periods]
        status = [lp.column(initial, initial), *(lp.column(*pair, True) for pair in bounds)]
        on[name] = status[1:]
        for t in periods:
            start = lp.column()
            lp.row([(1, start), (-1, status[t + 1]), (1, status[t])], lower=0)
            for later in on[name][t : t + each["min_up_h"]]:
                lp.row([(1, later), (-1, start)], lower=0)
            ahead += [(each["start_cost"], start), (each["no_load_cost_per_h"], status[t + 1])]

    def modes():
        return [lp.column(0, 1, True) for _ in periods]

    def outputs():
        made = {name: [lp.column() for _ in periods] for name in on}
        for each, t in product(case["system"]["units"], periods):
            mw, status, most = made[each["name"]], on[each["name"]], each["max_mw"]
            lp.row([(1, mw[t]), (-most, status[t])], upper=0)
            lp.row([(1, mw[t]), (-each["min_mw"], status[t])], lower=0)
            for high, low in ((t, t - 1), (t - 1, t)) if t else ():
                lp.row(
                    [(1, mw[high]), (-1, mw[low]), (most, status[low])], upper=each["ramp_up_mw_per_h"] + most
                )
        return made

    one_mode, one_output = modes() if odds is None else None, outputs() if shared_output else None
    costs = [_dispatch(lp, case, day, one_output or outputs(), one_mode or modes()) for day in days]
    threshold = lp.column(-np.inf)
    if odds is None:
        for cost in costs:
            lp.row([*cost, (-1, threshold)], upper=0)
        return lp.least([*ahead, (1, threshold)])
    weight, level = cvar
    terms = [*ahead, (weight, threshold)]
    for share, cost in zip(odds, costs, strict=True):
        lp.row([*cost, (-1, threshold), (-1, excess := lp.column())], upper=0)
        terms += [(weight * share / (1 - level), excess), *(((1 - weight) * share * c, x) for c, x in cost)]
    return lp.least(terms)


def _dispatch(lp, case, day, made, charging):
    (store, farm), scenario, cost = case["devices"], case["scenario"], []
    level, rate = lp.column(store["initial_mwh"], store["initial_mwh"]), store["max_charge_mw"]
    for t, (two, three, wind) in enumerate(day.T):
        charge, discharge, before, level = lp.column(), lp.column(), level, lp.column(0, store["max_mwh"])
        lp.row([(1, charge), (-rate, charging[t])], upper=0)
        lp.row([(1, discharge), (rate, charging[t])], upper=rate)
        lp.row([(1, before), (0.9, charge), (-1 / 0.9, discharge), (-1, level)], 0, 0)
        curtailed = lp.column(0, 0 if farm["min_mw"] else wind)
        fed = [(1, made[each["name"]][t], each["bus"]) for each in case["system"]["units"]]
        fed += [(1, discharge, store["bus"]), (-1, charge, store["bus"]), (-1, curtailed, "1")]
        fed += [(1, lp.column(mw, mw), bus) for mw, bus in ((wind, "1"), (-two, "2"), (-three, "3"))]
        cost += [(each["cost_per_mwh"], made[each["name"]][t]) for each in case["system"]["units"]]
        cost.append((farm["curtailment_cost_per_mwh"], curtailed))
        for bus, load in (("1", 0), ("2", two), ("3", three)) if "unserved_cost_per_mwh" in scenario else ():
            fed += [(1, shed := lp.column(0, load), bus), (-1, spilt := lp.column(), bus)]
            cost += [(scenario["unserved_cost_per_mwh"], shed), (scenario["surplus_cost_per_mwh"], spilt)]
        lp.row([(sign, x) for sign, x, _ in fed], 0, 0)
        for limit, factors in shift_factors(case):
            lp.row([(sign * factors[bus], x) for sign, x, bus in fed], -limit, limit)
    return cost
