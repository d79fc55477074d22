import re
import subprocess
import sys


def test_the_page_and_all_that_it_names_come_from_the_service(make_api):
    api = make_api()
    page = api.get("/")
    assert page.headers["content-security-policy"].startswith("default-src 'self';")
    for path in [*re.findall(r'(?:src|href)="(dashboard/[^"]+)"', page.text), "dashboard/plotly.min.js"]:
        reply = api.get(f"/{path}")
        assert reply.status_code == 200, path
        assert api.get(f"/{path}", headers={"If-None-Match": reply.headers["etag"]}).status_code == 304
    assert reply.headers["content-type"].startswith("text/javascript")
    assert reply.content == api.get(f"/{path}", headers={"Accept-Encoding": "identity"}).content


def test_no_other_file_is_served(make_api):
    api = make_api()
    for path in ("nothing.js", "%2e%2e/__init__.py", "lib"):
        assert api.get(f"/dashboard/{path}").status_code == 404


def test_the_chart_library_is_found_without_importing_it():
    script = (
        "import sys, app.dashboard as d; assert d._files()['plotly.min.js'].is_file(); print(*sys.modules)"
    )
    modules = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True)
    assert "plotly" not in modules.stdout.split()
