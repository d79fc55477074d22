"""Dispatch of one period, written plainly: bus angles, and a whole network for each outage.

Units have no minimum, so it is a linear programme. It reads a case document, not the product's schema.
"""

import math
from collections import defaultdict

import highspy

FREE = {"lb": -highspy.kHighsInf}


def at(value, t):
    return value[t] if isinstance(value, list) else value


def first_given(*values):
    return next((value for value in values if value is not None), None)


def count_islands(buses, branches):
    island = {bus: bus for bus in buses}
    for branch in branches:
        gone, kept = island[branch["from_bus"]], island[branch["to_bus"]]
        island = {bus: kept if name == gone else name for bus, name in island.items()}
    return len(set(island.values()))


class Period:
    def __init__(self, case, t):
        self.system, self.scenario, self.t = case["system"], case["scenario"], t
        self.lp = lp = highspy.Highs()
        lp.silent()
        self.buses = [bus["name"] for bus in self.system["buses"]]
        self.overloads = {}
        units = self.system["units"]
        output = {unit["name"]: lp.addVariable(0, unit["max_mw"], unit["cost_per_mwh"]) for unit in units}
        up, down = (
            {name: lp.addVariable(obj=offer["cost_per_mwh"]) for name, offer in reserve["offers"].items()}
            for reserve in self.scenario["reserves"]
        )
        injections = []
        for unit in units:
            name = unit["name"]
            lp.addConstr(output[name] + up[name] <= unit["max_mw"])
            lp.addConstr(output[name] - down[name] >= 0)
            injections.append((unit["bus"], output[name]))
        for bus, load in self.scenario["load_mw"].items():
            injections.append(
                (bus, lp.addVariable(0, load[t], self.scenario["unserved_cost_per_mwh"]) - load[t])
            )
        for link in self.system["dc_links"]:
            most = at(link["max_mw"], t)
            flow = lp.addVariable(link.get("min_mw", -most), most)
            injections += [(link["from_bus"], -1 * flow), (link["to_bus"], flow)]

        live = [each for each in self.system["branches"] if self.today(each, "in_service") is not False]
        flows = self.network(live, injections, None)
        for interface in self.system["interfaces"]:
            total = lp.addVariable(**FREE)
            lp.addConstr(
                total == sum(weight * flows.get(name, 0) for name, weight in interface["branches"].items())
            )
            slack = self.slack(interface["name"], interface.get("overload_cost_per_mwh"))
            lp.addConstr(total - slack <= at(interface["max_mw"], t))
            lp.addConstr(total + slack >= interface["min_mw"])
        for outage in self.system["contingencies"]:
            left = [each for each in live if each["name"] not in outage["branches"]]
            if count_islands(self.buses, left) > count_islands(self.buses, live):
                continue
            changes = []
            for unit in units if outage["units"] else ():
                name, change = unit["name"], lp.addVariable(**FREE)
                if name in outage["units"]:
                    lp.addConstr(change + output[name] == 0)
                else:
                    lp.addConstr(change - up[name] <= 0)
                    lp.addConstr(change + down[name] >= 0)
                changes.append((unit["bus"], change))
            self.network(left, injections + changes, outage["name"])

    def today(self, branch, field):
        return at(self.scenario["branches"].get(branch["name"], {}).get(field), self.t)

    def slack(self, key, price):
        if price is None:
            return 0
        if key not in self.overloads:
            self.overloads[key] = self.lp.addVariable(obj=price)
        return self.overloads[key]

    def network(self, branches, injections, outage):
        lp, flows, net = self.lp, {}, defaultdict(list)
        angle = {bus: lp.addVariable(**FREE) for bus in self.buses}
        for bus, mw in injections:
            net[bus].append(mw)
        for branch in branches:
            flows[branch["name"]] = flow = lp.addVariable(**FREE)
            drop = (
                angle[branch["from_bus"]]
                - angle[branch["to_bus"]]
                - math.radians(branch.get("phase_shift_deg", 0))
            )
            lp.addConstr(flow * (branch["reactance_pu"] * branch.get("tap_ratio", 1)) == 100 * drop)
            net[branch["from_bus"]].append(-1 * flow)
            net[branch["to_bus"]].append(flow)
            ratings = [self.today(branch, "limit_mw"), branch.get("limit_mw")]
            if outage:
                ratings = [
                    self.today(branch, "emergency_limit_mw"),
                    branch.get("emergency_limit_mw"),
                    *ratings,
                ]
            if (limit := first_given(*ratings)) is not None:
                scope = {"per_branch": None, "per_rating": bool(outage), "per_outage": outage}
                price = branch.get("emergency_overload_cost_per_mwh" if outage else "overload_cost_per_mwh")
                slack = self.slack((branch["name"], scope[self.system["overload_pricing"]]), price)
                lp.addConstr(flow - slack <= limit)
                lp.addConstr(flow + slack >= -limit)
        for terms in net.values():
            lp.addConstr(sum(terms) == 0)
        return flows


def cost_per_h(case, t):
    """Infinite if the period is infeasible."""
    lp = Period(case, t).lp
    lp.run()
    return lp.getObjectiveValue() if lp.getModelStatus() == highspy.HighsModelStatus.kOptimal else math.inf
