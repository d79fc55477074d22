"""Small seeded cases in Egret's format, which between them use every field that the reader maps."""

import random

PERIODS = 5
SERVICES = {
    "regulation": ["regulation_up_requirement", "regulation_down_requirement"],
    "spinning_reserve": ["spinning_reserve_requirement"],
    "non_spinning_reserve": ["non_spinning_reserve_requirement"],
    "supplemental_reserve": ["supplemental_reserve_requirement"],
    "flexible_ramp": ["flexible_ramp_up_requirement", "flexible_ramp_down_requirement"],
}


def series(values):
    return {"data_type": "time_series", "values": list(values)}


class Dice(random.Random):
    def chance(self, share=0.5):
        return self.random() < share

    def series(self, low, high):
        return series(self.randint(low, high) for _ in range(PERIODS))

    def either(self, low, high):
        return self.series(low, high) if self.chance(0.3) else self.randint(low, high)

    def some(self, share=0.5, **fields):
        return {key: value for key, value in fields.items() if self.chance(share)}


def thermal(dice, first):
    low, high, down_h = dice.choice([0, 10, 30]), dice.choice([80, 120]), dice.choice([1, 2])
    on = dice.chance(0.6)
    unit = {
        "generator_type": "thermal",
        "bus": dice.choice("abc"),
        "area": "north" if first else dice.choice(["north", "south"]),
        "zone": dice.choice(["town", "None"]),
        "p_min": low,
        "p_max": dice.series(high - 10, high) if dice.chance(0.2) else high,
        "ramp_up_60min": dice.choice([40, 90, 240]),
        "ramp_down_60min": dice.choice([40, 90, 240]),
        "min_up_time": dice.choice([0, 1, 2.5]),
        "min_down_time": down_h,
        "initial_status": dice.choice([1, 3.5]) if on else -dice.choice([1, 2.7, 9]),
        "initial_p_output": low + dice.choice([0, 20]) if on else 0,
        "agc_capable": first or dice.chance(),
        "p_min_agc": low + dice.choice([0, 8]),
        "p_max_agc": high - dice.choice([10, 25]),
        "ramp_agc": dice.choice([1, 4]),
        "fast_start": first or dice.chance(),
        "non_spinning_capacity": dice.either(5, 30),
        "supplemental_start": dice.chance(),
        "supplemental_non_spinning_capacity": dice.either(0, 50),
    } | dice.some(
        0.4,
        startup_capacity=low + 30,
        shutdown_capacity=low + 25,
        shutdown_cost=40,
        non_fuel_no_load_cost=dice.randint(5, 60),
        non_fuel_startup_cost=70,
        agc_fixed_cost=dice.either(1, 30),
        agc_marginal_cost=dice.either(1, 9),
        spinning_cost=dice.either(1, 9),
        spinning_capacity=dice.either(3, 20),
        non_spinning_cost=dice.either(1, 9),
        supplemental_cost=dice.either(1, 9),
        supplemental_spinning_capacity=dice.either(5, 40),
    )
    if dice.chance(0.2):
        unit["fixed_commitment"] = series([None] * (PERIODS - 1) + [dice.choice([0, 1])])
    if dice.chance(0.2):
        unit["fixed_regulation"] = series([None, 0, None, None, None])
    slope, tiers = dice.randint(10, 40), [[down_h, 20], [down_h + 2, 90]]
    points = [[low + 5, 100], [50, 100 + (45 - low) * slope], [70, 200 + (65 - low) * slope]]
    polynomial = {"cost_curve_type": "polynomial", "values": {"0": 50, "1": slope, "2": 0.05}}
    piecewise = {"data_type": "cost_curve", "cost_curve_type": "piecewise", "values": points}
    fuel = {"data_type": "fuel_curve", "values": points}
    return unit | dice.choice(
        [
            {"p_cost": {"data_type": "cost_curve", **polynomial}, "startup_cost": tiers},
            {"p_cost": piecewise, "startup_cost": 60} | dice.some(non_fuel_no_load_cost=dice.series(5, 60)),
            {"p_fuel": fuel, "fuel_cost": 1.5, "startup_fuel": tiers},
            {"p_fuel": fuel, "fuel_cost": dice.series(1, 3)} | dice.some(startup_cost=tiers),
        ]
    )


def network(dice):
    branches = {
        name: {
            "from_bus": name[0],
            "to_bus": name[1],
            "branch_type": "line",
            "reactance": dice.choice([0.1, 0.2]),
            "rating_long_term": dice.choice([40, 70]),
        }
        | dice.some(rating_emergency=dice.choice([60, 90]), violation_penalty=dice.choice([15, 300]))
        for name in ("ab", "bc", "ca", "ac")
    }
    if dice.chance():
        turned = {"transformer_tap_ratio": 1.1, "transformer_phase_shift": dice.choice([0, 2])}
        branches["ab"] |= {"branch_type": "transformer", **turned}
    if dice.chance(0.3):
        branches["ac"]["planned_outage"] = series([False, True, True, False, False])
    cut = {"lines": ["ab", "ca"], "line_orientation": [1, -1], "minimum_limit": -30, "maximum_limit": 45}
    link = {"from_bus": "a", "to_bus": "b", "rating_long_term": 15}
    return {"branch": branches} | dice.some(
        interface={"cut": cut | dice.some(violation_penalty=25)},
        dc_branch={"link": link | dice.some(planned_outage=series([False, False, True, False, False]))},
        contingency={"lose bc": {"branch_contingency": "bc"}},
    )


def store(dice):
    ramps = {
        f"ramp_{way}_{side}_60min": dice.choice([12, 200])
        for way in ("up", "down")
        for side in ("input", "output")
    }
    sizes = {"bus": "b", "energy_capacity": 50, "max_charge_rate": 20, "max_discharge_rate": 25}
    return (
        sizes
        | ramps
        | dice.some(
            initial_state_of_charge=0.7,
            end_state_of_charge=0.4,
            minimum_state_of_charge=0.2,
            charge_efficiency=0.9,
            discharge_efficienty=0.8,
            retention_rate_60min=0.95,
            charge_cost=1,
            discharge_cost=2,
        )
    )


def case(seed):
    dice = Dice(seed)
    system = {
        "time_keys": [str(t) for t in range(PERIODS)],
        "time_period_length_minutes": dice.choice([60, 60, 30]),
        "baseMVA": 100,
        "reference_bus": "a",
        "load_mismatch_cost": dice.choice([400, 2000]),
        "reserve_ramping_constraints": dice.chance(),
    } | dice.some(reserve_requirement=dice.either(0, 25), contingency_flow_violation_cost=30)
    zones = {"area": {"north": {}, "south": {}}, "zone": {"town": {}}}
    for service, keys in SERVICES.items():
        if dice.chance(0.6):
            system |= dice.some(0.3, **{f"{service}_penalty_price": dice.choice([5, 60])})
            for holder in (system, zones["area"]["north"], zones["zone"]["town"]):
                holder |= dice.some(0.5, **{key: dice.either(0, 12) for key in keys})
    spread = {"data_type": "load_distribution_factor", "values": {"a": 0.25, "b": 0.75}}
    loads = {"city": {"bus": "c", "p_load": dice.series(30, 130)}, "farms": {"bus": spread, "p_load": 40}}
    if "reserve_requirement" not in system:
        loads |= dice.some(mill={"bus": "a", "p_load": dice.either(5, 30), "p_price": dice.either(10, 50)})
    wind = {"generator_type": "renewable", "bus": "b", "p_max": dice.series(5, 50)}
    wind |= dice.some(p_min=dice.choice([3, -10]), p_cost=dice.either(-5, 25))
    units = {f"g{i}": thermal(dice, i == 0) for i in range(4)}
    elements = {
        "bus": {name: {"base_kv": 230} for name in "abc"},
        "load": loads,
        "generator": units | {"wind": wind, "retired": units["g0"] | {"in_service": False}},
    }
    elements |= zones | network(dice) | dice.some(0.4, storage={"pond": store(dice)})
    return {"system": system, "elements": elements}
