"""A run's life through a real `gridcommit serve`."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.service.cases import (
    created,
    ended,
    endless_case,
    events,
    exact_example,
    faults,
    result,
    rows,
    solved,
    states,
    submit,
    tiny_case,
    with_incumbent,
)
from tests.service.harness import ROOT


@pytest.mark.parametrize(("name", "cost"), [("v2g-base", 98_788.848), ("rts24", 514_269.10)])
def test_an_example_costs_its_known_value(api, name, cost):
    assert name in [example["name"] for example in api.get("/v1/examples").json()["items"]]
    reply = api.post("/v1/runs", json=exact_example(api, name))
    assert reply.status_code == 202
    found = api.get(f"{reply.headers['location']}/result?wait=120").json()
    assert (found["outcome"], found["audit"]["passed"]) == ("optimal", True)
    assert found["objective"] == pytest.approx(cost, rel=2e-8)
    assert "did you mean 'v2g-base'" in api.get("/v1/examples/v2g-bsae").json()["detail"]


def test_events_tell_the_whole_run_and_resume_where_asked(api):
    run_id = submit(api, tiny_case())
    stream = events(api, run_id)
    assert states(api, run_id) == ["queued", "running", "succeeded"]
    last_progress = [data for _, kind, data in stream if kind == "progress"][-1]
    assert (last_progress["objective"], last_progress["bound"]) == pytest.approx((2800, 2800))
    assert events(api, run_id, headers={"Last-Event-ID": str(stream[2][0])}) == stream[3:]
    assert api.get(f"/v1/runs/{run_id}/events?after={stream[-1][0]}").status_code == 204
    assert api.get(f"/v1/runs/{run_id}/log").text.endswith("run succeeded\n")


def test_a_result_reads_the_same_with_and_without_compression(api):
    run_id = solved(api, tiny_case())
    plain = api.get(f"/v1/runs/{run_id}/result", headers={"Accept-Encoding": "identity"})
    assert "content-encoding" not in plain.headers
    assert plain.json() == result(api, run_id)
    assert plain.json()["prices"]["lmp"] == {"1": [10, 50]}


def test_a_stored_case_repeats_its_run(api):
    case = tiny_case()
    system = created(api, "/v1/systems", case["system"])
    first = solved(api, case | {"system": system["id"]})
    case["system"]["units"][0]["cost_per_mwh"] = 20
    api.put(f"/v1/systems/{system['id']}", json=case["system"])
    again = solved(api, api.get(f"/v1/runs/{first}/case").json())
    revised = solved(api, case | {"system": system["id"]})
    assert [result(api, run)["objective"] for run in (first, again, revised)] == [2800, 2800, 4600]


def test_a_cancel_keeps_the_best_audited_schedule_and_spares_the_queue(api):
    run_id, waiting = submit(api, endless_case()), submit(api, tiny_case())
    with_incumbent(api, run_id)
    assert api.get(f"/v1/runs/{run_id}/result").status_code == 409
    assert api.delete(f"/v1/runs/{run_id}").status_code == 409
    assert api.post(f"/v1/runs/{waiting}/cancel").json()["state"] == "cancelled"
    assert "cancelled" in api.get(f"/v1/runs/{waiting}/result").json()["detail"]
    assert api.post(f"/v1/runs/{run_id}/cancel").status_code == 202
    assert ended(api, run_id)["state"] == "cancelled"
    kept = result(api, run_id)
    assert (kept["outcome"], kept["audit"]["passed"]) == ("feasible", True)
    assert kept["bound"] < kept["objective"]
    assert api.post(f"/v1/runs/{run_id}/cancel").status_code == 200


def test_an_infeasible_case_succeeds_with_a_diagnosis_and_cannot_be_started_from(api):
    run_id = solved(api, tiny_case([80, 342]))
    found = result(api, run_id)
    assert found["outcome"] == "infeasible"
    assert "hour 2" in found["diagnosis"]["summary"]
    for earlier, why in ((run_id, "without a schedule"), ("0" * 16, "there is no run")):
        reply = api.post("/v1/runs", json=tiny_case(options={"warm_start": earlier}))
        assert why in faults(reply)["options.warm_start"]


def test_a_warm_start_outlives_the_run_that_it_came_from(api):
    earlier = solved(api, tiny_case())
    run_id = submit(api, tiny_case([82, 122], options={"warm_start": earlier}))
    assert api.delete(f"/v1/runs/{earlier}").status_code == 204
    assert ended(api, run_id)["objective"] == pytest.approx(2920)
    assert api.get(f"/v1/runs/{earlier}").status_code == 404


def test_one_solver_process_serves_runs_with_different_threads(api):
    for threads in (1, 2, 1):
        assert result(api, solved(api, tiny_case(options={"threads": threads})))["outcome"] == "optimal"


def test_racing_requests_with_one_idempotency_key_make_one_run(make_api, database_url):
    api, headers = make_api(database_url=database_url), {"Idempotency-Key": "monday"}
    with ThreadPoolExecutor(6) as pool:
        ids = set(pool.map(lambda _: created(api, "/v1/runs", tiny_case(), headers=headers)["id"], range(6)))
    assert [run["id"] for run in api.get("/v1/runs").json()["items"]] == list(ids)
    assert "header.Idempotency-Key" in faults(api.post("/v1/runs", json=tiny_case([1]), headers=headers))


def test_runs_are_labelled_filtered_and_paged(make_api, database_url):
    api = make_api(database_url=database_url)
    ids = [submit(api, tiny_case(name=f"r{n}", labels={"odd": str(n % 2), "all": ""})) for n in range(5)]

    def listed(**params):
        return [ids.index(run["id"]) for run in api.get("/v1/runs", params=params).json()["items"]]

    api.post(f"/v1/runs/{ids[1]}/cancel")
    assert listed(label="odd=1") == [3, 1]
    assert listed(label=["odd=1", "all"], state="queued") == [3]
    assert listed(name="r2") == [2]
    third = api.get(f"/v1/runs/{ids[2]}").json()["created_at"]
    assert (listed(created_after=third), listed(created_before=third)) == ([4, 3, 2], [1, 0])
    cursor = api.get("/v1/runs?limit=3&label=all").json()["next_cursor"]
    changed = api.patch(f"/v1/runs/{ids[3]}", json={"labels": {"kept": "yes"}}).json()
    assert (changed["name"], changed["labels"]) == ("r3", {"kept": "yes"})
    assert listed(limit=3, label="all", cursor=cursor) == [1, 0]
    assert (listed(label="odd=1"), listed(label="kept")) == ([1], [3])
    assert "did you mean 'state'" in faults(api.get("/v1/runs?status=queued"))["query.status"]


def test_an_audit_passes_a_result_and_catches_a_change_to_it(api):
    found = result(api, solved(api, tiny_case()))
    body = {"case": tiny_case(), "schedule": found["schedule"], "objective": found["objective"]}
    assert api.post("/v1/audits", json=body).json()["passed"]
    body["schedule"]["dispatch"]["output_mw"] = {"A": [80, 120], "P": [0, 0]}
    audit = api.post("/v1/audits", json=body).json()
    assert not audit["passed"]
    assert ("A", 2) in [(each["subject"], each["period"]) for each in audit["violations"]]
    body["schedule"]["commitment"] = {"A": [1], "Q": [1, 1]}
    assert set(faults(api.post("/v1/audits", json=body))) == {
        "schedule.commitment.A",
        "schedule.commitment.Q",
    }


def test_a_comparison_gives_figures_and_what_differs(api):
    changed = tiny_case(
        name="=dearer", devices=[{"kind": "renewable", "name": "W", "bus": "1", "max_mw": 90}]
    )
    changed["system"]["units"][0]["cost_per_mwh"] = 12
    changed["system"]["units"].reverse()
    first, second = solved(api, tiny_case()), solved(api, changed)
    comparison = api.get(f"/v1/comparisons?runs={first},{second}").json()
    operation = comparison["runs"][1]["operation"]
    assert (operation["curtailed_mwh"], operation["peak_load_mw"], operation["peak_thermal_mw"]) == (
        10,
        120,
        30,
    )
    (difference,) = comparison["differences"]
    assert (difference["objective"], difference["costs"]["production"]) == pytest.approx((360 - 2800,) * 2)
    assert difference["proven"]
    assert {"unit": "A", "turned_on": [], "turned_off": [1]} in difference["commitment"]
    assert [each["path"] for each in difference["inputs"]] == ["system.units[A].cost_per_mwh", "devices[W]"]
    table = {row["figure"]: row for row in rows(api.get(f"/v1/comparisons.csv?runs={first},{second}"))}
    assert (table["objective"][second], table["name"][second]) == ("360", "'=dearer")
    assert list(table["input system.units[A].cost_per_mwh"].values())[1:] == ["10", "12"]
    assert "query.runs" in faults(api.get(f"/v1/comparisons?runs={first}"))


def test_logs_and_metrics_report_a_run(live):
    def ended_well():
        lines = live.api.get("/metrics").text.splitlines()
        values = dict(line.rsplit(" ", 1) for line in lines if not line.startswith("#"))
        assert (values["gridcommit_workers_seen"], values["gridcommit_queue_age_seconds"]) == ("1.0", "0.0")
        optimal = values['gridcommit_runs_ended_total{outcome="optimal",state="succeeded"}']
        return float(optimal), float(values["gridcommit_solve_seconds_count"])

    solved(live.api, tiny_case())
    before = ended_well()
    run_id = solved(live.api, tiny_case())
    live.api.delete(f"/v1/runs/{run_id}")
    assert ended_well() == (before[0] + 1, before[1] + 1)
    lines = [json.loads(line) for line in live.commands[0].log.read_text().splitlines()]
    assert next(line["message"] for line in lines if line.get("run_id") == run_id) == "run started"


def test_the_api_process_loads_no_solver():
    code = "import sys, app.server, worker.broker; sys.exit(bool({'pyomo', 'highspy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0


def test_an_earlier_runs_commitment_is_evaluated_against_the_actual_day(api):
    earlier = solved(api, tiny_case([10, 120]))  # A cannot run in hour 1
    options = {"method": "evaluate", "evaluate": {"run": earlier, "actuals": {"load_mw": {"1": [80, 120]}}}}
    assert result(api, solved(api, tiny_case([10, 120], options=options)))["objective"] == 4000 + 2000
    options["evaluate"]["actuals"] = {"load_mw": {"1": 80}}
    refused = api.post("/v1/runs", json=tiny_case([1, 2, 3], options=options))
    assert "has 2 periods" in faults(refused)["options.evaluate.run"]
