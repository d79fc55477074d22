"""Small cases whose answers can be worked out by hand, and short ways to run them."""

import csv
import json
import random

from tests.service.harness import PATIENCE_S, until


def tiny_case(load_mw=(80, 120), **extra):
    """A makes up to 100 MW at $10 and P the rest at $50: the default load costs $2,800."""
    units = [
        {"name": "A", "bus": "1", "min_mw": 20, "max_mw": 100, "cost_per_mwh": 10},
        {"name": "P", "bus": "1", "max_mw": 200, "cost_per_mwh": 50},
    ]
    return {
        "system": {"buses": [{"name": "1"}], "units": units},
        "scenario": {"horizon": {"periods": len(load_mw)}, "load_mw": {"1": list(load_mw)}},
        **extra,
    }


def endless_case(time_limit_s=600):
    """Subset sums: a schedule is found at once, but proving a gap of 0 takes far longer than any test."""
    rng = random.Random(7)
    sizes = [round(rng.uniform(1e3, 1e4), 5) for _ in range(40)]
    units = [
        {"name": f"U{n}", "bus": "1", "min_mw": size, "max_mw": size, "min_up_h": 2}
        for n, size in enumerate(sizes)
    ]
    units.append({"name": "P", "bus": "1", "max_mw": 1e6, "cost_per_mwh": 50})
    load_mw = [round(sum(sizes) * rng.uniform(0.3, 0.6), 5) for _ in range(6)]
    return {
        "system": {"buses": [{"name": "1"}], "units": units},
        "scenario": {"horizon": {"periods": len(load_mw)}, "load_mw": {"1": load_mw}},
        "options": {"gap": 0, "time_limit_s": time_limit_s, "threads": 1},
    }


def created(api, path, body=None, **options):
    reply = api.post(path, json=body, **options)
    assert reply.status_code in (201, 202), reply.text
    return reply.json()


def submit(api, case):
    return created(api, "/v1/runs", case)["id"]


def status(api, run_id):
    return api.get(f"/v1/runs/{run_id}").json()


def ended(api, run_id):
    run = api.get(f"/v1/runs/{run_id}", params={"wait": PATIENCE_S}).json()
    assert run["state"] not in ("queued", "running"), run
    return run


def solved(api, case):
    """The id of a run of this case that has succeeded."""
    run = ended(api, submit(api, case))
    assert run["state"] == "succeeded", run
    return run["id"]


def result(api, run_id):
    reply = api.get(f"/v1/runs/{run_id}/result")
    assert reply.status_code == 200, reply.text
    return reply.json()


def with_incumbent(api, run_id, attempt=1):
    def found():
        run = status(api, run_id)
        assert run["state"] in ("queued", "running"), run
        return run["state"] == "running" and run["attempts"] == attempt and run["has_result"] and run

    return until(found, "a first schedule")


def faults(reply, status_code=422):
    """A problem document's messages by path."""
    assert reply.status_code == status_code, reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    return {fault["path"]: fault["message"] for fault in reply.json()["faults"]}


def events(api, run_id, **options):
    """Each event of a run's stream, to its end, as (id, kind, data)."""
    reply = api.get(f"/v1/runs/{run_id}/events", **options)
    frames = [dict(line.split(": ", 1) for line in frame.splitlines()) for frame in reply.text.split("\n\n")]
    return [
        (int(frame["id"]), frame["event"], json.loads(frame["data"])) for frame in frames if "id" in frame
    ]


def states(api, run_id):
    return [data["state"] for _, kind, data in events(api, run_id) if kind == "state"]


def rows(reply):
    assert reply.headers["content-type"].startswith("text/csv"), reply.text
    return list(csv.DictReader(reply.content.decode("utf-8-sig").splitlines()))


def exact_example(api, name):
    case = api.get(f"/v1/examples/{name}").json()
    case["options"]["gap"] = 0
    return case
