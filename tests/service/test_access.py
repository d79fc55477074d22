import pytest
from typer.testing import CliRunner

from app.cli import cli
from tests.service.cases import tiny_case


@pytest.fixture
def command(tmp_path):
    """Runs `gridcommit` on the database that `make_api` uses."""
    environment = {"GRIDCOMMIT_DATABASE_URL": f"sqlite:///{tmp_path}/test.db"}
    return lambda *arguments: CliRunner().invoke(cli, arguments, env=environment)


def bearer(created):
    return {"Authorization": f"Bearer {created.stdout.strip()}"}


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8000"}, 200),
        ({"Host": "[::1]:8000", "Origin": "http://[::1]:8000"}, 200),
        ({"Host": "rebound.example"}, 403),
        ({"Host": "127.0.0.1.example"}, 403),
        ({"Host": "["}, 403),
        ({"Origin": "https://site.example"}, 403),
        ({"Origin": "http://127.0.0.1:9999"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "https://site.example", "Authorization": "Bearer made-up"}, 403),
    ],
)
def test_with_no_keys_host_and_origin_must_be_local(make_api, headers, status):
    api = make_api()
    assert [api.get(path, headers=headers).status_code for path in ("/v1/runs", "/docs")] == [status] * 2


def test_with_no_keys_another_address_is_refused(make_api, command):
    assert make_api(peer="192.0.2.1").get("/v1/runs").status_code == 403
    refused = command("serve", "--host", "0.0.0.0")
    assert (refused.exit_code, "gridcommit keys create" in refused.stderr) == (2, True)


def test_cors_is_a_setting_and_a_wildcard_does_not_open_a_service_without_keys(make_api):
    origin = {"Origin": "https://desk.example"}
    api = make_api(cors_origins="https://desk.example/, https://other.example")
    assert api.get("/v1/runs", headers=origin).headers["access-control-allow-origin"] == origin["Origin"]
    assert api.options("/v1/runs", headers=origin | {"Access-Control-Request-Method": "POST"}).is_success
    assert make_api(cors_origins="*").get("/v1/runs", headers=origin).status_code == 403


def test_keys_have_roles_and_are_stored_hashed(make_api, command, tmp_path):
    api = make_api(peer="192.0.2.1")
    writer, reader = command("keys", "create", "desk"), command("keys", "create", "wall", "--role", "read")
    assert [api.get(path).status_code for path in ("/v1/runs", "/metrics")] == [401, 401]
    assert [api.get(path).status_code for path in ("/healthz", "/readyz", "/docs")] == [200] * 3
    assert api.get("/v1/runs", headers={"X-API-Key": reader.stdout.strip()}).status_code == 200
    assert api.post("/v1/validate", json=tiny_case(), headers=bearer(reader)).json()["units"] == 2
    assert api.post("/v1/runs", json=tiny_case(), headers=bearer(reader)).status_code == 403
    assert api.post("/v1/runs", json=tiny_case(), headers=bearer(writer)).status_code == 202
    stored = b"".join(file.read_bytes() for file in tmp_path.glob("test.db*"))
    assert b"desk" in stored and writer.stdout.strip().encode() not in stored
    assert command("keys", "create", "desk").exit_code == 2
    assert [line.split()[1] for line in command("keys", "list").stdout.splitlines()] == ["write", "read"]


def test_revoking_the_last_key_locks_the_service_and_only_a_local_one_can_be_reopened(make_api, command):
    local, public = make_api(), make_api(public=True)
    headers = bearer(command("keys", "create", "desk"))
    assert command("keys", "revoke", "desk").exit_code == 0
    assert [local.get("/v1/runs", headers=each).status_code for each in (headers, {})] == [401, 401]
    command("keys", "purge")
    assert (local.get("/v1/runs").status_code, public.get("/v1/runs").status_code) == (200, 401)
