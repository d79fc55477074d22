import pytest

from tests.service.fixtures import database_url, postgres, redis_server  # noqa: F401
from tests.service.harness import Installation

QUICK = {"lease_s": 4, "poll_s": 0.2, "stop_grace_s": 2}


@pytest.fixture(scope="module")
def _distributed(tmp_path_factory, postgres, redis_server):  # noqa: F811
    urls = {"database_url": postgres.new_database(), "broker_url": redis_server.url}
    installation = Installation(tmp_path_factory.mktemp("distributed"), **urls, **QUICK)
    try:
        installation.serve()
        yield installation
    finally:
        installation.close()


@pytest.fixture
def site(_distributed):
    """An API on PostgreSQL and Redis. Each test starts the workers it needs, and leaves no run open."""
    yield _distributed
    for command in _distributed.commands[1:]:
        command.end()
    left = _distributed.api.get("/v1/runs?state=queued&state=running").json()["items"]
    for run in left:
        _distributed.api.post(f"/v1/runs/{run['id']}/cancel")
    assert not left


@pytest.fixture
def embedded(tmp_path):
    installation = Installation(tmp_path, **QUICK)
    yield installation
    installation.close()
