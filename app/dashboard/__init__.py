"""The dashboard: static files that call the public API, and the chart library that they draw with."""

import gzip
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from fastapi import APIRouter, FastAPI, HTTPException, Request, Response

_STATIC = Path(__file__).parent / "static"
_MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_HEADERS = {
    # Plotly writes its own styles, and draws heat maps as data URLs.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
    "Vary": "Accept-Encoding",
}

_router = APIRouter(include_in_schema=False)


@cache
def _files() -> dict[str, Path]:
    """All that is served, by name. Plotly's Python is never imported."""
    own = {
        path.relative_to(_STATIC).as_posix(): path
        for path in _STATIC.rglob("*")
        if path.suffix in _MEDIA_TYPES
    }
    charts = distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    return own | {"plotly.min.js": Path(str(charts))}


@cache
def _compressed(path: Path, version: str) -> bytes:
    return gzip.compress(path.read_bytes(), compresslevel=4)


@_router.api_route("/dashboard/{name:path}", methods=["GET", "HEAD"])
def dashboard_file(request: Request, name: str) -> Response:
    if (path := _files().get(name)) is None:
        raise HTTPException(404, "the dashboard has no such file")
    status = path.stat()
    version = f'W/"{status.st_mtime_ns:x}-{status.st_size:x}"'
    headers, media_type = _HEADERS | {"ETag": version}, _MEDIA_TYPES[path.suffix]
    if request.headers.get("if-none-match") == version:
        return Response(status_code=304, headers=headers)
    if "gzip" in request.headers.get("accept-encoding", "").replace(" ", "").split(","):
        return Response(_compressed(path, version), 200, headers | {"Content-Encoding": "gzip"}, media_type)
    return Response(path.read_bytes(), 200, headers, media_type)


@_router.api_route("/", methods=["GET", "HEAD"])
def dashboard_page(request: Request) -> Response:
    return dashboard_file(request, "index.html")


def mount(app: FastAPI) -> None:
    app.include_router(_router)
