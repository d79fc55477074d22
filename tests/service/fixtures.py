"""Import the ones you need into a conftest.py."""

import shutil
from contextlib import ExitStack

import pytest
from fastapi.testclient import TestClient

from app.main import create_app
from app.service import Service
from store.migrate import migrate
from tests.conftest import unavailable
from tests.service.harness import Installation, Postgres, Redis, postgres_folder
from worker.settings import Settings


@pytest.fixture(scope="session")
def live(tmp_path_factory):
    """A real `gridcommit serve` with no settings, shared by all tests. It has `.url` and `.api`."""
    installation = Installation(tmp_path_factory.mktemp("live"))
    try:
        installation.serve()
        yield installation
    finally:
        installation.close()


@pytest.fixture(scope="session")
def api(live):
    return live.api


@pytest.fixture
def make_api(tmp_path):
    """Makes a client of an in-process service of its own, which solves nothing unless asked."""
    with ExitStack() as stack:

        def make(public=False, peer="127.0.0.1", **settings):
            defaults = {
                "database_url": f"sqlite:///{tmp_path}/test.db",
                "embedded_workers": 0,
                "broker_url": None,
            }
            service = Service(Settings(**defaults | settings))
            migrate(service.database)
            client = TestClient(create_app(service, public), "http://127.0.0.1", client=(peer, 50000))
            client.service = service
            return stack.enter_context(client)

        yield make


@pytest.fixture(scope="session")
def postgres():
    if postgres_folder() is None:
        unavailable("PostgreSQL's server programs are not installed")
    server = Postgres()
    yield server
    server.close()


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/test.db"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture(scope="session")
def redis_server():
    if shutil.which("redis-server") is None:
        unavailable("redis-server is not installed")
    server = Redis()
    yield server
    server.stop()
