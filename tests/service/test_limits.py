"""Bad and oversized input gets a 4xx that says why, and nothing is queued."""

import json

import pytest

from tests.service.cases import faults, submit, tiny_case


def nothing_queued(api):
    return api.get("/v1/runs").json()["items"] == []


@pytest.mark.parametrize("route", ["/v1/runs", "/v1/validate"])
def test_every_fault_is_named_at_once(make_api, route):
    api, case = make_api(), tiny_case()
    first, second = case["system"]["units"]
    case["system"]["units"] = [first | {"bus": "9"}, second | {"min_mw": 300}, first | {"max_mww": 1}]
    case["scenario"] |= {"load_mw": {"1": [80]}, "unserved_cost_per_mwh": float("nan")}
    found = faults(api.post(route, content=json.dumps(case)))
    assert "unit 'A': unknown bus '9'" in found["system.units[0].bus"]
    assert "unit 'P'" in found["system.units[1].min_mw"]
    assert "duplicate" in found["system.units[2].name"]
    assert "did you mean 'max_mw'" in found["system.units[2].max_mww"]
    assert {"scenario.load_mw.1", "scenario.unserved_cost_per_mwh"} <= set(found)
    assert nothing_queued(api)


def test_no_route_trips_over_a_body_that_is_no_object(make_api):
    api = make_api()
    routes = ("runs", "validate", "audits", "realisations", "studies", "schedules", "systems", "devices")
    for body in (
        b"",
        b'{"system": ',
        b"[]",
        b"null",
        b'"x"',
        b"\xff\xfe\xfd",
        b'{"\\ud800": 1}',
        b"[" * 10**5,
    ):
        for route in routes:
            assert faults(api.post(f"/v1/{route}", content=body)), (route, body)


def test_a_body_over_the_limit_is_refused_whether_or_not_it_declares_its_length(make_api):
    api, body = make_api(max_body_mb=0.01), b" " * 20_000
    for route in ("/v1/runs", "/v1/imports"):
        for content in (body, iter([body])):
            reply = api.post(route, content=content)
            assert (reply.status_code, "GRIDCOMMIT_MAX_BODY_MB" in reply.json()["detail"]) == (413, True)


def test_a_large_body_is_read_elsewhere_with_the_same_answers(make_api):
    api, padding = make_api(), " " * 2**20
    assert api.post("/v1/runs", content=json.dumps(tiny_case()) + padding).status_code == 202
    bad = json.dumps(tiny_case(options={"gap": 2}))
    assert faults(api.post("/v1/runs", content=bad + padding)) == faults(api.post("/v1/runs", content=bad))
    assert api.put(f"/v1/options/{'0' * 16}", content="{}" + padding).status_code == 404


def test_nesting_model_size_and_solve_time_are_limited(make_api):
    api = make_api(max_nesting=12, max_model_size=6, max_solve_s=10)
    assert "GRIDCOMMIT_MAX_NESTING" in faults(api.post("/v1/runs", content="[" * 13 + "]" * 13))[""]
    assert "GRIDCOMMIT_MAX_NESTING" not in faults(api.post("/v1/runs", content="[" * 12 + "]" * 12))[""]
    assert "3 elements × 3 periods" in faults(api.post("/v1/runs", json=tiny_case([1, 2, 3])))[""]
    assert "options.time_limit_s" in faults(
        api.post("/v1/runs", json=tiny_case(options={"time_limit_s": 11}))
    )
    assert nothing_queued(api)
    submit(api, tiny_case(options={"time_limit_s": 10}))


def test_a_full_queue_answers_429_but_still_recognises_a_repeat(make_api):
    api, headers = make_api(max_queued_runs=1), {"Idempotency-Key": "k"}
    run_id = api.post("/v1/runs", json=tiny_case(), headers=headers).json()["id"]
    refused = api.post("/v1/runs", json=tiny_case())
    assert (refused.status_code, "retry-after" in refused.headers) == (429, True)
    assert api.post("/v1/runs", json=tiny_case(), headers=headers).json()["id"] == run_id
    api.post(f"/v1/runs/{run_id}/cancel")
    submit(api, tiny_case())


def test_realisations_count_towards_the_size_and_can_be_fetched(make_api):
    api, case = make_api(max_model_size=6 * 4), tiny_case(options={"method": "stochastic"})
    sampling = {"samples": 50, "load": [{"deviation_share": 0.05}]}
    case["scenario"]["uncertainty"] = {"sampling": sampling, "reduction": {"count": 5}}
    assert "5 realisations" in faults(api.post("/v1/realisations", json=case))[""]
    case["scenario"]["uncertainty"]["reduction"]["count"] = 4
    previewed = api.post("/v1/realisations", json=case).json()
    assert [len(each["load_mw"]["1"]) for each in previewed["realisations"]] == [2] * 4
    assert sum(each["probability"] for each in previewed["realisations"]) == pytest.approx(1)
    assert api.get(f"/v1/runs/{submit(api, case)}/realisations").json() == previewed
