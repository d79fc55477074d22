import pytest

from models.case import parse_case
from models.examples import load_example
from models.studies.examples import example_studies
from models.studies.paths import BadPath, remove_at, scale_at, set_at
from tests.service.cases import created, endless_case, faults, rows, submit, tiny_case, with_incumbent

WIND = {"kind": "renewable", "name": "W", "bus": "1", "max_mw": 30}
LOAD_GRID = [{"path": "scenario.load_mw", "factors": [1, 0.5]}]


def test_each_change_runs_at_each_point_of_the_grid(api):
    changes = [{}, {"name": "wind", "add_devices": [WIND]}, {"remove": ["system.units[P]"]}]
    body = {"base": tiny_case(labels={"study": "grid"}), "changes": changes, "grid": LOAD_GRID}
    url = api.post("/v1/studies", json=body).headers["location"]
    study = api.get(f"{url}?wait=120").json()
    assert (study["state"], study["counts"]) == ("succeeded", {"succeeded": 6})
    assert [run["objective"] for run in study["runs"]] == pytest.approx([2800, 1000, 1400, 500, None, 1000])
    assert study["runs"][3]["name"] == "wind, load_mw ×0.5"
    table = rows(api.get(f"{url}/table.csv"))
    assert [(row["scenario.load_mw ×"], row["outcome"], row["cost_production"]) for row in table[4:]] == [
        ("1", "infeasible", ""),
        ("0.5", "optimal", "1000"),
    ]
    assert len(api.get(f"/v1/runs?study_id={study['id']}&label=study=grid").json()["items"]) == 6
    assert api.get("/v1/studies?limit=1").json()["items"][0]["counts"] == {"succeeded": 6}
    assert api.delete(url).status_code == 204
    assert api.get(f"/v1/runs/{study['runs'][0]['id']}").status_code == 404


def test_a_study_waits_behind_other_runs_and_is_cancelled_as_one(api):
    grid = [{"path": "options.time_limit_s", "values": [600, 601, 602]}]
    study = created(api, "/v1/studies", {"base": endless_case(), "grid": grid})
    first, second, _ = (run["id"] for run in study["runs"])
    with_incumbent(api, first)
    later = submit(api, tiny_case())
    api.post(f"/v1/runs/{first}/cancel")
    with_incumbent(api, second)
    assert api.get(f"/v1/runs/{later}").json()["state"] == "succeeded"
    assert api.delete(f"/v1/studies/{study['id']}").status_code == 409
    api.post(f"/v1/studies/{study['id']}/cancel")
    study = api.get(f"/v1/studies/{study['id']}?wait=120").json()
    assert (study["state"], study["counts"]) == ("cancelled", {"cancelled": 3})
    assert [run["outcome"] for run in study["runs"]] == ["feasible", "feasible", None]


def test_a_study_with_one_bad_run_or_too_many_queues_none(make_api):
    api = make_api(max_study_runs=6, max_queued_runs=6)
    changes = [
        {},
        {"set": {"system.units[AA].max_mw": 1}},
        {"name": "small", "set": {"system.units[A].max_mw": 5}},
    ]
    found = faults(api.post("/v1/studies", json={"base": tiny_case(), "changes": changes, "grid": LOAD_GRID}))
    assert "did you mean 'A'" in found["system.units[AA].max_mw"]
    assert "in run 'small" in found["system.units[0].min_mw"]
    found = faults(api.post("/v1/studies", json={"base": {"system": "x"}, "grid": LOAD_GRID * 3}))
    assert {"base.system", "base.scenario"} < set(found) and "GRIDCOMMIT_MAX_STUDY_RUNS" in found[""]
    only = submit(api, tiny_case())
    assert api.post("/v1/studies", json={"base": tiny_case(), "changes": [{}] * 6}).status_code == 429
    assert [run["id"] for run in api.get("/v1/runs").json()["items"]] == [only]


def test_paths_select_by_name_field_index_and_wildcard():
    document = {"items": [{"name": "2", "kind": "x", "mw": 1}, {"name": "a.b", "kind": "y", "mw": [2, 3]}]}
    scale_at(document, "items[*].mw", 10)
    set_at(document, "items[a.b].mw[1]", 7)
    set_at(document, "items.2.new[x.y].z", True)
    assert document["items"][0] == {"name": "2", "kind": "x", "mw": 10, "new": {"x.y": {"z": True}}}
    remove_at(document, "items[kind=x]")
    assert document == {"items": [{"name": "a.b", "kind": "y", "mw": [20, 7]}]}
    for path in ("items[0].mw", "items[", "items..mw", "itmes", "items[a.b].kind", "items[a.b].kind.x"):
        with pytest.raises(BadPath):
            scale_at(document, path, 2)


@pytest.mark.parametrize("name", example_studies())
def test_every_run_of_an_example_study_is_a_different_valid_case(name):
    study = example_studies()[name]
    base = load_example(study.base).to_document()
    cases = {parse_case(variant.applied_to(base)).model_dump_json() for variant in study.plan.variants()}
    assert len(cases) == study.plan.size > 1


def test_the_flexibility_study_is_the_four_example_cases():
    def problem(case):
        return case.system, case.scenario, case.devices, case.options.method

    study = example_studies()["flexibility"]
    base = load_example(study.base).to_document()
    cases = [parse_case(variant.applied_to(base)) for variant in study.plan.variants()]
    names = ("rts24", "rts24-dr", "rts24-dr-der", "rts24-dr-der-dsr")
    assert list(map(problem, cases)) == [problem(load_example(name)) for name in names]


def test_an_example_study_posted_as_it_is_gives_the_exact_worst_cases(api):
    assert "load-budget" in [each["name"] for each in api.get("/v1/example-studies").json()["items"]]
    made = created(api, "/v1/studies", api.get("/v1/example-studies/load-budget").json())
    costs = [run["objective"] for run in api.get(f"/v1/studies/{made['id']}?wait=120").json()["runs"]]
    assert costs == pytest.approx([90_759.542, 97_796.656, 105_264.286, 109_366.159], rel=1e-6)
