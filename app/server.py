"""The HTTP server."""

from contextlib import suppress
from types import FrameType

import uvicorn

from app.access import is_loopback
from app.main import create_app
from app.service import Service
from worker.logs import configure_logging
from worker.settings import Settings


def run_server(settings: Settings, host: str, port: int) -> None:
    configure_logging(settings)
    service = Service(settings)

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            service.stopping.set()  # ends long polls and event streams, which the shutdown waits for
            super().handle_exit(sig, frame)

    app = create_app(service, public=not is_loopback(host))
    with suppress(KeyboardInterrupt):
        Server(
            uvicorn.Config(app, host, port, log_config=None, lifespan="on", timeout_graceful_shutdown=10)
        ).run()
