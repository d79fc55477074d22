import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

from store.database import Database
from store.migrate import DatabaseTooNew, migrate
from store.tables import Base
from tests.service.cases import created, faults, status, submit, tiny_case

WIND = {"kind": "renewable", "name": "W", "bus": "1", "max_mw": 90}


def test_a_run_takes_each_part_by_id_and_records_the_revisions(make_api):
    api, case = make_api(), tiny_case()
    parts = {
        "systems": case["system"],
        "scenarios": case["scenario"],
        "devices": WIND,
        "options": {"gap": 0.5},
    }
    system, scenario, device, options = (
        created(api, f"/v1/{kind}", body)["id"] for kind, body in parts.items()
    )
    api.put(f"/v1/options/{options}", json={"gap": 0.25})
    devices = [device, WIND | {"name": "V"}]
    run_id = submit(
        api, {"system": system, "scenario": f"{scenario}@1", "devices": devices, "options": options}
    )
    assert set(status(api, run_id)["inputs"]) == {
        f"{system}@1",
        f"{scenario}@1",
        f"{device}@1",
        f"{options}@2",
    }
    stored = api.get(f"/v1/runs/{run_id}/case").json()
    assert ([each["name"] for each in stored["devices"]], stored["options"]["gap"]) == (["W", "V"], 0.25)
    assert [run["id"] for run in api.get(f"/v1/runs?uses={device}").json()["items"]] == [run_id]
    assert api.get(f"/v1/runs?uses={options}@1").json()["items"] == []


def test_a_revision_that_a_run_uses_stays_readable(make_api, database_url):
    api, case = make_api(database_url=database_url), tiny_case()
    url = api.post("/v1/systems", json=case["system"] | {"name": "old"}).headers["location"]
    submit(api, case | {"system": url.rpartition("/")[2]})
    assert api.put(url, json=case["system"] | {"name": "new"}).json()["revision"] == 2
    assert [each["name"] for each in api.get("/v1/systems").json()["items"]] == ["new"]
    assert [each["name"] for each in api.get(f"{url}/revisions").json()["items"]] == ["new", "old"]
    assert api.delete(url).status_code == 204
    assert api.get("/v1/systems").json()["items"] == []
    assert [api.get(path).status_code for path in (url, f"{url}@2", f"{url}@1")] == [404, 404, 200]
    assert api.get(f"{url}/revisions/1").json()["document"]["name"] == "old"


def test_unknown_ids_are_reported_with_the_other_faults(make_api):
    api = make_api()
    device = created(api, "/v1/devices", WIND)["id"]
    body = tiny_case(options={"gap": -1}, devices=["nothing"], labels={"a=b": "c"}) | {"system": device}
    assert set(faults(api.post("/v1/runs", json=body))) == {
        "system",
        "devices[0]",
        "options.gap",
        "labels.a=b",
    }


def test_migrations_make_exactly_the_tables_and_refuse_a_later_schema(database_url):
    database = Database(database_url)
    assert migrate(database) == migrate(database)
    with database.write() as session:
        assert compare_metadata(MigrationContext.configure(session.connection()), Base.metadata) == []
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(DatabaseTooNew):
        migrate(database)
    database.close()
